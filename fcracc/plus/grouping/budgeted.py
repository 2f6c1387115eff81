"""The interaction tests on a callable: made only while they pay, and aware of constraints."""

import itertools
import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fcracc._types import Floats, Indices
from fcracc.coevolution.run import Run
from fcracc.decomposition import Structure
from fcracc.decomposition.base import structure_of
from fcracc.plus.constrained.differences import differences
from fcracc.plus.constrained.response_arms import run_search
from fcracc.plus.grouping.linkage import Linkage
from fcracc.plus.noise_level import SHORTEST_LINE, SIGNIFICANT_DEVIATIONS, measure_noise

SMALL_DIM = 300  # variables, up to which a budget holds many whole local searches
# In evaluations per variable. A round of tests takes about 5% and 0.5% of these budgets.
_TIGHT_BUDGET, _LARGE_BUDGET = 250, 2500
_ROUNDING_OF_CHANGES, _ROUNDING_OF_VALUES = 1e-9, 1e-12  # generous bounds, as shares
_FLOAT32_ROUNDING = 1e-6
# These were found by trial.
_SAMPLED, _DENSE_SHARE = 5, 0.8  # Of the pairs of so many variables, this share must interact.
_FAR_MOVES = 0.3, 0.9  # as shares of the way to the farther bound
_RANKED_GROUPS, _RANKED_POINTS, _RANKED_STEP, _CONTEXT_STEPS = 3, 8, 0.02, 3
_DISCORDANT_SHARE = 0.15  # of the pairs of points, beyond which groups count as interacting


def has_tight_budget(run: Run) -> bool:
    return run.objective.max_evals < _TIGHT_BUDGET * run.objective.dim


def _merged(structure: Structure, links: sparse.csr_array) -> Structure:
    """Merge the groups, and the separable variables, that a row of `links` has in common."""
    dim = links.shape[1]
    members = [np.isin(np.arange(dim), group) for group in structure.groups]
    rows = sparse.vstack([links, sparse.csr_array(np.reshape(members, (-1, dim)))], format="csr")
    graph = sparse.block_array([[None, rows.T], [rows, None]])
    label = connected_components(graph, directed=False)[1][:dim]
    order = np.argsort(label, kind="stable")
    return structure_of(np.split(order, np.flatnonzero(np.diff(label[order])) + 1))


def _far_targets(run: Run, x: Floats) -> Floats:
    """A setting for each variable that is far from x, and for an integer another number."""
    lower, upper, is_integer = run.objective.lower, run.objective.upper, run.objective.integrality
    far = np.where(x - lower < upper - x, upper, lower)
    shares = np.where(is_integer, 1.0, run.rng.uniform(*_FAR_MOVES, len(x)))
    return np.clip(x + (far - x) * shares, lower, upper)


def _constraint_links(run: Run, x: Floats) -> sparse.csr_array:
    """A row for each constraint, true at the variables that change it when they move far."""
    targets, measure = _far_targets(run, x), run.objective.measure
    [response] = measure(x[None])
    _, changes = run_search(differences(x, response, np.arange(len(x)), targets), measure)
    return changes.to_sparse() != 0


def _integer_links(run: Run, x: Floats, structure: Structure) -> sparse.csr_array:
    """One row, true at the integers and at the subproblems that interact with those.

    The other tests move variables by less than 1, which an integer variable does not pass on to f.
    This one moves them all far, and tests each subproblem for additive separability.
    """
    objective, targets = run.objective, _far_targets(run, x)
    linked = np.zeros(len(x), dtype=bool)
    parts: list[Indices] = [*structure.groups, *structure.separable[:, None]]
    [value] = objective.evaluate(x[None])
    for part in parts:
        own = np.isin(np.arange(len(x)), part)
        others = objective.integrality & ~own
        if others.any():
            values = objective.evaluate(np.where([own, others, own | others], targets, x))
            with np.errstate(all="ignore"):
                mixed = values[2] - values[1] - values[0] + value
            linked[part] = math.inf > abs(mixed) > _FLOAT32_ROUNDING * np.abs(values).max()
    return sparse.csr_array([linked | (objective.integrality & linked.any())])


