"""Each checker on its stub, on its lesson's solution, and on that solution with a typical slip."""

import re

import numpy as np
import pytest

import fcracc
from fcracc import allocation, course
from fcracc.course.challenges import CHALLENGES
from fcracc.course.exercises import EXERCISES

# The exercise, a piece of its solution, what a student writes instead, and what they are told.
SLIPS = [
    ("count_iterations", ", minlength=count", "", "at the end too"),
    (
        "count_iterations",
        "np.bincount(chosen, minlength=count)",
        "np.unique_counts(chosen)[1]",
        "its 0",
    ),
    ("one_turn", "context.copy()", "context", "changed its argument context"),
    ("one_turn", "f(point) < f(best)", "f(point) > f(best)", "worst trial"),
    ("one_turn", "best = context\n", "best = context + 99\n", "so it stays"),
    ("one_turn", "return best", "return best[group]", "whole point"),
    ("greedy", "row[count]", "row[0]", "first gains every time"),
    ("greedy", "row[count]", "row[count:].max()", "only at each subproblem's next"),
    ("greedy", "split, strict", "splt, strict", "NameError: name 'splt'"),
    ("new_estimate", "ddof=1", "", "ddof=1"),
    ("new_estimate", ".std(", ".var(", "not the variance"),
    ("new_estimate", " + spread)", ")", "δ is missing"),
    ("new_estimate", "max(improvements.max(), 0)", "improvements.max()", "never negative"),
    ("new_estimate", "alpha * estimate + (1 - alpha)", "(1 - alpha) * estimate + alpha", "weighs"),
    ("de_step", "np.where(won[:, None], trials, population)", "trials", "Selection is missing"),
    ("de_step", "<=", ">", "We minimize"),
    ("de_step", "np.where(crossed,", "np.where(True,", "Crossover is missing"),
    ("de_step", "(b - c)", "(c - b)", "b − c"),
    ("fcracc_from_memory", "estimates.argmax()", "iteration % len(groups)", "largest estimate"),
    ("fcracc_from_memory", "improvements -= gain", "pass", "stored improvements"),
    ("fcracc_from_memory", "found >= improvements", "found <= improvements", "larger improvement"),
    ("fcracc_from_memory", "population), -5, 5)", "population), -9, 9)", "Clip"),
    ("fcracc_from_memory", "(budget - 1) // 30", "budget", "past the budget"),
    ("fcracc_from_memory", "return x", "return value", "return x*"),
    ("memory_weights", "(1 - alpha) * ", "", "factor 1 − α"),
    ("memory_weights", "np.arange(count)", "np.arange(count)[::-1]", "newest comes first"),
    ("turn_lengths", "return lengths", "return lengths[:-1]", "last turn is missing"),
    ("turn_lengths", "return lengths", "return np.bincount(chosen)", "totals"),
    ("cbcc1", "(count + 1)", "count", "round robin"),
    ("cbcc1", "scores[i] +=", "scores[i] =", "largest sum"),
    ("cbcc1", "scores[i] +=", "scores[i] += (place < count) *", "extra turns included"),
    ("verdict", "d < 0 else", "d > 0 else", "We minimize"),
    ("verdict", "< 1e-9", "< 0", "solved"),
    ("verdict", "cohens_d(values, reference)", "values.mean() - reference.mean()", "Divide"),
    ("interact", "abs(gap) > 1e-12 * np.abs(values).max()", "gap != 0", "1e9 * (x[0]**2"),
    ("interact", " * np.abs(values).max()", "", "1e9 * (x[0]**2"),
    ("interact", "1e-12 * np.abs(values).max()", "1e-5", "1e-12 * x[0]"),
    ("interact", "abs(gap)", "gap", "either direction"),
    ("success_rate", "rate = 1.0", "rate = 0.0", "starts at 1"),
    ("success_rate", "(gain > 0)", "gain", "however large"),
    ("success_rate", "gain > 0", "gain >= 0", "exactly 0"),
    ("Patrol", "argmin", "argmax", "That is a patrol"),
    ("Patrol", "self.iteration >= self.count and ", "", "everyone runs once"),
    ("Challenger", "+ 0.05 * outcome.contribution", "+ 0.05 * outcome.spread", "Wide populations"),
    ("Challenger", "self.estimates.argmax()", "self.iteration % self.count", "heavy subproblems"),
    ("Challenger", "self.estimates.argmax()", "-1", "the allocator chose -1"),
]


@pytest.fixture(scope="module")
def sources(lessons):
    """Each exercise's stub and solution, up to the call of `check`."""
    found = {}
    for lesson in lessons.values():
        for source in lesson.code + lesson.solutions:
            if match := re.search(r"^(?:print\()?check\((\w+)\)", source, re.MULTILINE):
                found.setdefault(match[1], []).append(source[: match.start()])
    return found


def judge(name, source):
    def cohens_d(a, b):
        return (a.mean() - b.mean()) / np.sqrt((a.var() + b.var()) / 2)

    exec(source, names := {"np": np, "allocation": allocation, "cohens_d": cohens_d})
    return course.check(names[name])


@pytest.mark.parametrize("name", [*EXERCISES, *CHALLENGES])
def test_a_stub_is_not_started_and_its_solution_is_right(name, sources):
    assert [judge(name, source).kind for source in sources[name]] == ["untouched", "right"]


@pytest.mark.parametrize(("name", "right", "wrong", "hint"), SLIPS)
def test_a_slip_gets_its_hint(name, right, wrong, hint, sources):
    assert right in sources[name][1]
    verdict = judge(name, sources[name][1].replace(right, wrong))
    assert verdict.kind == "wrong" and hint in verdict.text


def test_every_exercise_has_a_slip():
    assert {name for name, *_ in SLIPS} == {*EXERCISES, *CHALLENGES}


def test_a_verdict_names_the_input_the_answer_and_the_students_line():
    def greedy(gains, budget):
        return [budget, 0]

    def turn_lengths(chosen):
        return chosen[99]

    expected = "greedy(gains=[[5, 1], [3, 2]], budget=2)\ngave [2, 0], but the answer is [1, 1]."
    assert expected in repr(course.check(greedy))
    assert "return chosen[99]" in course.check(turn_lengths)._repr_html_()
    with pytest.raises(ValueError, match="under its own name"):
        course.check(fcracc.minimize)
