"""The exercises that are judged by how they behave in a run."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from fcracc.allocation import FCRA, replay
from fcracc.course.capstone import from_memory
from fcracc.course.verdict import UNTOUCHED, Verdict
from fcracc.experiments import Recording, paper_table, reproduced
from fcracc.problems import Problem, get_problem, teaching_problem
from fcracc.solver.minimization import minimize


def _chooses_nothing(allocator: Any) -> bool:
    allocator.start(3, np.random.default_rng(0))
    return allocator.choose() is None


def _patrol(answer: type) -> Verdict:
    if _chooses_nothing(answer()):
        return UNTOUCHED
    rng = np.random.default_rng(0)
    for count, length in (3, 11), (3, 16), (2, 16), (4, 21), (5, 21), (6, 26), (7, 31), (11, 41):
        gains = rng.permutation(count * length).reshape(count, length).astype(np.float64) + 1
        found = replay(answer(), gains, length).tolist()
        for at, chosen in enumerate(found):
            expected, rule = _patrols_choice(gains, found[:at])
            if chosen != expected:
                return Verdict(
                    "wrong",
                    f"On {count} subproblems it began with {found[:at]}. At iteration {at} it "
                    f"chose {chosen}, but the answer is {expected}.\n{rule}",
                )
    return Verdict("right", "It patrols every fifth iteration, and is FCRA otherwise.")


def _patrols_choice(gains: np.ndarray, earlier: list[int]) -> tuple[int, str]:
    count, now = len(gains), len(earlier)
    if now < count:
        return now, "At first everyone runs once, in order, as in FCRA."
    if now % 5 == 0:
        waits = [earlier[::-1].index(i) for i in range(count)]
        rule = "That is a patrol: the one whose last run, of any kind, lies furthest back."
        return int(np.argmax(waits)), rule
    alpha, estimates = FCRA().alpha, np.zeros(count)
    for at, i in enumerate(earlier):
        estimates[i] = alpha * estimates[i] + (1 - alpha) * gains[i, earlier[:at].count(i)]
    return int(estimates.argmax()), "That is no patrol, so FCRA's own choice stands."


def _challenger(answer: type) -> Verdict:
    if _chooses_nothing(answer()):
        return UNTOUCHED
    goals = {
        "cec2010-f15": (
            0.5,
            "half of",
            "Wide populations that gain nothing still draw the budget.",
        ),
        "cec2013-f8": (10, "ten times", "Here the heavy subproblems must get most of the budget."),
    }
    means, lines = paper_table("allocators", reproduced(), list(goals)).means, []
    for name, (factor, words, hint) in goals.items():
        runs = (
            minimize(get_problem(name), allocator=answer(), rng=s, progress=False) for s in (0, 1)
        )
        yours, fcra = np.mean([run.fun for run in runs]), means.loc[name, "fcracc-id-shade"]
        lines.append(
            f"{name}: yours {yours:.2e} (2 live runs), FCRA {fcra:.2e} (stored runs). "
            f"The goal is less than {words} FCRA's."
        )
        if not yours < factor * fcra:
            return Verdict("wrong", "\n".join(["", *lines, hint]))
    return Verdict("right", "\n".join(["Both goals are met.", *lines]))


def _fcra_by_hand(answer: Callable) -> Verdict:
    heavy = teaching_problem(4, 2)  # Its gains would hide a constant that is added by mistake.
    light = [dataclasses.replace(term, weight=1e-6 * term.weight) for term in heavy.terms]
    recording = Recording(Problem(light, heavy.bounds), max_evals=12_001)

    def choices(allocator: FCRA) -> list[int]:
        return recording.replay(allocator).trace["subproblem"].tolist()

    for alpha in 0.5, 0.8:
        answer(search := recording.start(), alpha)
        found, expected = search.result().trace["subproblem"].tolist(), choices(FCRA(alpha))
        if found == expected:
            continue
        if not found:
            return Verdict("untouched", "It takes no step so far. Replace the ... with your code.")
        at = next((k for k, chosen in enumerate(found) if chosen != expected[k]), len(found))
        if at == len(found):
            return Verdict("wrong", f"It stops after {at} steps. Go on until search.finished.")
        hints = {
            "At first each subproblem runs once, in order.": at < len(recording.groups),
            "δ is missing: add outcome.spread.": found == choices(FCRA(alpha, "none")),
            "α weighs the old estimate, and 1 − α the news.": found == choices(FCRA(1 - alpha)),
            "Use the argument alpha.": found == choices(FCRA()),
            "Update the estimate of the subproblem that ran, and then run the largest.": True,
        }
        hint = next(hint for hint, applies in hints.items() if applies)
        text = f"With alpha = {alpha}, step {at + 1} went to subproblem {found[at]}"
        return Verdict("wrong", f"{text}, but FCRA chooses {expected[at]}.\n{hint}")
    return Verdict("right", "It makes every choice that the package's FCRA makes.")


CHALLENGES: dict[str, Callable[[Any], Verdict]] = {
    "fcracc_from_memory": from_memory,
    "Patrol": _patrol,
    "Challenger": _challenger,
    "fcra_by_hand": _fcra_by_hand,
}
