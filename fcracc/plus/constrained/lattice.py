"""The arm "lattice": sequential mixed-integer linear programming, for integer variables."""

from time import monotonic

import numpy as np
from scipy import optimize, sparse

from fcracc._types import Floats, Indices
from fcracc.optimizers import Subspace
from fcracc.plus.constrained.differences import differences
from fcracc.plus.constrained.response_arms import ResponseOptimizer, SearchGenerator

# These bound the time of the integer program.
_MOST_VARIABLES, _SOLVER_OPTIONS = 100, {"node_limit": 50, "mip_rel_gap": 1e-3}
_MOST_ENTRIES = 5000
_LARGEST_LIMIT = 1e9  # HiGHS works poorly with larger numbers.
# These were found by trial.
_FIRST_INTEGER_STEP, _FIRST_STEP, _LEAST_STEP = 1 / 8, 1 / 4, 1e-3
_RESET_CHANCE, _MOST_HALVINGS = 0.2, 6  # A step that has become least is now and then drawn anew.
_VIOLATION_COST = 10.0  # times the largest possible cost of all moves


class Lattice(ResponseOptimizer):
    """Each variable tries a step down and a step up. The effects are then taken to add up.

    That is exact for a knapsack. Where it is not, a combination fails, and one with a quarter as
    many moves is tried. A continuous variable may take any share of its step.
    """

    name = "lattice"

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        super().start(space, rng)
        self._free = np.flatnonzero(self.width > 0)
        integer_steps = np.ceil(self.width * _FIRST_INTEGER_STEP)
        self._steps = np.where(self.integrality, integer_steps, self.width * _FIRST_STEP)

    def iteration(self) -> SearchGenerator[None]:
        x = self._rounded(self.context.x)
        [response] = yield x[None]
        chosen = self.rng.permutation(self._free)[:_MOST_VARIABLES]
        variables = np.tile(chosen, 2)
        targets = x[variables] + np.concatenate([-self._steps[chosen], self._steps[chosen]])
        targets = np.clip(targets, self.lower[variables], self.upper[variables])
        targets = np.where(self.integrality[variables], np.rint(targets), targets)
        is_a_move = targets != x[variables]
        variables, targets = variables[is_a_move], targets[is_a_move]
        if not len(variables) or not np.isfinite(response).all():
            return
        of_f, of_constraints = yield from differences(x, response, variables, targets)
        most = len(chosen)
        while most:
            shares = self._best_shares(
                variables, of_f, of_constraints.to_sparse(), response[1:], most
            )
            if not shares.any():
                break
            point, before = x.copy(), self.context.value
            np.add.at(point, variables, shares * (targets - x[variables]))
            yield self.clipped(point)[None]
            if self.context.value < before or np.array_equal(self.context.x, point):
                break
            most = int(np.count_nonzero(shares)) // 4
        self._adapt(chosen, (self._rounded(self.context.x) != x)[chosen])

    def _rounded(self, x: Floats) -> Floats:
        return np.where(self.integrality, np.rint(x), x)

    def _best_shares(
        self, variables: Indices, of_f: Floats, moves: sparse.csr_array, excess: Floats, most: int
    ) -> Floats:
        """Say how much of each move to make, with at most `most` moves in all."""
        count, is_valid = len(variables), np.isfinite(of_f)
        costs = np.where(is_valid, of_f, 0.0)
        costs /= np.abs(costs).max() or 1.0
        one_each = sparse.csr_array((np.ones(count), (variables, np.arange(count))))
        matters = excess + moves.maximum(0).sum(axis=1) > 0  # The others cannot be violated.
        scales = 1 / np.maximum(abs(moves[matters]).max(axis=1).toarray().ravel(), 1e-300)
        rows = moves[matters].multiply(scales[:, None])
        limits = np.clip(-excess[matters] * scales, -_LARGEST_LIMIT, _LARGEST_LIMIT)
        is_integer = self.integrality[variables]
        is_relaxed = rows.nnz > _MOST_ENTRIES
        if is_relaxed:  # Its linear relaxation is solved for the nearest constraints, and rounded.
            nearest = np.argsort(limits)[:count]
            rows, limits = rows.tocsr()[nearest], limits[nearest]
        # A constraint that x violates gets a slack variable, so that there always is a solution.
        slack = sparse.eye_array(len(limits), format="csc")[:, limits < 0]
        matrix = sparse.block_array([[rows, -slack], [one_each, None], [np.ones((1, count)), None]])
        upper = np.concatenate([limits, np.ones(one_each.shape[0]), [most]])
        seconds = max(self.context.objective.deadline - monotonic(), 0.0)
        found = optimize.milp(
            np.append(costs, np.full(slack.shape[1], _VIOLATION_COST * count)),
            constraints=optimize.LinearConstraint(matrix, ub=upper),
            integrality=np.append(is_integer & (not is_relaxed), np.zeros(slack.shape[1])),
            bounds=optimize.Bounds(0, np.append(is_valid, np.full(slack.shape[1], np.inf))),
            options=_SOLVER_OPTIONS | {"time_limit": seconds},
        )
        if found.x is None:
            return np.zeros(count)
        return np.where(is_integer, np.rint(found.x[:count]), found.x[:count])

    def _adapt(self, chosen: Indices, has_moved: np.ndarray) -> None:
        """A step that led to a move stays, and another is halved."""
        steps, width, is_integer = self._steps[chosen], self.width[chosen], self.integrality[chosen]
        is_least = steps <= np.where(is_integer, 1.0, _LEAST_STEP * width)
        resets = is_least & ~has_moved & (self.rng.random(len(chosen)) < _RESET_CHANCE)
        drawn = width * 0.5 ** self.rng.uniform(1, _MOST_HALVINGS, len(chosen))
        steps = np.where(resets, drawn, np.where(has_moved, steps, steps / 2))
        steps = np.where(is_integer, np.ceil(steps), np.maximum(steps, _LEAST_STEP * width))
        self._steps[chosen] = steps
