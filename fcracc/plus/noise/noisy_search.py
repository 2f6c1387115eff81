"""The rest of a run once noise matters: average, choose a centre, and measure it."""

import math
from typing import NoReturn

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.allocation import Allocator
from fcracc.coevolution import coevolve
from fcracc.coevolution.run import ALL_VARIABLES, Run
from fcracc.coevolution.stepping import ArmSteps
from fcracc.evaluation.objective import FEASIBLE, Finished, largest_violation
from fcracc.plus.constrained.context import ConstrainedContext
from fcracc.plus.constrained.response_arms import ResponseArm, run_search
from fcracc.plus.constrained.sqp import SQP
from fcracc.plus.noise.answer import FEASIBLE_ERRORS, AnswerCheck
from fcracc.plus.noise.averaging import Averaging, Shared
from fcracc.plus.recipe import central_points

_LANES = 8  # A population is a multiple of this, which is even work for eight workers.
_MOST_NUMBERS = 2**21  # in a population, so that memory stays bounded
# The rest were found by trial.
_STAGES, _MEASURING_SHARE = 16, 0.01  # After each the centre is measured, for an early stop.
_FIRST_SIZE, _MOST_PER_VARIABLE = 16, 32  # of a population
_LAST_SIZE = 1 / 6  # of a population, as a share of the evaluations per variable
_FASTEST_FALL = 10  # Noise that is a share of f can fall by this factor below its mean so far.
_TRIAL_LENGTH, _MOST_STARTS, _TRIAL_SHARE = 60, 5, 1 / 3  # per variable, for each of several starts
_FINALISTS = 5  # So many of the last stages' centres may become the answer.
_FINAL_SHARE, _LEAST_FINAL, _LEAST_MEAN = 0.04, 300, 30  # for the choice, and the winner's mean
_RESTORING_COST, _RESTORING_TRIES = 8, 2  # per variable, and for each finalist
_FIRST_MARGIN, _FINAL_ERRORS = 1.5, 3  # in standard deviations, and in errors of the final mean


class _AveragingSearch:
    """An averaging arm for each of `groups`, around one centre."""

    def __init__(self, run: Run, shared: Shared, groups: dict[int, Indices]) -> None:
        self._run, self.shared, every = run, shared, np.arange(run.objective.dim)
        self._arms = [
            ResponseArm(index, every, Averaging(group)) for index, group in groups.items()
        ]
        for arm in self._arms:
            assert isinstance(arm.optimizer, Averaging)
            arm.optimizer.shared = shared

    def update_noise(self, deviations: Floats) -> None:
        """Take in a rough measurement of the noise at the centre."""
        if deviations[0] < math.inf:
            mean = (self.shared.noise + deviations) / 2
            self.shared.noise = np.append(min(mean[0], _FASTEST_FALL * deviations[0]), mean[1:])

    def advance(
        self, allocator: Allocator, context: ConstrainedContext, check: AnswerCheck, until: float
    ) -> Floats:
        """Return the centre's average over this time, which is steadier than its last place."""
        run, centre = self._run, self.shared.centre
        total, before = np.zeros(len(centre)), len(run.trace_rows)

        def after_each() -> None:
            total[:] += centre
            check.take_first_feasible(context)

        coevolve(ArmSteps(run, self._arms, context, until, after_each), allocator)
        average = total / (len(run.trace_rows) - before) if len(run.trace_rows) > before else centre
        return np.clip(average, run.objective.lower, run.objective.upper)


