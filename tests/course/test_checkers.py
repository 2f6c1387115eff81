"""Each checker on its stub, on its lesson's solution, and on that solution with a typical slip."""

import re
import textwrap

import numpy as np
import pytest

import fcracc
from fcracc import allocation, course
from fcracc.course.challenges import CHALLENGES
from fcracc.course.exercises import EXERCISES

from .answers import RIGHT
from .mutation import mutants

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
    ("one_turn", "best = point", "return point", "first trial that improves"),
    ("one_turn", "f(best)", "f(context)", "last trial that improves"),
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
    ("de_step", "<=", "<", "ties with its parent"),
    ("fcracc_from_memory", "estimates.argmax()", "iteration % len(groups)", "largest estimate"),
    ("fcracc_from_memory", "improvements -= gain", "pass", "stored improvements"),
    ("fcracc_from_memory", "found >= improvements", "found <= improvements", "larger improvement"),
    ("fcracc_from_memory", "population), -5, 5)", "population), -9, 9)", "Clip"),
    ("fcracc_from_memory", "(budget - 1) // 30", "budget", "past the budget"),
    ("fcracc_from_memory", "0.5 * estimates[i]", "0.25 * estimates[i]", "0.5 × estimate"),
    ("fcracc_from_memory", "0.5 * estimates[i]", "1.0 * estimates[i]", "0.5 × estimate"),
    ("fcracc_from_memory", "return x", "return value", "return x*"),
    ("memory_weights", "(1 - alpha) * ", "", "factor 1 − α"),
    ("memory_weights", "np.arange(count)", "np.arange(count)[::-1]", "newest comes first"),
    ("turn_lengths", "return lengths", "return lengths[:-1]", "last turn is missing"),
    ("turn_lengths", "return lengths", "return np.bincount(chosen)", "totals"),
    ("lowest_total", "second[budget - n]", "second[n]", "share one budget"),
    ("lowest_total", "range(budget + 1)", "range(budget)", "whole budget to the first"),
    ("lowest_total", "range(budget + 1)", "range(1, budget + 1)", "n starts at 0"),
    ("lowest_total", "min(totals)", "np.argmin(totals)", "not the split"),
    ("smallest_distance", "k=1", "k=0", "with itself"),
    ("smallest_distance", ".min()", ".min() ** 2", "square root"),
    ("smallest_distance", "np.reshape(x, (-1, 2))", "np.reshape(x, (2, -1)).T", "alternate"),
    ("cbcc1", "(count + 1)", "count", "round robin"),
    ("cbcc1", "scores[i] +=", "scores[i] =", "largest sum"),
    ("cbcc1", "scores[i] +=", "scores[i] += (place < count) *", "extra turns included"),
    ("verdict", "d < 0 else", "d > 0 else", "We minimize"),
    ("verdict", "< 1e-9", "< 0", "solved"),
    ("verdict", "max(values", "min(values", "Both must be"),
    *(("verdict", "< 0.2", f"< {least}", f"acts like {least}") for least in (0.1, 0.5, 1)),
    ("cbcc1", "scores[i] +=", "scores[i] = scores[i] if place == count else", "last sweep"),
    ("success_rate", "in gains", "in gains[::-1]", "in reverse"),
    ("verdict", "cohens_d(values, reference)", "values.mean() - reference.mean()", "Divide"),
    ("interact", "abs(gap) > 1e-12 * np.abs(values).max()", "gap != 0", "must pass a threshold"),
    ("interact", " * np.abs(values).max()", "", "must grow with f"),
    ("interact", "1e-12 * np.abs(values).max()", "1e-5", "1e-12 * x[0]"),
    ("interact", "abs(gap)", "gap", "either direction"),
    ("success_rate", "rate = 1.0", "rate = 0.0", "starts at 1"),
    ("success_rate", "(gain > 0)", "gain", "however large"),
    ("success_rate", "gain > 0", "gain >= 0", "exactly 0"),
    ("fcra_by_hand", " + outcome.spread", "", "δ is missing"),
    (
        "fcra_by_hand",
        "alpha * estimates[i] + (1 - alpha)",
        "(1 - alpha) * estimates[i] + alpha",
        "weighs",
    ),
    ("fcra_by_hand", "iteration = 0", "iteration, alpha = 0, 0.5", "argument alpha"),
    ("fcra_by_hand", "not search.finished", "iteration < 50", "stops after 50 steps"),
    ("fcra_by_hand", "not search.finished", "True", "the search has finished"),
    ("fcra_by_hand", "iteration < count", "iteration < 1", "runs once, in order"),
    ("fcra_by_hand", "argmax", "argmin", "run the largest"),
    ("owners", "gains[i] > gains[owner[k]]", "gains[i] < gains[owner[k]]", "smallest gain"),
    ("owners", "gains[i] > gains[owner[k]]", "True", "last group"),
    ("owners", " or gains[i] > gains[owner[k]]", "", "first group"),
    ("Patrol", "argmin", "argmax", "That is a patrol"),
    ("Patrol", "self.iteration >= self.count and ", "", "everyone runs once"),
    ("Challenger", "+ 0.05 * outcome.contribution", "+ 0.05 * outcome.spread", "Wide populations"),
    ("Challenger", "self.estimates.argmax()", "self.iteration % self.count", "heavy subproblems"),
    ("Challenger", "self.estimates.argmax()", "-1", "the allocator chose -1"),
]


