"""The arm for integer variables: whole steps, combined by an integer program."""

import numpy as np
from scipy import optimize, sparse

from fcracc._types import Floats, Indices
from fcracc.optimizers import Subspace
from fcracc.real.roaming import Roamer, Search, changes

_MOST = 100  # variables in an iteration, which bounds the time of the integer program
_SOLVER = {"node_limit": 50, "mip_rel_gap": 1e-3}


class Lattice(Roamer):
    """Each variable tries a step down and a step up. The effects are then taken to add up.

    That is exact for a knapsack. Where it is not, a combination fails, and one with a quarter as
    many moves is tried. A continuous variable may take any share of its step.
    """

    name = "lattice"

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        super().start(space, rng)
        self._free = np.flatnonzero(self.width > 0)
        self._steps = np.where(self.whole, np.ceil(self.width / 8), self.width / 4)

    def iteration(self) -> Search:
        x = self._rounded(self.context.x)
        [row] = yield x[None]
        chosen = self.rng.permutation(self._free)[:_MOST]
        variables = np.tile(chosen, 2)
        targets = x[variables] + np.concatenate([-self._steps[chosen], self._steps[chosen]])
        targets = np.clip(targets, self.lower[variables], self.upper[variables])
        targets = np.where(self.whole[variables], np.rint(targets), targets)
        is_a_move = targets != x[variables]
        variables, targets = variables[is_a_move], targets[is_a_move]
        if not len(variables) or not np.isfinite(row).all():
            return
        of_f, of_constraints = yield from changes(x, row, variables, targets)
        most = len(chosen)
        while most:
            shares = self._best_shares(variables, of_f, of_constraints, row[1:], most)
            if not shares.any():
                break
            point, before = x.copy(), self.context.value
            np.add.at(point, variables, shares * (targets - x[variables]))
            yield self.inside(point)[None]
            if self.context.value < before or np.array_equal(self.context.x, point):
                break
            most = int(np.count_nonzero(shares)) // 4
        self._adapt(chosen, (self._rounded(self.context.x) != x)[chosen])

    def _rounded(self, x: Floats) -> Floats:
        return np.where(self.whole, np.rint(x), x)

    def _best_shares(
        self, variables: Indices, of_f: Floats, moves: sparse.csr_array, excess: Floats, most: int
    ) -> Floats:
        """Say how much of each move to make, with at most `most` moves in all."""
        count, is_valid = len(variables), np.isfinite(of_f)
        costs = np.where(is_valid, of_f, 0.0)
        costs /= np.abs(costs).max() or 1.0
        one_each = sparse.csr_array((np.ones(count), (variables, np.arange(count))))
        matters = excess + moves.maximum(0).sum(axis=1) > 0  # The others cannot be broken.
        scales = 1 / np.maximum(abs(moves[matters]).max(axis=1).toarray().ravel(), 1e-300)
        rows = moves[matters].multiply(scales[:, None])
        limits = np.clip(-excess[matters] * scales, -1e9, 1e9)
        # A constraint that x violates may stay violated, at a cost above that of all the moves.
        relief = sparse.eye_array(len(limits), format="csc")[:, limits < 0]
        matrix = sparse.block_array(
            [[rows, -relief], [one_each, None], [np.ones((1, count)), None]]
        )
        upper = np.concatenate([limits, np.ones(one_each.shape[0]), [most]])
        found = optimize.milp(
            np.append(costs, np.full(relief.shape[1], 10.0 * count)),
            constraints=optimize.LinearConstraint(matrix, ub=upper),
            integrality=np.append(self.whole[variables], np.zeros(relief.shape[1])),
            bounds=optimize.Bounds(0, np.append(is_valid, np.full(relief.shape[1], np.inf))),
            options=dict(_SOLVER),
        )
        if found.x is None:
            return np.zeros(count)
        return np.where(self.whole[variables], np.rint(found.x[:count]), found.x[:count])

    def _adapt(self, chosen: Indices, has_moved: np.ndarray) -> None:
        """A step that paid stays, and another is halved. Now and then a short one starts anew."""
        steps, width, whole = self._steps[chosen], self.width[chosen], self.whole[chosen]
        is_short = steps <= np.where(whole, 1.0, 1e-3 * width)
        anew = is_short & ~has_moved & (self.rng.random(len(chosen)) < 0.2)
        steps = np.where(has_moved, steps, steps / 2)
        steps = np.where(anew, width * 0.5 ** self.rng.uniform(1, 6, len(chosen)), steps)
        self._steps[chosen] = np.where(whole, np.ceil(steps), np.maximum(steps, 1e-3 * width))
