"""What `minimize` asks of an algorithm, and the one that is just the CC loop."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from fcracc._groups import checked_groups
from fcracc._types import Floats
from fcracc.allocation import Allocator
from fcracc.coevolution import coevolve
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.run import Run
from fcracc.coevolution.stepping import ArmSteps
from fcracc.decomposition import Decomposition
from fcracc.optimizers import OptimizerChoice


class Recipe(ABC):
    """A frozen dataclass. Fields named allocator, optimizer or decomposition can be overridden."""

    def least_budget(self, dim: int) -> int:
        decomposition = getattr(self, "decomposition", None)
        return decomposition.cost(dim) if decomposition else 0

    @abstractmethod
    def solve(self, run: Run) -> None:
        """Run until the objective raises `Stop`."""


@dataclass(frozen=True)
class Coevolution(Recipe):
    allocator: Allocator
    decomposition: Decomposition
    optimizer: OptimizerChoice

    def open(self, run: Run, start: Floats | None = None) -> ArmSteps:
        """Find the groups and the first context vector: x0, or else `start`, or a random point."""
        with run.grouping():
            groups = self.decomposition.groups(run.objective, run.rng)
        run.groups = checked_groups(groups, run.objective.dim)
        arms = [Arm(index, group, self.optimizer) for index, group in enumerate(run.groups)]
        run.state._show(run.groups)
        return ArmSteps(run, arms, run.first_context(None if start is None else start[None]))

    def solve(self, run: Run) -> None:
        allocator = run.own(self.allocator)
        coevolve(self.open(run), allocator)