def marked_if_it_runs_benchmarks(name, *others):
    return pytest.param(name, *others, marks=[pytest.mark.repeat] if name == "Challenger" else [])


@pytest.fixture(scope="module")
def sources(lessons):
    """Each exercise's stub and solution, up to the call of `check`."""
    found = {}
    for lesson in lessons.values():
        for source in [*lesson.code, *lesson.solutions.values()]:
            if match := re.search(r"^(?:print\()?check\((\w+)\)", source, re.MULTILINE):
                found.setdefault(match[1], []).append(source[: match.start()])
    return found


def judge(name, source):
    def cohens_d(a, b):
        return (a.mean() - b.mean()) / np.sqrt((a.var() + b.var()) / 2)

    exec(source, names := {"np": np, "allocation": allocation, "cohens_d": cohens_d})
    return course.check(names[name])


@pytest.mark.parametrize("name", list(map(marked_if_it_runs_benchmarks, EXERCISES | CHALLENGES)))
def test_a_stub_is_not_started_and_its_solution_is_right(name, sources):
    assert [judge(name, source).kind for source in sources[name]] == ["untouched", "right"]


@pytest.mark.parametrize(
    ("name", "right", "wrong", "hint"), [marked_if_it_runs_benchmarks(*slip) for slip in SLIPS]
)
def test_a_slip_gets_its_hint(name, right, wrong, hint, sources):
    assert right in sources[name][1]
    verdict = judge(name, sources[name][1].replace(right, wrong))
    assert verdict.kind == "wrong" and hint in verdict.text


@pytest.mark.parametrize("name", [marked_if_it_runs_benchmarks(name) for name in RIGHT])
def test_three_other_right_answers_pass(name, sources):
    stub = sources[name][0]
    head = stub[: stub.index("    def choose")] if "class" in stub else stub.splitlines()[0] + "\n"
    verdicts = [judge(name, head + textwrap.indent(body, "    ")) for body in RIGHT[name]]
    assert [verdict.kind for verdict in verdicts] == ["right"] * 3, verdicts