def do_sampled_pairs_interact(run: Run, x: Floats, value: float) -> bool:
    """Say whether nearly all of ten random pairs of variables fail to be additively separable."""
    objective = run.objective
    free = np.flatnonzero(objective.lower < objective.upper)
    if len(free) < 2 * _SAMPLED:
        return False
    sampled = run.rng.choice(free, _SAMPLED, replace=False)
    pairs = list(itertools.combinations(range(_SAMPLED), 2))
    moves = [*np.eye(_SAMPLED, dtype=bool), *(np.isin(range(_SAMPLED), pair) for pair in pairs)]
    points = np.tile(x, (len(moves), 1))
    far = objective.random_points(1, run.rng)[0]
    points[:, sampled] = np.where(moves, (x + (far - x) * 0.5)[sampled], x[sampled])
    values = objective.evaluate(points)
    measuring = measure_noise(x, objective.lower, objective.upper, SHORTEST_LINE, run.rng)
    noise = run_search(measuring, objective.evaluate)
    with np.errstate(all="ignore"):
        alone, together = values[:_SAMPLED] - value, values[_SAMPLED:] - value
        parts = alone[np.array(pairs)]
        # Rounding grows with the values, so the noise at x is scaled up to theirs.
        growth = np.abs(values[_SAMPLED:] / value) if value else 1.0
        limits = _ROUNDING_OF_CHANGES * np.abs(parts).sum(axis=1) + _ROUNDING_OF_VALUES * abs(value)
        limits += SIGNIFICANT_DEVIATIONS * noise * np.maximum(growth, 1)
        return bool((np.abs(together - parts.sum(axis=1)) > limits).mean() >= _DENSE_SHARE)


class BudgetedLinkage(Linkage):
    """A cheap test comes before the first round, and the rounds end once all is one group."""

    def __init__(self, run: Run) -> None:
        super().__init__(run.objective, run.rng)
        self._run = run
        self._links: list[sparse.csr_array] = []  # through constraints and through integers
        self._is_dense: bool | None = None
        self._is_settled = False  # whether all variables are known to form one group

    def structure(self) -> Structure:
        if self._is_settled:
            return Structure([np.arange(self.objective.dim)], np.empty(0, dtype=np.int64))
        return self._linked(super().structure())

    def _linked(self, structure: Structure) -> Structure:
        return _merged(structure, sparse.vstack(self._links)) if self._links else structure

    def detect(self, x: Floats, value: float, step: float, allowance: int) -> None:
        objective, run = self.objective, self._run
        if objective.constraints and not self._is_settled:
            # The constraints may overlap elsewhere than here, so each round adds to their links.
            self._links.append(_constraint_links(run, x))
            all_separable = Structure([], np.arange(objective.dim))
            self._is_settled = self._is_one_group(self._linked(all_separable))
            [value] = objective.evaluate(x[None])
        if self._is_settled or value == math.inf:
            return
        if self._is_dense is None and (objective.dim <= SMALL_DIM or has_tight_budget(run)):
            self._is_dense = do_sampled_pairs_interact(run, x, value)
        if self._is_dense and has_tight_budget(run):
            self._is_settled = True
            return
        super().detect(x, value, step, allowance)
        if objective.integrality.any():
            self._links.append(_integer_links(run, x, self.structure()))
        found = self.structure()
        if self._is_one_group(found):  # Later rounds could only merge groups.
            is_certain = objective.integrality.any() or not self.unknown.any()
            self._is_settled = is_certain and objective.max_evals < _LARGE_BUDGET * objective.dim
        elif self._is_dense:
            self._is_settled = self._do_groups_interact(x, found)

    def _is_one_group(self, structure: Structure) -> bool:
        free = np.count_nonzero(self.objective.lower < self.objective.upper)
        return len(structure.groups) == 1 and len(structure.groups[0]) >= int(free)

    def _do_groups_interact(self, x: Floats, structure: Structure) -> bool:
        """Say whether a move of the other variables reorders points of the largest groups.

        An interaction that is weak at x can be strong nearby.
        """
        objective, discordant = self.objective, []
        groups = [group for group in [*structure.groups, structure.separable] if len(group)]
        for group in sorted(groups, key=len)[-_RANKED_GROUPS:]:
            steps = self.rng.normal(0, _RANKED_STEP, (_RANKED_POINTS + 1, len(x)))
            steps *= objective.upper - objective.lower
            is_member = np.isin(np.arange(len(x)), group)
            here = x + steps[1:] * is_member
            points = np.vstack([here, here + _CONTEXT_STEPS * steps[0] * ~is_member])
            values = objective.evaluate(np.clip(points, objective.lower, objective.upper))
            with np.errstate(all="ignore"):
                before, after = (np.sign(each[:, None] - each) for each in np.split(values, 2))
            discordant.append((before * after < 0).sum() / (_RANKED_POINTS * (_RANKED_POINTS - 1)))
        return bool(np.mean(discordant) > _DISCORDANT_SHARE)
