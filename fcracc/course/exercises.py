"""The exercises with one right answer: small inputs, and the slips that students make on them."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy import array

from fcracc.allocation import CBCC1, CBCC2, FCRA, Outcome, RoundRobin, greedy_allocation
from fcracc.allocation.optimum import replay


class Exercise(NamedTuple):
    solution: Callable
    cases: list[tuple]  # arguments, simplest first
    slips: dict[str, Callable]  # a hint, and the wrong answer that calls for it
    hint: str  # for any other wrong answer


def _named(formula: str, function: Callable) -> Callable:
    function.__doc__ = formula
    return function


_SPHERE = _named("sum of squares", lambda x: (np.asarray(x) ** 2).sum(axis=-1))


def _turn(pick: Callable = np.argmin, only_if_better: bool = True) -> Callable:
    def one_turn(f: Callable, context: Any, group: Any, trials: Any) -> Any:
        points = np.tile(context, (len(trials), 1))
        points[:, group] = trials
        chosen = points[pick(f(points))]
        return context if only_if_better and f(chosen) >= f(context) else chosen

    return one_turn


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


def _order(allocator: Any) -> Callable:
    return lambda gains, turns: replay(allocator, gains, turns)


def _verdict(
    floor: float = 1e-9, least: float = 0.2, sign: int = 1, scale: bool = True
) -> Callable:
    def verdict(values: Any, reference: Any) -> str:
        noise = np.sqrt((values.var() + reference.var()) / 2) if scale else 1
        d = sign * (values.mean() - reference.mean()) / noise
        if abs(d) < least or max(values.mean(), reference.mean()) < floor:
            return "similar"
        return "better" if d < 0 else "worse"

    return verdict


def _interaction(differs: Callable) -> Callable:
    def interact(f: Callable, x: Any, i: int, j: int) -> bool:
        first, second = np.eye(len(x))[[i, j]]
        values = array([f(x), f(x + first), f(x + second), f(x + first + second)])
        return bool(differs(values @ [1, -1, -1, 1], np.abs(values).max()))

    return interact


_PRODUCT = _named("x[0] * x[1] + x[2]**2", lambda x: x[0] * x[1] + x[2] ** 2)
_POPULATION = array([[4.0, 4], [2, 0], [0, 2], [-4, 2]])
_DONORS = array([[1, 2, 3], [2, 3, 0], [3, 0, 1], [1, 0, 2]])


def _success(start: float = 1.0, counted: Callable = lambda gain: gain > 0) -> Callable:
    def success_rate(gains: list[float], memory: float) -> float:
        rate = start
        for gain in gains:
            rate = memory * rate + (1 - memory) * counted(gain)
        return rate

    return success_rate


EXERCISES = {
    "count_iterations": Exercise(
        lambda chosen, count: np.bincount(chosen, minlength=count),
        [(array([0, 1, 1, 2, 1]), 3), (array([2, 0, 2]), 3), (array([1, 0, 0]), 4)],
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
        [
            (_SPHERE, array([3.0, 4]), [0], array([[5.0], [1], [2]])),
            (_SPHERE, array([3.0, 4, 5]), [2, 0], array([[1.0, 0], [2, 2]])),
            (_SPHERE, array([1.0, 4]), [0], array([[3.0], [2]])),
        ],
        {
            "No trial beats the context vector here, so it stays.": _turn(only_if_better=False),
            "That is the worst trial. We minimize.": _turn(np.argmax, only_if_better=False),
            "Return the whole point, not only the group's part.": (
                lambda f, context, group, trials: _turn()(f, context, group, trials)[group]
            ),
        },
        "Copy the context vector, put a trial into point[group], and call f on the whole point.",
    ),
    "greedy": Exercise(
        lambda gains, budget: greedy_allocation(gains, budget),
        [
            (array([[5, 1], [3, 2]]), 2),
            (array([[9, 7, 2, 1], [8, 3, 2, 1], [5, 4, 0, 0]]), 4),
            (array([[4, 3, 2], [1, 9, 0]]), 3),
        ],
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
        [
            (4.0, array([3.0, -1, 1]), 0.5),
            (8.0, array([-1.0, -3, -5]), 0.5),
            (10.0, array([2.0, 0, 4]), 0.9),
        ],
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
        [
            (_SPHERE, _POPULATION, _DONORS, np.ones((4, 2), dtype=bool)),
            (_SPHERE, _POPULATION, _DONORS, array([[0, 1], [1, 0], [1, 0], [1, 0]], dtype=bool)),
        ],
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
        },
        "Build every trial from the old population, before any individual is replaced.",
    ),
    "memory_weights": Exercise(
        lambda alpha, count: (1 - alpha) * alpha ** np.arange(count),
        [(0.5, 3), (0.9, 3), (0.0, 2)],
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
        [(array([0, 0, 1, 1, 1, 0]),), (array([2]),), (array([0, 1, 2, 2]),)],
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
        [
            (array([[2, 1, 1], [5, 4, 3]]), 3),
            (array([[9, 1, 1, 1, 1], [4, 3, 2, 2, 2]]), 6),
            (array([[5, 4, 1, 1, 1], [4, 3, 2, 2, 2]]), 6),
            (array([[3, 1, 1, 1, 1, 1], [2, 9, 1, 1, 1, 1], [1, 1, 1, 1, 1, 1]]), 9),
        ],
        {
            "That is round robin. After each sweep the leader gets one more turn.": (
                _order(RoundRobin())
            ),
            "That is CBCC2. In CBCC1 the reward is one turn.": _order(CBCC2(activation=1)),
        },
        "The leader has the largest sum of all its gains so far, those of extra turns included. "
        "Stop after exactly `turns` turns, in the middle of a sweep if need be.",
    ),
    "verdict": Exercise(
        _verdict(),
        [
            (array([1.0, 2, 3]), array([5.0, 6, 7])),
            (array([0.05, 0.06, 0.07]), array([0.01, 0.02, 0.03])),
            (array([100.0, 500, 900]), array([150.0, 510, 900])),
            (array([1e-20, 2e-20, 3e-20]), array([1e-12, 2e-12, 3e-12])),
        ],
        {
            "We minimize, so the lower mean is the better one.": _verdict(sign=-1),
            "Both means are below 1e-9, which counts as solved.": _verdict(floor=0),
            "Divide the gap by the noise: it is d that is compared with 0.2.": _verdict(
                scale=False
            ),
            "Here |d| is below 0.2.": _verdict(least=0),
        },
        'Return one of the words "better", "similar" and "worse".',
    ),
    "interact": Exercise(
        _interaction(lambda gap, size: abs(gap) > 1e-12 * size),
        [
            (_PRODUCT, np.zeros(3), 0, 1),
            (_PRODUCT, np.ones(3), 0, 2),
            (_named("5 - x[0] * x[1]", lambda x: 5 - x[0] * x[1]), np.zeros(2), 0, 1),
            (
                _named("1e9 * (x[0]**2 + x[1]**2) / 3", lambda x: 1e9 * (x @ x) / 3),
                array([0.1, 0.7]),
                0,
                1,
            ),
            (_named("1e-12 * x[0] * x[1]", lambda x: 1e-12 * x[0] * x[1]), np.ones(2), 0, 1),
        ],
        {},  # with two possible answers, every slip looks alike
        "Compare the change that moving i makes, before and after moving j. The two can differ in "
        "either direction. Rounding alone leaves a gap that grows with f, so ask whether abs(gap) "
        "passes 1e-12 times the largest |f| of the four.",
    ),
    "success_rate": Exercise(
        _success(),
        [([0.0], 0.75), ([0.0, 8.0, 0.0], 0.5), ([3.0, 0.0, 0.0, 0.01], 0.9)],
        {
            "The rate starts at 1, so that a new subproblem is trusted.": _success(start=0.0),
            "Count 1 for any gain above 0, however large it is.": _success(counted=float),
            "A gain of exactly 0 is no success.": _success(counted=lambda gain: gain >= 0),
        },
        "For each gain in turn: rate = memory * rate + (1 - memory) * (1 or 0).",
    ),
}
