"""An evolution strategy for a small budget, in which it cannot afford to explore."""

from fcracc.allocation import Outcome
from fcracc.coevolution.arm import Arm
from fcracc.optimizers.strategies import EvolutionStrategy

_FIRST_STEP = 0.1  # as a share of each variable's width


class _ModestArm(Arm):
    """A wide population has a large δ whether or not it will gain, so its δ is held to its ΔC."""

    def outcome(self, index: int, contribution: float, spread: float) -> Outcome:
        outcome = super().outcome(index, contribution, spread)
        outcome.spread = min(outcome.spread, contribution)
        return outcome


def modest(arm: Arm) -> Arm:
    """Only an evolution strategy is changed."""
    if not isinstance(arm.optimizer, EvolutionStrategy):
        return arm
    arm.optimizer.first_step = _FIRST_STEP
    return _ModestArm(arm.subproblem, arm.group, arm.optimizer)