def search(
    run: Run,
    allocator: Allocator,
    context: ConstrainedContext,
    check: AnswerCheck,
    groups: dict[int, Indices],
) -> NoReturn:
    """Spend the rest of the budget on `groups`, which are keyed by their number in the trace.

    Populations grow from stage to stage, since late gains are small beside the noise.
    """
    objective, dim, reserve = run.objective, run.objective.dim, final_reserve(run)
    incumbent, end = objective.best_x, objective.max_evals - reserve
    starts, is_refining = [context.x.copy()], check.count > 1
    if not is_refining:  # A strategy can settle in a poor basin, and stay there.
        affordable = int(_TRIAL_SHARE * (end - objective.nfev) / (_TRIAL_LENGTH * dim))
        starts += [central_points(run)[-1] for _ in range(min(affordable, _MOST_STARTS) - 1)]
    settings = check.deviations, is_refining, _FIRST_SIZE, _FIRST_MARGIN
    searches = [_AveragingSearch(run, Shared(start, *settings), groups) for start in starts]
    chosen = _most_promising(run, searches, allocator, context, check)

    first, centres, shared = objective.nfev, [], chosen.shared
    growth = max(_LAST_SIZE * (end - first) / dim / _FIRST_SIZE, 1)
    most = _LANES * max(_MOST_NUMBERS // _LANES // dim, 2)
    most = min(most, _MOST_PER_VARIABLE * max(map(len, groups.values())))
    repeats = max(int(_MEASURING_SHARE * (end - first) / _STAGES), 2)
    repeats = max(repeats, _LANES) if check.noisy_limits.any() else repeats
    final_margin = _FINAL_ERRORS / math.sqrt(max(_mean_length(reserve), 1))
    for share in np.arange(1, _STAGES + 1) / _STAGES:
        until = first + (end - first) * share
        shared.size = min(_LANES * round(_FIRST_SIZE / _LANES * growth ** (share**2)), most)
        shared.margin = max(_FIRST_MARGIN * (1 - 2 * share), final_margin)
        if until - objective.nfev >= shared.size:
            centres.append(chosen.advance(allocator, context, check, until - shared.size))
            estimate = check.estimate(centres[-1], repeats)
            chosen.update_noise(estimate.deviations)
            check.publish(estimate)
            run.callback()
    finish(run, check, [incumbent, context.x.copy(), *centres[-_FINALISTS:], shared.centre])


def _most_promising(
    run: Run,
    searches: list[_AveragingSearch],
    allocator: Allocator,
    context: ConstrainedContext,
    check: AnswerCheck,
) -> _AveragingSearch:
    if len(searches) == 1:
        return searches[0]
    objective, found = run.objective, []
    for each in searches:
        each.advance(allocator, context, check, objective.nfev + _TRIAL_LENGTH * objective.dim)
        found.append(check.estimate(each.shared.centre.copy(), max(objective.dim, _FIRST_SIZE)))
        check.publish(min(found, key=lambda one: (one.violation(FEASIBLE_ERRORS), one.means[0])))
    return searches[int(np.argmin([estimate.means[0] for estimate in found]))]


def final_reserve(run: Run) -> int:
    """How many evaluations `finish` needs. A small budget gives a fifth, and a tiny one half."""
    objective = run.objective
    left = objective.max_evals - objective.nfev
    wanted = max(int(_FINAL_SHARE * objective.max_evals), _LEAST_FINAL)
    if objective.constraints:
        wanted += _RESTORING_COST * objective.dim
    return min(wanted, max(left // 5, min(left // 2, 2 * _LEAST_MEAN)))


def _mean_length(left: int) -> int:
    """How many of the evaluations that are `left` go to the winner's mean."""
    return min(max(left // 4, _LEAST_MEAN), left)


def finish(run: Run, check: AnswerCheck, candidates: list[Floats]) -> NoReturn:
    """Choose among `candidates` by successive halving. The winner's mean is then measured anew."""
    objective = run.objective
    candidates = [_restored(run, check, x) for x in reversed(candidates)]
    rounds = math.ceil(math.log2(len(candidates)))
    allowance = (objective.left - _mean_length(objective.left)) // rounds
    if allowance < len(candidates):  # A tiny budget can only pass over the infeasible ones.
        tried = [check.estimate(x, 1) for x in candidates[: objective.left // 4]]
        best = min(tried, key=lambda estimate: estimate.violation(1), default=objective.best)
        candidates = [best.x]
    totals = np.zeros((len(candidates), len(check.deviations)))
    spent = 0  # on each candidate that is still in
    while len(candidates) > 1:
        count = allowance // len(candidates)
        found = [check.estimate(x, count) for x in candidates]
        totals, spent = totals + [count * estimate.means for estimate in found], spent + count
        # The noise is judged from all candidates, since each has few evaluations.
        deviations = np.mean([estimate.deviations for estimate in found], axis=0)
        violations = largest_violation(totals / spent + deviations / math.sqrt(spent))
        order = np.lexsort((totals[:, 0], np.where(violations > FEASIBLE, violations, 0.0)))
        kept = order[: math.ceil(len(order) / 2)]
        candidates, totals = [candidates[index] for index in kept], totals[kept]
    check.publish(check.estimate(candidates[0], objective.left), is_final=True)
    run.record(ALL_VARIABLES, "mean", 0.0)
    raise Finished


def _restored(run: Run, check: AnswerCheck, x: Floats) -> Floats:
    """Move x to the feasible side of the exact constraints, if it lies just outside them."""
    objective, is_noisy = run.objective, np.append(False, check.noisy_limits)
    free = np.flatnonzero(~objective.integrality & (objective.lower < objective.upper))

    def exact_part(points: Floats) -> Floats:
        return np.where(is_noisy, 0.0, objective.measure(points))

    for _ in range(_RESTORING_TRIES):
        if check.noisy_limits.all() or not 0 < len(free) <= objective.left - 4 * _LEAST_MEAN // 3:
            break
        [response] = exact_part(x[None])
        if largest_violation(response) <= FEASIBLE:
            break
        local = SQP((x, response), free, objective.bounds.T)
        run_search(local.restore_feasibility(), exact_part)
        x = local.x
    return x
