"""What `minimize` asks of an algorithm, and the one that is just the CC loop."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from fcracc.allocation import Allocator
from fcracc.coevolution import coevolve
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.run import Run
from fcracc.decomposition import Decomposition
from fcracc.optimizers import Optimizer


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
    optimizer: Optimizer

    def solve(self, run: Run) -> None:
        with run.grouping():
            run.groups = self.decomposition.groups(run.objective, run.rng)
        arms = [Arm(index, group, self.optimizer) for index, group in enumerate(run.groups)]
        coevolve(run, arms, self.allocator, run.first_context())
