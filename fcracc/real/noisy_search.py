"""The rest of a run once noise matters: average, choose among the centres, and measure one."""

import math
from typing import NamedTuple

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.algorithms.plus import central_points
from fcracc.allocation import Allocator
from fcracc.coevolution import coevolve
from fcracc.coevolution.run import ALL_VARIABLES, Run
from fcracc.evaluation import Context
from fcracc.evaluation.gate import FEASIBLE, Answer
from fcracc.real.averaging import Averaging
from fcracc.real.constrained import Constrained, largest_violation
from fcracc.real.descent import Descent
from fcracc.real.noise import estimate
from fcracc.real.roaming import RoamingArm, carried_out, rows_at

_STAGES = 16  # After each, the centre is measured, so that a run can stop at any time.
_FIRST_SIZE = 16  # of a population
_LAST_SIZE = 1 / 6  # of a population, as a share of the evaluations per variable
_FINALISTS = 5  # So many of the last stages' centres may become the answer.
_TRIAL, _MOST_STARTS = 60, 5  # evaluations per variable for each of several starts


class Outset(NamedTuple):
    """What is known when the arms that average take over."""

    noise: float  # its deviation at x*
    is_refining: bool  # whether other arms have already brought x* to a good place
    groups: dict[int, Indices]  # for an arm each, by their number in the trace


class _Team:
    """An averaging arm for each group, around one centre."""

    def __init__(self, run: Run, start: Floats, outset: Outset) -> None:
        self._run, self.centre, self._noise = run, start.copy(), outset.noise
        every, whole = np.arange(len(start)), run.objective.whole
        self.arms = [
            RoamingArm(index, every, Averaging(whole, group))
            for index, group in outset.groups.items()
        ]
        self._tell(centre=self.centre, noise=outset.noise, is_refining=outset.is_refining)

    def _tell(self, **settings: object) -> None:
        for arm in self.arms:
            vars(arm.optimizer).update(settings)

    def hear(self, deviation: float) -> None:
        """Take in a rough measurement of the noise at the centre."""
        if deviation < math.inf:  # Noise that is a share of f can fall by decades in a stage.
            self._noise = min((self._noise + deviation) / 2, 10 * deviation)
            self._tell(noise=self._noise)

    def play(self, allocator: Allocator, context: Context, until: float, size: int) -> Floats:
        """Return the centre's average over this time, which is steadier than its last place."""
        run, total, count = self._run, np.zeros(len(self.centre)), 0
        watcher = run.after_iteration

        def add_up() -> None:
            nonlocal total, count
            total, count = total + self.centre, count + 1
            if watcher:
                watcher()

        self._tell(size=size)
        run.after_iteration = add_up
        try:
            coevolve(run, self.arms, allocator, context, until)
        finally:
            run.after_iteration = watcher
        average = total / count if count else self.centre
        return np.clip(average, run.objective.lower, run.objective.upper)


