"""One iteration on one subproblem, by ask and tell."""

from fcracc.optimizers.base import Optimizer, Subspace
from fcracc.optimizers.sansde import SaNSDE
from fcracc.optimizers.shade import SHADE

OPTIMIZERS = {"shade": SHADE, "sansde": SaNSDE}

__all__ = ["OPTIMIZERS", "SHADE", "Optimizer", "SaNSDE", "Subspace"]
