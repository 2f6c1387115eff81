"""The small exercises: their solutions, and the slips that students make in them."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy import array
from scipy.spatial.distance import pdist

from fcracc.allocation import CBCC1, CBCC2, FCRA, Outcome, RoundRobin, greedy_allocation
from fcracc.allocation.optimum import replay
from fcracc.course import inputs


class Exercise(NamedTuple):
    solution: Callable
    cases: Callable[[], list[tuple]]  # It gives the arguments to try, the smallest first.
    slips: dict[str, Callable]  # a hint, and the wrong answer that calls for it
    hint: str  # for any other wrong answer
    also_right: Sequence[Callable] = ()  # other readings that the exercise's text allows
    keeps_arguments: bool = False  # whether the text forbids changing them


def _turn(pick: Callable = np.argmin, only_if_better: bool = True) -> Callable:
    def one_turn(f: Callable, context: Any, group: Any, trials: Any) -> Any:
        points = np.tile(context, (len(trials), 1))
        points[:, group] = trials
        chosen = points[pick(f(points))]
        return context if only_if_better and f(chosen) >= f(context) else chosen

    return one_turn


def _improving_trial(place: int) -> Callable:
    def one_turn(f: Callable, context: Any, group: Any, trials: Any) -> Any:
        points = np.tile(context, (len(trials), 1))
        points[:, group] = trials
        better = points[f(points) < f(context)]
        return better[place] if len(better) else context

    return one_turn


def _worst_point(f: Callable, context: Any, group: Any, trials: Any) -> Any:
    return _turn()(lambda x: -f(x), context, group, trials)


def _largest_anywhere(gains: Any, budget: int) -> Any:
    rows = np.argsort(-gains, axis=None, kind="stable")[:budget] // gains.shape[1]
    return np.bincount(rows, minlength=len(gains))


def _estimate(
    gain: Callable = lambda found: max(found.max(), 0),
    spread: Callable = lambda found: found.std(ddof=1),
    memory: Callable = lambda alpha: alpha,
) -> Callable:
    def new_estimate(estimate: float, improvements: Any, alpha: float) -> float:
        fcra = FCRA(memory(alpha))
        fcra.estimates = array([estimate], dtype=float)
        fcra.update(Outcome(0, gain(improvements), spread(improvements)))
        return fcra.estimates[0]

    return new_estimate


def _de(keep: Callable = np.less_equal, cross: Callable = np.copy, sign: int = 1) -> Callable:
    def de_step(f: Callable, population: Any, donors: Any, crossed: Any) -> Any:
        a, b, c = population[donors.T]
        trials = np.where(cross(crossed), a + sign * 0.5 * (b - c), population)
        return np.where(keep(f(trials), f(population))[:, None], trials, population)

    return de_step


_TIE = "Here a trial ties with its parent. It is then at least as good, and replaces it: use <=."


def _de_one_by_one(
    f: Callable, population: Any, donors: Any, crossed: Any, keep: Callable = np.less_equal
) -> Any:
    """A DE generation in which a winner replaces its parent before the next trial is built."""
    population = population.copy()
    for parent in range(len(population)):
        population[parent] = _de(keep)(f, population, donors, crossed)[parent]
    return population


def _order(allocator: Any) -> Callable:
    return lambda gains, turns: replay(allocator, gains, turns)


def _leader_by(score: Callable[[list[float], list[float]], float]) -> Callable:
    """CBCC1 with another `score`, made from a subproblem's gains in sweeps and in all turns."""

    def cbcc1(gains: Any, turns: int) -> list[int]:
        count = len(gains)
        order: list[int] = []
        in_sweeps: list[list[float]] = [[] for _ in gains]
        for turn in range(turns):
            i = turn % (count + 1)
            if i == count:
                in_all = [row[: order.count(k)] for k, row in enumerate(gains)]
                i = int(np.argmax(list(map(score, in_sweeps, in_all))))
            else:
                in_sweeps[i].append(gains[i, order.count(i)])
            order.append(i)
        return order

    return cbcc1


