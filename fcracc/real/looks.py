"""Look for groups only while that is worth its cost, and join those that a constraint ties."""

import itertools
import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fcracc._types import Floats
from fcracc.coevolution.run import Run
from fcracc.decomposition import Structure
from fcracc.decomposition.base import structure_of
from fcracc.decomposition.linkage import Linkage
from fcracc.evaluation.noise import measure_noise
from fcracc.real.constrained import Constrained
from fcracc.real.roaming import carried_out, changes

SMALL = 300  # variables, up to which a budget holds many whole local searches
_AMPLE, _LAVISH = 250, 2500  # evaluations per variable; a look takes about 5% and 0.5% of these
_SAMPLED = 5  # variables, whose ten pairs are tested
_SETTINGS = 8  # of a group, whose order the other variables may change
_SIGNIFICANT = 40  # deviations of the noise


def is_tight(run: Run) -> bool:
    return run.objective.max_evals < _AMPLE * run.objective.dim


def joined(structure: Structure, ties: sparse.csr_array) -> Structure:
    """Merge the groups, and the separable variables, that a row of `ties` has in common."""
    dim = ties.shape[1]
    members = [np.isin(np.arange(dim), group) for group in structure.groups]
    rows = sparse.vstack([ties, sparse.csr_array(np.reshape(members, (-1, dim)))], format="csr")
    graph = sparse.block_array([[None, rows.T], [rows, None]])
    label = connected_components(graph, directed=False)[1][:dim]
    order = np.argsort(label, kind="stable")
    return structure_of(np.split(order, np.flatnonzero(np.diff(label[order])) + 1))


def ties_of_constraints(run: Run, x: Floats) -> sparse.csr_array:
    """A row for each constraint, true at the variables that change it when they move far."""
    objective = run.objective
    assert isinstance(objective, Constrained)
    is_low = x - objective.lower < objective.upper - x
    far = np.where(is_low, objective.upper, objective.lower)
    targets = x + (far - x) * np.where(objective.whole, 1.0, run.rng.uniform(0.3, 0.9, len(x)))
    targets = np.clip(targets, objective.lower, objective.upper)
    [row] = objective.measure(x[None])
    _, moved = carried_out(changes(x, row, np.arange(len(x)), targets), objective.measure)
    return moved != 0


def do_sampled_pairs_interact(run: Run, x: Floats, value: float) -> bool:
    """Test whether the effects of two variables fail to add up, in nearly all of ten pairs."""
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
    measuring = measure_noise(x, objective.lower, objective.upper, 1e-12, run.rng)
    noise = carried_out(measuring, objective.evaluate)
    with np.errstate(all="ignore"):
        alone, together = values[:_SAMPLED] - value, values[_SAMPLED:] - value
        parts = alone[np.array(pairs)]
        # Rounding grows with the values, so the noise at x is scaled up to theirs.
        growth = np.abs(values[_SAMPLED:] / value) if value else 1.0
        rounding = 1e-9 * np.abs(parts).sum(axis=1) + 1e-12 * abs(value)
        rounding += _SIGNIFICANT * noise * np.maximum(growth, 1)
        return bool((np.abs(together - parts.sum(axis=1)) > rounding).mean() >= 0.8)


class FrugalLinkage(Linkage):
    """A cheap test comes before the first look, and looks end once there is only one group."""

    def __init__(self, run: Run) -> None:
        super().__init__(run.objective, run.rng)
        self._run = run
        self._ties: sparse.csr_array | None = None
        self._is_dense: bool | None = None
        self._is_settled = False  # whether all variables are known to form one group

    def structure(self) -> Structure:
        if self._is_settled:
            return Structure([np.arange(self.objective.dim)], np.empty(0, dtype=np.int64))
        found = super().structure()
        return found if self._ties is None else joined(found, self._ties)

    def look(self, x: Floats, value: float, reach: float, allowance: int) -> None:
        objective = self.objective
        if self._is_settled:
            return
        if isinstance(objective, Constrained):
            # The constraints may overlap elsewhere than here, so each look adds to their ties.
            found = ties_of_constraints(self._run, x)
            self._ties = found if self._ties is None else self._ties + found
            alone = Structure([], np.arange(objective.dim))
            self._is_settled = self._is_one_group(joined(alone, self._ties))
            [value] = objective.evaluate(x[None])
        if self._is_settled or value == math.inf:
            return
        is_worth_testing = objective.dim <= SMALL or is_tight(self._run)
        if self._is_dense is None and is_worth_testing:
            self._is_dense = do_sampled_pairs_interact(self._run, x, value)
        if self._is_dense and is_tight(self._run):
            self._is_settled = True
            return
        super().look(x, value, reach, allowance)
        found = self.structure()
        if self._is_one_group(found):  # Later looks could only merge groups.
            self._is_settled = (
                objective.max_evals < _LAVISH * objective.dim and not self.unknown.any()
            )
        elif self._is_dense:
            self._is_settled = self._do_groups_interact(x, found)

    def _is_one_group(self, structure: Structure) -> bool:
        free = np.count_nonzero(self.objective.lower < self.objective.upper)
        return len(structure.groups) == 1 and len(structure.groups[0]) >= int(free)

    def _do_groups_interact(self, x: Floats, structure: Structure) -> bool:
        """Weak links at x* can be strong nearby. Then the rest reorders a group's settings."""
        objective = self.objective
        groups = [*structure.groups, structure.separable]
        groups = sorted((group for group in groups if len(group)), key=len)[-3:]
        reordered = []
        for group in groups:
            steps = self.rng.normal(0, 0.02, (_SETTINGS + 1, len(x)))
            steps *= objective.upper - objective.lower
            inside = np.isin(np.arange(len(x)), group)
            here = x + steps[1:] * inside
            points = np.vstack([here, here + 3 * steps[0] * ~inside])
            values = objective.evaluate(np.clip(points, objective.lower, objective.upper))
            with np.errstate(all="ignore"):
                before, after = (np.sign(each[:, None] - each) for each in np.split(values, 2))
            reordered.append((before * after < 0).sum() / (_SETTINGS * (_SETTINGS - 1)))
        return bool(np.mean(reordered) > 0.15)
