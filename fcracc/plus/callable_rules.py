"""The rules that say which arms fcracc-plus has on a callable."""

from fcracc.allocation import Outcome
from fcracc.coevolution.arm import Arm
from fcracc.optimizers.strategies import EvolutionStrategy
from fcracc.plus.constrained.basin_hopping import BasinHopping
from fcracc.plus.constrained.blocks import BlockMoves
from fcracc.plus.constrained.lattice import Lattice
from fcracc.plus.constrained.response_arms import ResponseArm
from fcracc.plus.grouping.budgeted import SMALL_DIM, has_tight_budget
from fcracc.plus.portfolio import (
    ACROSS_GROUPS,
    BLOCK,
    GROUP,
    PROBLEM,
    Rule,
    VariableSet,
    coordinate_search,
    evolution_strategy,
    quasi_newton,
)

# Both were found by trial.
_EXPLORATION_START = 80  # evaluations per variable, after which a single group is explored
_SHORT_FIRST_STEP = 0.1


def _has_integers(part: VariableSet) -> bool:
    return bool(part.run.objective.integrality.any())


def _explores_early(part: VariableSet) -> bool:
    """Say whether basin hopping starts at once: on a tight budget, or to move integers."""
    # Only a hop moves an integer together with the continuous variables that depend on it.
    return has_tight_budget(part.run) or _has_integers(part)


def _is_explored(part: VariableSet) -> bool:
    """Say whether the problem is one small group, in which many local searches can be afforded."""
    objective = part.run.objective
    has_begun = _explores_early(part) or objective.nfev >= _EXPLORATION_START * objective.dim
    return part.is_one_group and objective.dim <= SMALL_DIM and has_begun


def _relies_on_sqp(part: VariableSet) -> bool:
    """Say whether SQP takes the place of L-BFGS as the local search from x*."""
    is_hurried = _is_explored(part) and has_tight_budget(part.run)
    return bool(part.run.objective.constraints) or is_hurried


def _suits_sqp(part: VariableSet) -> bool:
    objective = part.run.objective
    is_continuous = ~objective.integrality & (objective.lower < objective.upper)
    return bool(is_continuous.any()) and (_relies_on_sqp(part) or _is_explored(part))


def _suits_block_moves(part: VariableSet) -> bool:
    return _relies_on_sqp(part) or _is_explored(part) or _has_integers(part)


def _needs_short_steps(part: VariableSet) -> bool:
    """Say whether wide steps would waste a tight budget, or nearly all violate a constraint."""
    return part.is_one_group and (has_tight_budget(part.run) or _relies_on_sqp(part))


def _suits_quasi_newton(part: VariableSet) -> bool:
    return not _relies_on_sqp(part) and not part.run.objective.integrality[part.variables].all()


def _basin_hopping(part: VariableSet) -> list[Arm]:
    return [ResponseArm(part.subproblem, part.variables, BasinHopping(_relies_on_sqp(part)))]


def _lattice(part: VariableSet) -> list[Arm]:
    return [ResponseArm(part.subproblem, part.variables, Lattice())]


def _block_moves(part: VariableSet) -> list[Arm]:
    return part.arms([BlockMoves(part.run.objective.integrality)])


class _CappedArm(Arm):
    """An arm whose δ is capped at ΔC, since a wide population has a large δ even without gains."""

    def outcome(self, index: int, contribution: float, spread: float) -> Outcome:
        outcome = super().outcome(index, contribution, spread)
        outcome.spread = min(outcome.spread, contribution)
        return outcome


def _strategy_with_short_steps(part: VariableSet) -> list[Arm]:
    optimizers = [arm.optimizer for arm in evolution_strategy(part)]
    for optimizer in optimizers:
        if isinstance(optimizer, EvolutionStrategy):
            optimizer.first_step = _SHORT_FIRST_STEP
    return [_CappedArm(part.subproblem, part.variables, each) for each in optimizers]


def _quasi_newton_on_continuous(part: VariableSet) -> list[Arm]:
    is_integer = part.run.objective.integrality[part.variables]
    return quasi_newton(part._replace(variables=part.variables[~is_integer]))


RULES = (
    Rule({PROBLEM}, _basin_hopping, _suits_sqp),
    Rule({PROBLEM}, _lattice, _has_integers),
    Rule({PROBLEM}, _block_moves, _suits_block_moves),
    # Rounding makes any function multimodal, so with integers coordinate search never pauses.
    Rule({GROUP, BLOCK}, coordinate_search, _has_integers),
    Rule({GROUP, BLOCK}, coordinate_search, lambda part: not _has_integers(part), may_pause=True),
    Rule({GROUP}, _strategy_with_short_steps, _needs_short_steps),
    Rule({GROUP}, evolution_strategy, lambda part: not _needs_short_steps(part)),
    Rule({GROUP, ACROSS_GROUPS}, _quasi_newton_on_continuous, _suits_quasi_newton),
)
