"""Follow a student's run with FCRA's own bookkeeping, up to the first place where they part."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fcracc._types import Floats

_ROUNDING = 1e-10  # as a share of f at the start; the student's f(x*) carries that error along
BOOKKEEPING = (
    "Selection must keep the larger improvement. Whenever one is positive, x* takes that "
    "individual, and the gain is taken off f(x*) and off that subproblem's stored improvements."
)


class Turn(NamedTuple):
    """A batch of points that vary in one group."""

    group: int
    terms: Floats  # of shape (points, groups)


class Variant(NamedTuple):
    """Equations (6) to (8) by default. Other values describe slips."""

    ddof: int = 1
    credits_population: bool = True  # whether a new population's gain counts in its first ΔC
    alpha: float = 0.5
    promise: Callable[[float, float], float] = lambda gain, spread: gain + spread
    spread_of_trials: bool = False
    subtracts_everywhere: bool = False
    in_turn: bool = False


SLIPS = {
    "Your choices are those of an FCRA without δ. Equation (8) takes ΔC + δ.": Variant(
        promise=lambda gain, spread: gain
    ),
    "Your choices are those of an FCRA without ΔC. Equation (8) takes ΔC + δ.": Variant(
        promise=lambda gain, spread: spread
    ),
    "You take the variance for δ, which is the standard deviation.": Variant(
        promise=lambda gain, spread: gain + spread**2
    ),
    "You take δ from the trials. It is that of the population after selection.": Variant(
        spread_of_trials=True
    ),
    "Your estimates have no memory. Equation (8) keeps half of the old one.": Variant(alpha=0),
    "You subtract a gain in every subproblem. Only the one that made it needs that.": Variant(
        subtracts_everywhere=True
    ),
    "That is round robin. After the first round, run the largest estimate.": Variant(in_turn=True),
}


class Departure(NamedTuple):
    iteration: int  # how many were followed
    text: str = ""  # It is empty if the run never departs from the rule.
    is_a_choice: bool = False


def first_departure(turns: list[Turn], start: Floats, rule: Variant) -> Departure:
    """Find where a run first departs from a rule. `start` holds the terms at the first x*."""
    count, rounding = len(start), _ROUNDING * start.sum()
    best, estimates = start.copy(), np.zeros(count)
    populations: dict[int, Floats] = {}  # each individual's term, as the rule has it stored
    have_run: list[int] = []
    for i, terms in turns:
        iteration, trials = len(have_run), terms[:, i]
        if i not in populations:
            populations[i] = trials.copy()
            if not rule.credits_population:
                best[i] = min(best[i], trials.min())
            continue
        if iteration >= count and estimates.max() < 1e3 * rounding:
            break  # From here on, the student's rounding may decide.
        place = f"at iteration {iteration}, counted from 0,"
        fault = _fault_in(Turn(i, terms), populations[i], best, have_run, rounding)
        if fault:
            return Departure(iteration, f"{place} {fault}")
        if iteration >= count and not _is_allowed(i, iteration, estimates, rounding, rule):
            shown = ", ".join(f"{estimate:.4g}" for estimate in estimates)
            text = f"{place} it ran subproblem {i}. But the estimates are then [{shown}], so "
            return Departure(iteration, f"{text}FCRA runs {estimates.argmax()}.", is_a_choice=True)
        have_run.append(i)
        populations[i] = np.minimum(populations[i], trials)
        gain = max(best[i] - populations[i].min(), 0)  # equation (6)
        spread = (trials if rule.spread_of_trials else populations[i]).std(ddof=rule.ddof)  # (7)
        best[i] -= gain
        estimates[i] = rule.alpha * estimates[i] + (1 - rule.alpha) * rule.promise(gain, spread)
        if rule.subtracts_everywhere:
            for other in populations.keys() - {i}:
                populations[other] += gain
    if len(set(have_run)) < count:
        return Departure(0, "it did not run every subproblem once at the start.")
    return Departure(len(have_run))


def _is_allowed(i: int, iteration: int, estimates: Floats, rounding: float, rule: Variant) -> bool:
    if rule.in_turn:
        return i == iteration % len(estimates)
    return bool(estimates[i] >= estimates.max() - rounding)


def _fault_in(
    turn: Turn, population: Floats, best: Floats, have_run: list[int], rounding: float
) -> str:
    i, terms = turn
    if len(have_run) < len(best) and i in have_run:
        return f"it ran subproblem {i} again. Run every subproblem once at the start."
    if np.array_equal(terms[:, i], population) and population.std() > rounding:
        return (
            "it evaluated a population again. Store each individual's improvement, which stays "
            "true, and evaluate only the trials."
        )
    for other in sorted(set(have_run) - {i}):
        if terms[0, other] > best[other] + rounding:
            return f"x* does not hold the best individual of subproblem {other}. {BOOKKEEPING}"
    return ""
