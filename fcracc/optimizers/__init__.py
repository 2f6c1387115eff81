"""One iteration on one subproblem, by ask and tell."""

from collections.abc import Callable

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

__all__ = ["CMAES", "CRFMNES", "OPTIMIZERS", "SHADE", "Optimizer", "SaNSDE", "Subspace"]
