"""Which arms fcracc-plus has in each phase of a run.

An arm is a subproblem together with an optimizer. A table of rules says which ones exist.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fcracc._groups import checked_groups, containing
from fcracc._types import Indices
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.run import ALL_VARIABLES, Run
from fcracc.decomposition import Decomposition, Structure
from fcracc.decomposition.base import cut
from fcracc.evaluation import Context
from fcracc.optimizers import Optimizer, OptimizerChoice
from fcracc.plus.grouping.linkage import Linkage

_BLOCK_SIZE = 50  # separable variables in a subproblem, as in the paper
_BUDGET_PER_BLOCK_VARIABLE = 12  # Smaller blocks give a tiny budget several iterations too.
_LARGEST_FOR_CMAES = 200  # Its work per evaluation grows with the square of the size.
# These were found by trial.
_COVARIANCE_COST = 25  # evaluations per variable of the problem, for each one of the group
_OPENING_LENGTH = 10  # evaluations per variable
_PHASE_GROWTH = 3  # A phase ends when the evaluations have grown by this factor.
_LEAST_TEST_BUDGET = 12  # evaluations per variable, for a round of interaction tests
_FIRST_TEST_SHARE, _LATER_TEST_SHARE = 0.3, 0.1  # of the budget that is left
_TEST_STEPS = 0.05, 0.005, 0.3  # of a variable's range; an interaction may show at one scale only

#: The kinds of variable set: the whole problem, a group of interacting variables, a block of
#: separable ones, and all variables where they form several subproblems.
PROBLEM, GROUP, BLOCK, ACROSS_GROUPS = range(4)


class Optimizers(NamedTuple):
    """The optimizers that the rules choose from. `Plus` says what each is for."""

    direct: tuple[Optimizer, ...]
    small: tuple[Optimizer, ...]
    large: tuple[Optimizer, ...]
    smooth: tuple[Optimizer, ...]


class VariableSet(NamedTuple):
    """Variables that may get arms, with all that a rule needs to know."""

    kind: int
    subproblem: int  # its number in the trace
    variables: Indices
    is_one_group: bool  # whether the whole problem is one group
    run: Run
    optimizers: Optimizers

    def arms(self, optimizers: Iterable[OptimizerChoice]) -> list[Arm]:
        return [Arm(self.subproblem, self.variables, optimizer) for optimizer in optimizers]


class Rule(NamedTuple):
    """Each variable set of these `kinds` gets the arms from `build`, if the rule `applies`."""

    kinds: Collection[int]
    build: Callable[[VariableSet], list[Arm]]
    applies: Callable[[VariableSet], bool] = lambda part: True
    may_pause: bool = False  # for a phase, after another arm of its subproblem has gained more


def coordinate_search(part: VariableSet) -> list[Arm]:
    return part.arms(part.optimizers.direct)


def evolution_strategy(part: VariableSet) -> list[Arm]:
    """CMA-ES where the budget is enough to learn a covariance matrix, and else CR-FM-NES."""
    objective = part.run.objective
    largest = min(_LARGEST_FOR_CMAES, objective.max_evals / objective.dim / _COVARIANCE_COST)
    is_small = len(part.variables) <= largest
    return part.arms(part.optimizers.small if is_small else part.optimizers.large)


def quasi_newton(part: VariableSet) -> list[Arm]:
    return part.arms(part.optimizers.smooth)


RULES = (
    Rule({GROUP, BLOCK}, coordinate_search, may_pause=True),  # It spoils what L-BFGS learns.
    Rule({GROUP}, evolution_strategy),
    Rule({GROUP, ACROSS_GROUPS}, quasi_newton),
)


class Portfolio:
    """The `arms` of a run, which follow its groups as the interaction tests change those.

    A `decomposition` replaces the tests, and an `optimizer` the rules.
    """

    def __init__(
        self,
        run: Run,
        rules: Sequence[Rule],
        linkage: Linkage,
        optimizers: Optimizers,
        decomposition: Decomposition | None,
        optimizer: OptimizerChoice | None,
    ) -> None:
        self._run, self._rules, self._optimizers = run, rules, optimizers
        objective = run.objective
        if optimizer is not None:
            self._rules = [Rule({GROUP, BLOCK}, lambda part: part.arms([optimizer]))]
        self._linkage = linkage if decomposition is None else None
        if decomposition is None:
            structure = linkage.structure()
            affordable = max(objective.max_evals // _BUDGET_PER_BLOCK_VARIABLE, 1)
            self._block_size = min(_BLOCK_SIZE, affordable)
        else:
            with run.grouping():
                structure = decomposition.structure(objective, run.rng)
            self._block_size = decomposition.separable_size or objective.dim
        self.has_own_opening = decomposition is None and optimizer is None
        self.opening_end = _OPENING_LENGTH * objective.dim  # in evaluations
        self._phases = itertools.count()
        self.arms: list[Arm] = []
        self._pausing: set[str] = set()  # the names of the arms that may pause
        self._build(structure)

    def opening(self, arms: list[Arm]) -> list[Arm]:
        """Add local searches on random blocks to `arms`, for the time before groups are known."""
        if not self.has_own_opening:
            return arms
        run, (direct, _, _, smooth) = self._run, self._optimizers
        blocks = cut(run.rng.permutation(run.objective.dim), self._block_size)
        local = [Arm(0, block, optimizer) for optimizer in smooth + direct for block in blocks]
        replaced = {optimizer.name for optimizer in direct}
        return local + [arm for arm in arms if arm.name not in replaced]

    def next_phase(self, context: Context) -> tuple[list[Arm], int]:
        """Return the arms of the phase after the opening or the last one, and where it ends."""
        phase = next(self._phases)
        share = _LATER_TEST_SHARE if phase else _FIRST_TEST_SHARE
        self._test_interactions(context, _TEST_STEPS[phase % len(_TEST_STEPS)], share)
        self._build(self._structure)
        active = self._active_arms() if phase else self.arms
        for arm in self.arms:
            arm.gained = 0.0
        return active, _PHASE_GROWTH * self._run.objective.nfev + 1

    def _test_interactions(self, context: Context, step: float, share: float) -> None:
        objective = self._run.objective
        allowance = int(share * (objective.max_evals - objective.nfev))
        if self._linkage is None or allowance < _LEAST_TEST_BUDGET * objective.dim:
            return
        with self._run.grouping():
            self._linkage.detect(context.x, context.value, step, allowance)
        self._structure = self._linkage.structure()
        if objective.best_value < context.value:  # The tests came across a better point.
            context.evaluate(np.arange(objective.dim), objective.best_x[None].copy())

    def _build(self, structure: Structure) -> None:
        """Apply the rules. An arm whose variables are as before keeps what it has learnt."""
        self._structure, run = structure, self._run
        blocks = _blocks(np.asarray(structure.separable, np.int64), self._block_size, run.groups)
        _regroup(run, [*structure.groups, *blocks])
        known = {(arm.name, arm.group.tobytes()): arm for arm in self.arms}
        self.arms = []
        for part, rule in itertools.product(self._variable_sets(), self._rules):
            if part.kind not in rule.kinds or not rule.applies(part):
                continue
            for new in rule.build(part):
                arm = known.get((new.name, new.group.tobytes()), new)
                arm.subproblem = new.subproblem
                self.arms.append(arm)
                if rule.may_pause:
                    self._pausing.add(arm.name)

    def _variable_sets(self) -> Iterator[VariableSet]:
        run, interacting = self._run, len(self._structure.groups)
        every, is_one_group = np.arange(run.objective.dim), len(run.groups) == interacting == 1
        shared = is_one_group, run, self._optimizers
        yield VariableSet(PROBLEM, 0 if is_one_group else ALL_VARIABLES, every, *shared)
        for index, group in enumerate(run.groups):
            yield VariableSet(GROUP if index < interacting else BLOCK, index, group, *shared)
        if not is_one_group:
            yield VariableSet(ACROSS_GROUPS, ALL_VARIABLES, every, *shared)

    def _active_arms(self) -> list[Arm]:
        """No arm pauses in a subproblem where a restart has shown that it may be multimodal."""
        largest_gain: dict[int, float] = defaultdict(float)
        for arm in self.arms:
            largest_gain[arm.subproblem] = max(largest_gain[arm.subproblem], arm.gained)
        multimodal = {arm.subproblem for arm in self.arms if getattr(arm.optimizer, "restarts", 0)}
        return [
            arm
            for arm in self.arms
            if arm.name not in self._pausing
            or arm.subproblem in multimodal
            or arm.gained == largest_gain[arm.subproblem]
        ]


def _blocks(separable: Indices, size: int, old: list[Indices]) -> list[Indices]:
    """Old blocks stay together where they can, so that their arms go on."""
    kept = [block for block in old if len(block) <= size and np.isin(block, separable).all()]
    placed = np.concatenate(kept) if kept else np.empty(0, dtype=np.int64)
    return kept + cut(separable[~np.isin(separable, placed)], size)


def _regroup(run: Run, groups: list[Indices]) -> None:
    """The trace's earlier rows go to the new group that holds all their variables, if one does."""
    groups = checked_groups(groups, run.objective.dim)
    numbers = containing(run.groups, groups)
    if numbers != list(range(len(numbers))):
        numbers.append(ALL_VARIABLES)  # It is -1, so as an index it picks this last entry.
        run.trace_rows[:] = [(numbers[row[0]], *row[1:]) for row in run.trace_rows]
    run.groups = groups