def _totals(first: Any, second: Any) -> Any:
    return np.add(first, second[::-1])


def _verdict(
    floor: float = 1e-9,
    least: float = 0.2,
    sign: int = 1,
    scale: bool = True,
    which_mean: Callable = max,
    ddof: int = 0,
) -> Callable:
    def verdict(values: Any, reference: Any) -> str:
        noise = np.sqrt((values.var(ddof=ddof) + reference.var(ddof=ddof)) / 2) if scale else 1
        d = sign * (values.mean() - reference.mean()) / noise
        if abs(d) < least or which_mean(values.mean(), reference.mean()) < floor:
            return "similar"
        return "better" if d < 0 else "worse"

    return verdict


def _interaction(differs: Callable) -> Callable:
    def interact(f: Callable, x: Any, i: int, j: int) -> bool:
        first, second = np.eye(len(x))[[i, j]]
        values = array([f(x), f(x + first), f(x + second), f(x + first + second)])
        gap = (values[1] - values[0]) - (values[3] - values[2])
        return bool(differs(gap, np.abs(values).max()))

    return interact


def _success(start: float = 1.0, counted: Callable = lambda gain: gain > 0) -> Callable:
    def success_rate(gains: list[float], memory: float) -> float:
        rate = start
        for gain in gains:
            rate = memory * rate + (1 - memory) * counted(gain)
        return rate

    return success_rate


def _owners(merit: Callable = lambda gain, i: gain) -> Callable:
    def owners(groups: Any, gains: Any, dim: int) -> list[int]:
        merits = [merit(gain, i) for i, gain in enumerate(gains)]
        holders = ([i for i, group in enumerate(groups) if k in group] for k in range(dim))
        return [max(own, key=merits.__getitem__) for own in holders]

    return owners


