"""One iteration on one subproblem, by ask and tell."""

from collections.abc import Callable

from fcracc.optimizers.base import Optimizer, Subspace
from fcracc.optimizers.cmaes import CMAES
from fcracc.optimizers.sansde import SaNSDE
from fcracc.optimizers.shade import SHADE

OPTIMIZERS: dict[str, Callable[[], Optimizer]] = {"shade": SHADE, "sansde": SaNSDE, "cmaes": CMAES}

__all__ = ["CMAES", "OPTIMIZERS", "SHADE", "Optimizer", "SaNSDE", "Subspace"]
