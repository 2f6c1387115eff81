"""Judge a student's whole FCRACC by the points that it evaluates, however good its DE is.

The function is a sum over the groups, so each point tells the value of every group's term. From
those, `following` works out the populations and what equations (6) to (8) would have chosen.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from fcracc._types import Floats
from fcracc.course.following import BOOKKEEPING, SLIPS, Departure, Turn, Variant, first_departure
from fcracc.course.verdict import UNTOUCHED, Verdict

_BUDGET = 12_000
_GROUP_SIZE = 6
# The weights of the groups, and the height of the ripples that make local optima.
_PROBLEMS: list[tuple[list, int]] = [([1, 30, 1000], 0), ([0.001] * 4, 0), ([3, 1, 9, 1, 2], 4)]


class _Fault(Exception):
    """What is wrong with the answer, for the student to read."""


class _Spy:
    """The function that the student minimizes. It keeps every point that it is given."""

    def __init__(self, weights: list[int], ripple: float, rng: np.random.Generator) -> None:
        self.weights, self.ripple = np.array(weights), ripple
        self.groups = np.sort(rng.permutation(len(weights) * _GROUP_SIZE).reshape(len(weights), -1))
        self.shift = rng.uniform(-4.9, 4.9, self.groups.size)
        self.calls: list[Floats] = []
        self.spent = 0

    def terms(self, points: Any) -> Floats:
        z = (np.asarray(points, dtype=float) - self.shift)[..., self.groups]
        return self.weights * (z**2 + self.ripple * (1 - np.cos(3 * z))).sum(axis=-1)

    def __call__(self, x: Any) -> Any:
        points = np.array(x, dtype=float, ndmin=2)
        if points.shape[1:] != self.shift.shape:
            raise _Fault(f"it gave f the shape {np.shape(x)}. Complete each row from x* first.")
        if self.ripple and not self.calls:  # No individual of group 0 can then beat the start.
            self.shift[self.groups[0]] = points[0, self.groups[0]]
        self.calls.append(points)
        self.spent += len(points)
        if self.spent > _BUDGET:
            raise _Fault("it went on past the budget. Count every point.")
        if not (np.abs(points) <= 5).all():
            raise _Fault("it evaluated points outside ±5. Clip the trials.")
        return self.terms(x).sum(axis=-1)


def from_memory(answer: Callable) -> Verdict:
    choices = 0
    for seed, (weights, ripple) in enumerate(_PROBLEMS):
        f = _Spy(weights, ripple, np.random.default_rng(seed))
        try:
            x = answer(f, list(f.groups.copy()), _BUDGET, np.random.default_rng(100 + seed))
            if x is None and not f.calls:
                return UNTOUCHED
            choices += _judge(f, x)
        except _Fault as fault:
            setting = (
                f"On {len(weights)} groups that weigh {weights}, with a budget of {_BUDGET:,},"
            )
            return Verdict("wrong", f"{setting} {fault}")
    text = (
        f"On three problems, all {choices} choices that were checked follow equations (6) to (8)."
    )
    return Verdict("right", text)


def _judge(f: _Spy, x: Any) -> int:
    """Check a student's run against FCRA. Return how many choices agree, or raise a fault."""
    if np.shape(x) != f.shift.shape or len(f.calls) < 2:
        raise _Fault(f"it must call f, and return x* with its {f.shift.size} variables.")
    if len(f.calls[0]) != 1:
        raise _Fault("its first call must evaluate one point, the starting x*.")
    start, calls = f.calls[0][0], f.calls[1:]
    if sum(len(call) for call in calls if len(call) > 1) > f.spent / 2:
        calls = [call for call in calls if len(call) > 1]  # Between batches, f(x*) may be asked.
    points = np.concatenate(calls)
    readings = _readings(f, points)
    if not readings:
        raise _Fault(
            "its points do not come as iterations. Each must have one trial per individual, and "
            "a trial changes one group and takes the rest from x*."
        )
    departure = _explain(readings, f.terms(start), [Variant(ddof=0), Variant(ddof=1)])
    if departure.text:
        raise _Fault(
            f"{departure.text}\n{_likely_slip(readings, f.terms(start), departure)}".strip()
        )
    if f.spent < 0.9 * _BUDGET and f.spent + 2 * len(readings[0][0].terms) < _BUDGET:
        raise _Fault(f"it stopped after {f.spent:,} evaluations.")
    values = f.terms(points).sum(axis=-1)
    if f.terms(x).sum() > values.min() + 1e-9 * values.max():
        raise _Fault(f"it returned a worse point than one that it had evaluated. {BOOKKEEPING}")
    return departure.iteration


def _readings(f: _Spy, points: Floats) -> list[list[Turn]]:
    """Cut the points into batches of one population's size, in each way that they allow."""
    parts = points[:, f.groups]
    varied = (parts != parts[0]).any(axis=-1)
    first_group = varied[1:2].argmax()
    in_other_groups = np.delete(varied, first_group, axis=1).any(axis=1)
    stretch = int(in_other_groups.argmax()) if in_other_groups.any() else 0
    # The first stretch on one group is its population, perhaps followed by its first trials.
    sizes = [stretch, stretch // 2] if stretch % 2 == 0 else [stretch]
    readings = []
    for size in (size for size in sizes if size > 1):
        turns = []
        for start in range(0, len(points) - size + 1, size):
            batch = parts[start : start + size]
            groups = np.flatnonzero((batch != batch[0]).any(axis=(0, 2)))
            if len(groups) != 1:  # The batch is misread, or else its population has collapsed.
                break
            turns.append(Turn(int(groups[0]), f.terms(points[start : start + size])))
        if len(turns) > len(f.groups) and len(groups) <= 1:
            readings.append(turns)
    return readings


def _explain(readings: list[list[Turn]], start: Floats, rules: list[Variant]) -> Departure:
    """Follow the run as far as any reading of it, under any of these rules, can."""
    departures = [
        first_departure(turns, start, rule._replace(credits_population=credits))
        for turns, rule, credits in itertools.product(readings, rules, (True, False))
    ]
    return max(departures, key=lambda departure: (not departure.text, departure.iteration))


def _likely_slip(readings: list[list[Turn]], start: Floats, departure: Departure) -> str:
    if not departure.is_a_choice:
        return ""
    for hint, rule in SLIPS.items():
        if not _explain(readings, start, [rule._replace(ddof=0), rule]).text:
            return hint
    return (
        "Always run the largest estimate, and leave nothing to chance. After an iteration, change "
        "only the estimate of the subproblem that ran, to 0.5 × estimate + 0.5 × (ΔC + δ). "
        "Selection must keep the larger improvement of each trial and its own parent."
    )