def search(run: Run, allocator: Allocator, context: Context, outset: Outset) -> None:
    """Spend the rest of the budget. Populations grow, since late gains are small beside noise."""
    objective, dim = run.objective, run.objective.dim
    incumbent, end = objective.best_x, objective.max_evals - reserve(run)
    teams = [_Team(run, context.x, outset)]
    if not outset.is_refining:  # A strategy can settle in a poor basin, and stay there.
        starts = min((end - objective.nfev) // (3 * _TRIAL * dim), _MOST_STARTS)
        teams += [_Team(run, central_points(run)[-1], outset) for _ in range(starts - 1)]
    team = _most_promising(run, teams, allocator, context)

    first, centres = objective.nfev, []
    growth = max(_LAST_SIZE * (end - first) / dim / _FIRST_SIZE, 1)
    most = min(8 * max(2**18 // dim, 2), 32 * max(map(len, outset.groups.values())))
    for stage in range(1, _STAGES + 1):
        share = stage / _STAGES
        until = first + (end - first) * share
        size = min(8 * round(_FIRST_SIZE / 8 * growth ** (share**2)), most)
        if until - objective.nfev >= size:
            centres.append(team.play(allocator, context, until - size, size))
            count = max((end - first) // (100 * _STAGES), 2)
            answer, deviation = estimate(objective, centres[-1], count)
            team.hear(deviation)
            _publish(run, answer)
    finish(run, [incumbent, context.x.copy(), *centres[-_FINALISTS:], team.centre])


def _most_promising(run: Run, teams: list[_Team], allocator: Allocator, context: Context) -> _Team:
    if len(teams) == 1:
        return teams[0]
    objective, found = run.objective, []
    for team in teams:
        team.play(allocator, context, objective.nfev + _TRIAL * objective.dim, _FIRST_SIZE)
        found.append(estimate(objective, team.centre.copy(), max(objective.dim, 16))[0])
        _publish(run, min(found, key=_rank))
    return teams[int(np.argmin([answer.value for answer in found]))]


def reserve(run: Run) -> int:
    """How many evaluations `finish` needs."""
    objective = run.objective
    left = objective.max_evals - objective.nfev
    wanted = max(objective.max_evals // 25, 300)
    if isinstance(objective, Constrained):
        wanted += 8 * objective.dim
    return min(wanted, max(left // 5, min(left // 2, 60)))


def _rank(answer: Answer) -> tuple[float, float]:
    return answer.violation if answer.violation > FEASIBLE else 0.0, answer.value


def _publish(run: Run, answer: Answer) -> None:
    """Make a new estimate the result so far, unless that would give up a feasible point."""
    objective = run.objective
    if answer.value < math.inf and _rank(answer)[0] <= _rank(objective.best)[0]:
        objective.adopt(answer)
    if run.after_iteration:
        run.after_iteration()


def finish(run: Run, candidates: list[Floats]) -> None:
    """Halve the candidates until one is left. Its value then comes from evaluations of its own."""
    objective = run.objective
    candidates = [_restored(run, x) for x in reversed(candidates)]
    left = objective.max_evals - objective.nfev
    rounds = math.ceil(math.log2(len(candidates)))
    allowance = (left - max(left // 4, 30)) // max(rounds, 1)
    if allowance < len(candidates):  # A tiny budget can only pass over the infeasible ones.
        tried = [estimate(objective, x, 1)[0] for x in candidates[: left // 4]]
        candidates = [min(tried, key=lambda answer: _rank(answer)[0], default=objective.best).x]
    totals = np.zeros(len(candidates))
    while len(candidates) > 1:
        count = allowance // len(candidates)
        found = [estimate(objective, x, count)[0] for x in candidates]
        totals += [count * answer.value for answer in found]
        order = np.lexsort((totals, np.array([_rank(answer)[0] for answer in found])))
        kept = order[: math.ceil(len(order) / 2)]
        candidates, totals = [candidates[index] for index in kept], totals[kept]
    answer, _ = estimate(objective, candidates[0], objective.max_evals - objective.nfev)
    if answer.value < math.inf:
        objective.adopt(answer)
    run.record(ALL_VARIABLES, "mean", 0.0)
    objective.grant(1)  # This ends the run, and gives the reason.


def _restored(run: Run, x: Floats) -> Floats:
    """A centre lies on either side of a constraint that binds. Move it to the feasible side."""
    objective = run.objective
    free = np.flatnonzero(~objective.whole & (objective.lower < objective.upper))
    if not isinstance(objective, Constrained) or not len(free):
        return x
    for _ in range(2):
        if objective.max_evals - objective.nfev < len(free) + 40:
            break
        [row] = rows_at(objective, x[None])
        if largest_violation(row) <= FEASIBLE:
            break
        descent = Descent((x, row), free, objective.bounds.T)
        carried_out(descent.restore(), objective.measure)
        x = descent.x
    return x
