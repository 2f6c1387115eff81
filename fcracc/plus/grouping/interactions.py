"""Test at one point which variables interact, by equal-value pairs.

Two settings of a variable with equal f stay equal when another variable moves, unless the two
interact. That holds for a sum, and as well for its root, its logarithm or its first six digits.
"""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.evaluation import Objective
from fcracc.plus.grouping.brackets import ENDS, MIDDLE, Brackets
from fcracc.plus.noise_level import SHORTEST_LINE, SIGNIFICANT_DEVIATIONS, measure_noise

# These four are shares of the depth of a variable's bracket. They were found by trial.
NEGLIGIBLE = 3e-4  # An interaction that changes a pair's difference by less is ignored.
_WANTED_NOISE = 0.01  # A bracket is widened until the noise is below this.
_MOST_NOISE = 0.25  # With more, its variable cannot be tested.
_LARGEST_MISMATCH = 0.02  # of four times the difference within a pair
_WIDENINGS = 8  # They span a factor of 65,000.
_RETRIES = 3  # An invalid value counts as an interaction, unless the call only failed by chance.
_MOST = 2**21  # numbers in one batch, so that memory stays bounded


class LocalTests:
    """The tests at one point. It first measures the noise, and brackets each variable's minimum."""

    def __init__(
        self, objective: Objective, x: Floats, value: float, step: float, rng: np.random.Generator
    ) -> None:
        self._objective, self._x, self._rng = objective, x.copy(), rng
        self._near = value, self._noise_at(self._x)[1]
        self._far = self._noise_at(objective.random_points(1, rng)[0])
        box = np.array([objective.lower, objective.upper])
        steps = step * (box[1] - box[0]) * rng.uniform(0.7, 1, len(x))
        self._brackets = brackets = Brackets(self._probe, self._x, value, box, steps)
        brackets.widen(lambda rise, level: rise * _WANTED_NOISE <= self._noise(level), _WIDENINGS)
        self.depth = depth = brackets.depth
        noise = self._noise(brackets.values[MIDDLE] + depth)
        self.testable = (depth * _MOST_NOISE > noise) & (depth < math.inf)

        # Each variable moves to a valid end of its bracket, where its effect on f is known.
        ends, effects = brackets.settings[ENDS], np.abs(brackets.values[ENDS] - value)
        usable = np.where((effects < math.inf) & (ends != x), effects, math.inf)
        side, each = usable.argmin(axis=0), np.arange(len(x))
        self._effect = usable[side, each]
        self._move = np.where(self._effect < math.inf, ends[side, each] - x, 0.0)
        self._effect[self._effect == math.inf] = 0.0

    def partners(self, pivots: Indices, candidates: list[Indices]) -> list[Indices | None]:
        """For each pivot, the candidates that interact with it, or None if it has no exact pair.

        A set of candidates that makes the pair's values differ is bisected, level by level.
        """
        depth = self.depth[pivots]
        noise = self._noise(self._brackets.values[MIDDLE, pivots] + depth)
        pairs, values = self._brackets.equal_pairs(pivots, NEGLIGIBLE / 8 * depth + noise / 16)
        gap = values[0] - values[1]
        limit = NEGLIGIBLE * depth + noise + 4 * np.abs(gap)
        has_pair = 4 * np.abs(gap) <= noise + _LARGEST_MISMATCH * depth  # Steps in f allow none.
        found: list[list[int]] = [[] for _ in pivots]
        level = [(k, part) for k, part in enumerate(candidates) if len(part) and has_pair[k]]

        moved = self._x

        def fill(point: Floats, row: int) -> None:
            """A test takes two rows: the candidates are moved, with the pivot at either setting."""
            nonlocal moved
            test, which = divmod(row, 2)
            k, part = level[test]
            if which == 0:
                # Together they change f no more than the pivot does, so rounding stays small.
                share = np.sqrt(np.fmin(depth[k] / self._effect[part], 1.0) / len(part))
                moved = self._x[part] + share * self._move[part]
            point[part] = moved
            point[pivots[k]] = pairs[which, k]

        first = True
        failures: Counter[tuple[int, int]] = Counter()
        while level:
            after = self._evaluate(2 * len(level), fill).reshape(-1, 2)
            owners = [k for k, _ in level]
            differs = ~(np.abs(after[:, 0] - after[:, 1] - gap[owners]) <= limit[owners])
            tests, level = level, []
            for row in np.flatnonzero(differs):
                k, part = tests[row]
                if len(part) > 1:
                    level += [(k, piece) for piece in _split(part, pivots[k], first)]
                elif np.isfinite(after[row]).all() or failures[k, part[0]] == _RETRIES:
                    found[k].append(part[0])
                else:
                    failures[k, part[0]] += 1
                    level.append((k, part))
            first = False
        return [
            np.array(found[k], dtype=np.int64) if has_pair[k] else None for k in range(len(pivots))
        ]

    def _evaluate(self, count: int, fill: Callable[[Floats, int], None]) -> Floats:
        objective, values = self._objective, [np.empty(0)]
        step = max(_MOST // objective.dim // 2 * 2, 2)
        for start in range(0, count, step):
            points = np.tile(self._x, (min(step, count - start), 1))
            for row, point in enumerate(points):
                fill(point, start + row)
            np.clip(points, objective.lower, objective.upper, out=points)
            values.append(objective.evaluate(points))
        return np.concatenate(values)

    def _probe(self, variables: Indices, settings: Floats) -> Floats:
        return self._evaluate(len(variables), lambda x, k: x.put(variables[k], settings[k]))

    def _noise_at(self, x: Floats) -> tuple[float, float]:
        """Return the lowest value of f found near x, and the noise there."""
        objective = self._objective
        measuring = measure_noise(x, objective.lower, objective.upper, SHORTEST_LINE, self._rng)
        values = objective.evaluate(next(measuring))
        while True:
            try:
                points = measuring.send(values)
            except StopIteration as done:
                return float(values.min()), done.value
            values = objective.evaluate(points)

    def _noise(self, level: Floats) -> Floats:
        """The least significant difference between values of f that are as large as `level`."""
        (near, at_near), (far, at_far) = self._near, self._far
        growth = max(at_far - at_near, 0.0) / (far - near) if near < far < math.inf else 0.0
        scatter = at_near + growth * np.maximum(level - near, 0.0)
        return np.nan_to_num(
            SIGNIFICANT_DEVIATIONS * scatter + 8 * np.spacing(np.abs(level)), nan=0.0
        )


def _split(part: Indices, pivot: int, first: bool) -> list[Indices]:
    """Cut `part` in halves. The first cut singles out the pivot's neighbours: chains are common."""
    beside = np.abs(part - pivot) == 1
    if first and beside.any():
        pieces = [*part[beside, None], part[~beside]]
        return [piece for piece in pieces if len(piece)]
    return [part[: len(part) // 2], part[len(part) // 2 :]]
