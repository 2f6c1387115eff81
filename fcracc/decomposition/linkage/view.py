"""Which variables interact, as seen from one point, in a way that no increasing transform can fool.

Two settings of a variable with equal f stay equal when another variable moves, unless the two
interact. That holds for a sum, and as well for its root, its logarithm or its first six digits.
"""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.decomposition.linkage.twins import FLOOR, WALLS, Valleys
from fcracc.evaluation import Objective
from fcracc.evaluation.noise import SHORTEST_LINE, SIGNIFICANT_DEVIATIONS, measure_noise

NEGLIGIBLE = 3e-4  # a link that parts twins by less than this share of their valley's depth
_BLURRED = 0.25  # of a valley's depth; with more noise than this, it tells nothing
_RETRIES = 3  # an invalid value counts as a link, unless the call only failed by chance
_MOST = 2**21  # numbers in one batch


class View:
    """What can be seen from one point: the noise, each variable's valley, and its partners."""

    def __init__(
        self, objective: Objective, x: Floats, value: float, step: float, rng: np.random.Generator
    ) -> None:
        self._objective, self._x, self._rng = objective, x.copy(), rng
        self._near = value, self._noise_at(self._x)[1]
        self._far = self._noise_at(objective.random_points(1, rng)[0])
        box = np.array([objective.lower, objective.upper])
        steps = step * (box[1] - box[0]) * rng.uniform(0.7, 1, len(x))
        self._valleys = valleys = Valleys(self._probe, self._x, value, box, steps)
        valleys.widen(lambda rise, level: rise * 0.01 <= self._noise(level), rounds=8)
        self.depth = depth = valleys.depth
        noise = self._noise(valleys.values[FLOOR] + depth)
        self.testable = (depth * _BLURRED > noise) & (depth < math.inf)

        # Each variable moves towards a valid wall, by as much as is known to be felt.
        walls, felt = valleys.settings[WALLS], np.abs(valleys.values[WALLS] - value)
        usable = np.where((felt < math.inf) & (walls != x), felt, math.inf)
        side, each = usable.argmin(axis=0), np.arange(len(x))
        self._effect = usable[side, each]
        self._move = np.where(self._effect < math.inf, walls[side, each] - x, 0.0)
        self._effect[self._effect == math.inf] = 0.0

    def partners(self, seeds: Indices, candidates: list[Indices]) -> list[Indices | None]:
        """For each seed, the candidates that part its twins, found by halving, level by level."""
        depth = self.depth[seeds]
        noise = self._noise(self._valleys.values[FLOOR, seeds] + depth)
        twins, values = self._valleys.twins(seeds, NEGLIGIBLE / 8 * depth + noise / 16)
        gap = values[0] - values[1]
        limit = NEGLIGIBLE * depth + noise + 4 * np.abs(gap)
        clear = 4 * np.abs(gap) <= noise + 0.02 * depth  # on a staircase, no twin is exact
        found: list[list[int]] = [[] for _ in seeds]
        level = [(k, part) for k, part in enumerate(candidates) if len(part) and clear[k]]

        moved = self._x

        def fill(point: Floats, row: int) -> None:
            """A test takes two rows: the candidates are moved, with the seed at either twin."""
            nonlocal moved
            test, twin = divmod(row, 2)
            k, part = level[test]
            if twin == 0:
                # Together they change f no more than the seed does, so noise cannot drown it.
                share = np.sqrt(np.fmin(depth[k] / self._effect[part], 1.0) / len(part))
                moved = self._x[part] + share * self._move[part]
            point[part] = moved
            point[seeds[k]] = twins[twin, k]

        first = True
        failures: Counter[tuple[int, int]] = Counter()
        while level:
            after = self._evaluate(2 * len(level), fill).reshape(-1, 2)
            owners = [k for k, _ in level]
            parted = ~(np.abs(after[:, 0] - after[:, 1] - gap[owners]) <= limit[owners])
            tests, level = level, []
            for row in np.flatnonzero(parted):
                k, part = tests[row]
                if len(part) > 1:
                    level += [(k, piece) for piece in _split(part, seeds[k], first)]
                elif np.isfinite(after[row]).all() or failures[k, part[0]] == _RETRIES:
                    found[k].append(part[0])
                else:
                    failures[k, part[0]] += 1
                    level.append((k, part))
            first = False
        return [np.array(found[k], dtype=np.int64) if clear[k] else None for k in range(len(seeds))]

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
        """The least difference that can be believed between values of this level."""
        (near, at_near), (far, at_far) = self._near, self._far
        growth = max(at_far - at_near, 0.0) / (far - near) if near < far < math.inf else 0.0
        scatter = at_near + growth * np.maximum(level - near, 0.0)
        return np.nan_to_num(
            SIGNIFICANT_DEVIATIONS * scatter + 8 * np.spacing(np.abs(level)), nan=0.0
        )


def _split(part: Indices, seed: int, first: bool) -> list[Indices]:
    """Cut `part` in halves. The first cut singles out the seed's neighbours: chains are common."""
    beside = np.abs(part - seed) == 1
    if first and beside.any():
        pieces = [*part[beside, None], part[~beside]]
        return [piece for piece in pieces if len(piece)]
    return [part[: len(part) // 2], part[len(part) // 2 :]]
