"""The exercises that are judged by how they behave in a run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fcracc._types import Floats
from fcracc.allocation import replay
from fcracc.course.verdict import UNTOUCHED, Verdict
from fcracc.experiments import paper_table, reproduced
from fcracc.problems import get_problem
from fcracc.solver.minimization import minimize

_BUDGET = 12_000


class _Overspent(Exception):
    pass


class _Spy:
    """Three groups of five variables, weighing 1e-6, 1 and 1e6. It keeps what it is asked."""

    groups = [np.arange(start, start + 5) for start in (0, 5, 10)]
    weights = np.repeat([1e-6, 1.0, 1e6], 5)

    def __init__(self) -> None:
        self.batches: list[Floats] = []
        self.spent = 0

    def value(self, x: Any) -> Any:
        return (np.asarray(x) - 1.0) ** 2 @ self.weights

    def __call__(self, x: Any) -> Any:
        self.batches.append(np.array(x, dtype=float, ndmin=2))
        self.spent += len(self.batches[-1])
        if self.spent > 1.05 * _BUDGET:
            raise _Overspent
        return self.value(x)


def _from_memory(answer: Callable) -> Verdict:
    f = _Spy()
    setting = f"On three groups weighing 1e-6, 1 and 1e6, with a budget of {_BUDGET:,},"
    try:
        x = answer(f, [group.copy() for group in f.groups], _BUDGET, np.random.default_rng(0))
    except _Overspent:
        return Verdict("wrong", f"{setting} it went on past the budget. Count every point.")
    if x is None:
        return UNTOUCHED
    if np.shape(x) != (15,) or not f.batches:
        return Verdict("wrong", f"{setting} it must call f, and return x* with its 15 variables.")
    points = np.concatenate(f.batches)
    varied = [np.diff(points[:, group], axis=0).any(axis=1) for group in f.groups]
    light, middle, heavy = shares = np.mean(varied, axis=1)
    split = ", ".join(f"{share:.0%}" for share in shares)
    faults = {
        "it evaluated points outside ±5. Clip the trials.": np.abs(points).max() > 5,
        f"it stopped after {f.spent:,} evaluations.": f.spent < 0.9 * _BUDGET,
        "its points differ in several groups at once. A trial changes one group and takes the "
        "rest from x*.": shares.sum() > 1.4,
        "it returned a worse point than one that it had evaluated. Selection must keep the "
        "larger improvement. Whenever one is positive, x* takes that individual, and the gain is "
        "taken off f(x*) and off the stored improvements.": f.value(x)
        > 2 * f.value(points).min() + 1e-6,
        f"the groups got {split} of the evaluations. The heaviest deserves far more than the "
        "lightest: run the largest estimate.": heavy < 1.5 * light,
        f"the groups got {split} of the evaluations, so one starved. Run each once at the start, "
        "and subtract each gain from the stored improvements.": min(middle, heavy) < 0.1,
        f"it ended at f = {f.value(x):.2g}; below 1e-3 is within reach. Look at your DE: F near "
        "0.7, CR near 0.9 and 30 individuals do well here.": (f.value(x) > 1e-3),
    }
    for fault, found in faults.items():
        if found:
            return Verdict("wrong", f"{setting} {fault}")
    return Verdict("right", f"{setting} it reached {f.value(x):.1e}; the groups got {split}.")


def _chooses_nothing(allocator: Any) -> bool:
    allocator.start(3, np.random.default_rng(0))
    return allocator.choose() is None


def _patrol(answer: type) -> Verdict:
    if _chooses_nothing(answer()):
        return UNTOUCHED
    for firsts in (9, 2, 1), (1, 2, 9), (1, 9, 2, 3, 4, 5, 6):
        gains = np.outer(firsts, 0.99 ** np.arange(16))
        found, expected = replay(answer(), gains, 16).tolist(), list(range(len(firsts)))
        for now in range(len(expected), 16):
            waited = [expected[::-1].index(i) for i in range(len(firsts))]
            expected.append(int(np.argmax(waited if now % 5 == 0 else firsts)))
        if found != expected:
            at = int(np.flatnonzero(np.not_equal(found, expected))[0])
            if at < len(firsts):
                rule = "At first everyone runs once, in order, as in FCRA."
            elif at % 5:
                rule = "That is no patrol, so FCRA's own choice stands."
            else:
                rule = "That is a patrol: the one whose last run, of any kind, lies furthest back."
            return Verdict(
                "wrong",
                f"With gains that stay near {list(firsts)}, it chose\n{found}, but the answer is\n"
                f"{expected}.\nThey first differ at iteration {at}. {rule}",
            )
    return Verdict("right", "It patrols every fifth iteration, and is FCRA otherwise.")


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


CHALLENGES: dict[str, Callable[[Any], Verdict]] = {
    "fcracc_from_memory": _from_memory,
    "Patrol": _patrol,
    "Challenger": _challenger,
}