EXERCISES = {
    "count_iterations": Exercise(
        lambda chosen, count: np.bincount(chosen, minlength=count),
        inputs.count_iterations,
        {
            "A subproblem that never ran still needs its 0, at the end too: use count.": (
                lambda chosen, count: np.bincount(chosen)
            ),
            "A subproblem that never ran still needs its 0.": (
                lambda chosen, count: np.unique(chosen, return_counts=True)[1]
            ),
        },
        "Entry i of the answer says how often i occurs in chosen. Numbers start at 0.",
    ),
    "one_turn": Exercise(
        _turn(),
        inputs.one_turn,
        {
            "No trial beats the context vector here, so it stays.": _turn(only_if_better=False),
            "That is the worst trial. We minimize.": _turn(np.argmax, only_if_better=False),
            "You keep the worst trial or point. We minimize.": _worst_point,
            "That is the first trial that improves. A later one is better still.": _improving_trial(
                0
            ),
            "That is the last trial that improves. Compare each with the best so far.": (
                _improving_trial(-1)
            ),
            "Return the whole point, not only the group's part.": (
                lambda f, context, group, trials: _turn()(f, context, group, trials)[group]
            ),
        },
        "Copy the context vector, put a trial into point[group], and call f on the whole point.",
        keeps_arguments=True,
    ),
    "greedy": Exercise(
        lambda gains, budget: greedy_allocation(gains, budget),
        inputs.greedy,
        {
            "You compare the first gains every time. After t iterations, a subproblem's next "
            "gain is gains[i, t].": lambda gains, n: n * (gains[:, 0] == gains[:, 0].max()),
            "You picked the largest entries wherever they stand. A gain can only be had after "
            "those before it in its row.": _largest_anywhere,
        },
        "Look only at each subproblem's next gain, and return how many iterations each one got.",
    ),
    "new_estimate": Exercise(
        _estimate(),
        inputs.new_estimate,
        {
            "Nearly. The package divides by n − 1 in δ: use std(ddof=1).": _estimate(spread=np.std),
            "δ is missing: equation (8) takes ΔC + δ.": _estimate(spread=lambda found: 0),
            "δ is the standard deviation, not the variance.": _estimate(
                spread=partial(np.var, ddof=1)
            ),
            "No individual beats x* here. ΔC is then 0, never negative.": _estimate(np.max),
            "α weighs the old estimate, and 1 − α the news.": _estimate(memory=lambda a: 1 - a),
        },
        "Work out ΔC by (6) and δ by (7), and then α × estimate + (1 − α) × (ΔC + δ).",
    ),
    "de_step": Exercise(
        _de(),
        inputs.de_step,
        {
            "These are the trials. Selection is missing: a worse trial leaves its parent in "
            "place.": _de(keep=lambda new, old: new == new),
            "You keep the worse of each parent and trial. We minimize.": _de(np.greater),
            "Crossover is missing: where crossed is False, the trial keeps its parent's "
            "value.": _de(cross=np.ones_like),
            "Crossover is the wrong way round: True takes the mutant's value.": _de(
                cross=np.invert
            ),
            "The difference is b − c, not c − b.": _de(sign=-1),
            _TIE: _de(np.less),
            f"Replacing one by one is fine. {_TIE}": partial(_de_one_by_one, keep=np.less),
        },
        "The mutant is a + 0.5 * (b - c). The trial takes its values where crossed is True, and "
        "the parent's elsewhere. It replaces the parent if its f is no larger.",
        also_right=[_de_one_by_one],
    ),
    "memory_weights": Exercise(
        lambda alpha, count: (1 - alpha) * alpha ** np.arange(count),
        inputs.memory_weights,
        {
            "Each promise enters with the factor 1 − α.": lambda a, n: a ** np.arange(n),
            "The newest comes first.": lambda a, n: (1 - a) * a ** np.arange(n)[::-1],
            "A promise enters with 1 − α, and then shrinks by α.": (
                lambda a, n: a * (1 - a) ** np.arange(n)
            ),
            "The newest has not been multiplied by α yet.": (
                lambda a, n: (1 - a) * a ** np.arange(1, n + 1)
            ),
        },
        "Write out equation (8) three times in a row, and see what multiplies each promise.",
    ),
    "turn_lengths": Exercise(
        lambda chosen: [len(list(turn)) for _, turn in groupby(chosen)],
        inputs.turn_lengths,
        {
            "The last turn is missing; no change follows it.": (
                lambda chosen: [len(list(turn)) for _, turn in groupby(chosen)][:-1]
            ),
            "These are totals. A subproblem that comes back starts a new turn.": np.bincount,
        },
        "A turn ends wherever an entry differs from the next. The lengths add up to len(chosen).",
    ),
    "cbcc1": Exercise(
        _order(CBCC1(activation=1)),
        inputs.cbcc1,
        {
            "That is round robin. After each sweep the leader gets one more turn.": (
                _order(RoundRobin())
            ),
            "That is CBCC2. In CBCC1 the reward is one turn.": _order(CBCC2(activation=1)),
            "That is the leader of the last sweep. The leader has the largest sum of all gains.": (
                _leader_by(lambda in_sweeps, in_all: in_sweeps[-1])
            ),
        },
        "The leader has the largest sum of all its gains so far, those of extra turns included. "
        "Stop after exactly `turns` turns, in the middle of a sweep if need be.",
    ),
    "verdict": Exercise(
        _verdict(),
        inputs.verdict,
        {
            "We minimize, so the lower mean is the better one.": _verdict(sign=-1),
            "Both means are below 1e-9, which counts as solved.": _verdict(floor=0),
            "Divide the gap by the noise: it is d that is compared with 0.2.": _verdict(
                scale=False
            ),
            "Here |d| is below 0.2.": _verdict(least=0),
            **{
                f"Your threshold for |d| acts like {least}. The paper's is 0.2.": _verdict(
                    least=least
                )
                for least in (0.1, 0.3, 0.5, 0.8, 1)
            },
            "Only one mean is below 1e-9 here. Both must be.": _verdict(which_mean=min),
            "The lesson's d takes var() as it is, without ddof=1.": _verdict(ddof=1),
        },
        'Return "similar" if |d| < 0.2 or if both means are below 1e-9. Otherwise return "better" '
        'for a negative d, and "worse" for a positive one.',
    ),
    "interact": Exercise(
        _interaction(lambda gap, size: abs(gap) > 1e-12 * size),
        inputs.interact,
        {
            "The two changes can differ in either direction: take abs() of the gap.": (
                _interaction(lambda gap, size: gap > 1e-12 * size)
            ),
            "Take abs() of the gap, since the two changes can differ in either direction.": (
                _interaction(lambda gap, size: -gap > 1e-12 * size)
            ),
            "Rounding alone leaves a gap, so it must pass a threshold.": (
                _interaction(lambda gap, size: gap != 0)
            ),
            "The threshold must grow with f: multiply 1e-12 by the largest |f|.": (
                _interaction(lambda gap, size: abs(gap) > 1e-12)
            ),
        },
        "Compare the change that moving i makes, before and after moving j. The two can differ in "
        "either direction. Rounding alone leaves a gap that grows with f, so ask whether abs(gap) "
        "passes 1e-12 times the largest |f| of the four.",
    ),
    "lowest_total": Exercise(
        lambda first, second: min(_totals(first, second)),
        inputs.lowest_total,
        {
            "The two share one budget: if the first gets n, the second gets budget − n.": (
                lambda first, second: first[-1] + second[-1]
            ),
            "Also try giving the whole budget to the first, with range(budget + 1).": (
                lambda first, second: min(_totals(first, second)[:-1])
            ),
            "Also try giving nothing to the first: n starts at 0.": (
                lambda first, second: min(_totals(first, second)[1:])
            ),
            "Return the value of f, and not the split that reaches it.": (
                lambda first, second: _totals(first, second).argmin()
            ),
            "We minimize, so take the lowest total.": (
                lambda first, second: max(_totals(first, second))
            ),
        },
        "The budget is len(first) − 1. For each n from 0 to the budget, the total is first[n] + "
        "second[budget − n].",
    ),
    "smallest_distance": Exercise(
        lambda x: pdist(x.reshape(-1, 2)).min(),
        inputs.smallest_distance,
        {
            "You compare each turbine with itself too, at a distance of 0.": lambda x: 0.0,
            "Take the square root.": lambda x: pdist(x.reshape(-1, 2)).min() ** 2,
            "Compare every pair, and not only neighbours in the list.": (
                lambda x: np.linalg.norm(np.diff(x.reshape(-1, 2), axis=0), axis=1).min()
            ),
            "The coordinates alternate, so reshape to (-1, 2).": (
                lambda x: pdist(x.reshape(2, -1).T).min()
            ),
        },
        "Reshape x to a row for each turbine, and take the least distance between different rows.",
    ),
    "success_rate": Exercise(
        _success(),
        inputs.success_rate,
        {
            "The rate starts at 1, so that a new subproblem is trusted.": _success(start=0.0),
            "Count 1 for any gain above 0, however large it is.": _success(counted=float),
            "A gain of exactly 0 is no success.": _success(counted=lambda gain: gain >= 0),
            "You take the gains in reverse. The oldest comes first.": (
                lambda gains, memory: _success()(gains[::-1], memory)
            ),
        },
        "For each gain in turn: rate = memory * rate + (1 - memory) * (1 or 0).",
    ),
    "owners": Exercise(
        _owners(),
        inputs.owners,
        {
            "That is the smallest gain. Take the largest.": _owners(lambda gain, i: -gain),
            "That is the last group that holds it. Compare the gains.": _owners(lambda gain, i: i),
            "That is the first group that holds it. Compare the gains.": _owners(lambda _, i: -i),
        },
        "Of the groups that hold a variable, take the one with the largest gain.",
    ),
}
