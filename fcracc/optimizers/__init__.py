"""One iteration on one subproblem, by ask and tell."""

import copy
from collections.abc import Callable
from typing import Any

from fcracc._checks import part_from
from fcracc._types import Indices
from fcracc.optimizers.base import Optimizer, Subspace
from fcracc.optimizers.sansde import SaNSDE
from fcracc.optimizers.shade import SHADE
from fcracc.optimizers.strategies import CMAES, CRFMNES

#: The classes behind the names that `fcracc.minimize` takes as `optimizer`.
OPTIMIZERS: dict[str, Callable[[], Optimizer]] = {
    "shade": SHADE,
    "sansde": SaNSDE,
    "cmaes": CMAES,
    "crfmnes": CRFMNES,
}

OptimizerChoice = (
    Optimizer | Callable[[Indices], Any]
)  # one for all groups, or a function of a group


def optimizer_for(group: Indices, choice: OptimizerChoice) -> Optimizer:
    """Make the copy of an optimizer that will search one group."""
    if not isinstance(choice, Optimizer):
        chosen = choice(group.copy())
        choice = part_from("optimizer", chosen, OPTIMIZERS, Optimizer)
    return copy.deepcopy(choice)


__all__ = ["CMAES", "CRFMNES", "OPTIMIZERS", "SHADE", "Optimizer", "SaNSDE", "Subspace"]