# Each mutant that is accepted, by a piece of its line and of its change, and why it is right.
NO_CHANGE = "The option changes nothing here."
ANY_DE = "The text allows any DE and any population."
SURVIVORS = {
    "greedy": {("zip", "strict"): NO_CHANGE},
    "smallest_distance": {("reshape", "1 → 2"): "NumPy reads any negative size as the rest."},
    "turn_lengths": {("zip", "strict"): NO_CHANGE},
    "cbcc1": {("scores", "ones"): "Adding 1 to every score changes no leader."},
    "verdict": {
        ("d < 0", "d <= 0"): "A d of 0 has already been called similar.",
        ("abs(d)", "<= 0.2"): "Only a d of exactly 0.2 differs, and rounding decides that.",
    },
    "fcra_by_hand": {
        ("estimates[i] =", change): "Another factor on the news scales all estimates alike."
        for change in ("news → news", "1 - alpha →", "1 → 2")
    },
    "owners": {("gains[i] >", ">="): "The text says that no two gains are equal."},
    "Patrol": {("last_run", "ones"): "Every entry is overwritten before the first patrol."},
    "fcracc_from_memory": {
        ("zip", "strict"): NO_CHANGE,
        ("mutants =", ""): ANY_DE,
        ("crossed =", ""): ANY_DE,
        ("rng.uniform", "5 → 4"): ANY_DE,
        ("np.clip", "5 → 4"): ANY_DE,
        ("rng.uniform", "30 → 29"): ANY_DE,
        ("won =", "found > improvements"): ANY_DE,
        ("for iteration", "30 → 31"): "It leaves 3% of the budget, and up to 10% is let pass.",
        ("for iteration", "1 → 2"): "It makes the same number of iterations.",
        ("if gain > 0", "gain >= 0"): "A gain of 0 moves x* to where it is.",
        ("estimates[i] =", "0.5 * (gain + improvements.std(ddof=1)) → gain +"): "It scales all.",
        ("estimates[i] =", "0.5 → "): "The second 0.5 scales all estimates. The first is a slip.",
        ("estimates[i] =", "1 → 0"): "Either ddof is allowed.",
        ("estimates[i] =", "std()"): "Either ddof is allowed.",
    },
}


# Challenger is right whenever it meets its goals, so only its slips above can test its checker.
@pytest.mark.parametrize(
    "name",
    [
        *EXERCISES,
        "Patrol",
        "fcra_by_hand",
        pytest.param("fcracc_from_memory", marks=pytest.mark.repeat),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_every_mutant_is_refused_or_explained(name, sources):
    tried = list(mutants(sources[name][1]))
    accepted = [(line, change) for text, line, change in tried if judge(name, text).kind == "right"]
    print(f"{name}: {len(tried) - len(accepted)} of {len(tried)} mutants are refused")
    explained = SURVIVORS.get(name, {})
    matches = {
        mutant: [key for key in explained if key[0] in mutant[0] and key[1] in mutant[1]]
        for mutant in accepted
    }
    unexplained = [" | ".join(mutant) for mutant, keys in matches.items() if not keys]
    assert not unexplained, "\n".join(unexplained)
    assert len(tried) > len(accepted)


def test_every_exercise_has_a_slip():
    assert {name for name, *_ in SLIPS} == {*EXERCISES, *CHALLENGES}


def test_a_verdict_names_the_input_the_answer_and_the_students_line():
    def greedy(gains, budget):
        return [budget, 0]

    def turn_lengths(chosen):
        return chosen[99]

    expected = "gains=np.array([[5, 1], [3, 2]]), budget=2)\ngave [2, 0], but the answer is [1, 1]."
    assert expected in repr(course.check(greedy))
    assert "return chosen[99]" in course.check(turn_lengths)._repr_html_()
    with pytest.raises(ValueError, match="under its own name"):
        course.check(fcracc.minimize)


def test_one_missing_return_is_shown_on_its_input():
    def one_turn(f, context, group, trials):
        points = np.tile(context, (len(trials), 1))
        points[:, group] = trials
        if f(points).min() < f(context):
            return points[f(points).argmin()]

    verdict = course.check(one_turn)
    assert verdict.kind == "wrong" and "returns nothing" in str(verdict)
    assert "context=np.array([1, 4]), group=[0], trials=np.array([[3], [2]])" in str(verdict)


@pytest.mark.parametrize("name", EXERCISES)
def test_a_docstrings_example_has_arrays_only_if_the_checker_passes_them(name, sources):
    example = re.search(r"For example, (.*) gives? ", sources[name][0])
    passes_arrays = any(isinstance(one, np.ndarray) for one in EXERCISES[name].cases()[0])
    assert not example or ("np.array" in example[1]) == passes_arrays
