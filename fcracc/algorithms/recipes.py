"""The published algorithms: those of the paper's tables, and later ones."""

from fcracc.algorithms.base import Coevolution, Recipe
from fcracc.algorithms.cbcco import CBCCO
from fcracc.algorithms.decc import DECC
from fcracc.algorithms.ma_sw_chains import MASWChains
from fcracc.algorithms.mos import MOS
from fcracc.allocation import CBCC1, CBCC2, CCFR, CCFR3, FCRA, CBCCRelative, Credits, RoundRobin
from fcracc.decomposition import DG2, ERDG, RDG3, Delta, Ideal, Overlap, Random
from fcracc.optimizers import CMAES, SHADE, SaNSDE

# The paper quotes six columns from the CCFR paper, whose SaNSDE converges sooner than its own.
# One difference gives their values; and where ties replace, CCFR never sees stagnation.
_CYCLE_SANSDE = SaNSDE(ties_replace=False, differences=1)

# CC and CCFR give each separable variable a subproblem; CBCC and DECC keep them all in one.
PUBLISHED: dict[str, Recipe] = {
    "cc-id-sansde": Coevolution(RoundRobin(100), Ideal(separable_size=1), _CYCLE_SANSDE),
    "cbcc1-id-sansde": Coevolution(CBCC1(), Ideal(separable_size=None), _CYCLE_SANSDE),
    "cbcc2-id-sansde": Coevolution(CBCC2(), Ideal(separable_size=None), _CYCLE_SANSDE),
    "ccfr-id-sansde": Coevolution(CCFR(), Ideal(separable_size=1), _CYCLE_SANSDE),
    "fcracc-id-sansde": Coevolution(FCRA(), Ideal(), SaNSDE()),
    "fcracc-id-shade": Coevolution(FCRA(), Ideal(), SHADE()),
    "decc-g": DECC(Random(100), SaNSDE(size=100), generations=200, weighting=True),
    "decc-d": DECC(Delta(100), SaNSDE(), generations=100),
    "cc-dg2-sansde": Coevolution(RoundRobin(100), DG2(separable_size=None), _CYCLE_SANSDE),
    "ccfr-dg2-sansde": Coevolution(CCFR(), DG2(separable_size=1), _CYCLE_SANSDE),
    "ma-sw-chains": MASWChains(),
    "mos-cec2013": MOS(),
    "fcracc-dg2-sansde": Coevolution(FCRA(), DG2(), SaNSDE()),
    "fcracc-dg2-shade": Coevolution(FCRA(), DG2(), SHADE()),
}

# With restarts, solved groups take most of the budget, and the published means are missed.
_RDG3_CMAES = CMAES(first_step=0.3, restart=False)

LATER: dict[str, Recipe] = {
    "cc-rdg3-cmaes": Coevolution(RoundRobin(), RDG3(100), _RDG3_CMAES),
    "cbcc-rdg3-cmaes": Coevolution(CBCCRelative(), RDG3(100), _RDG3_CMAES),
    "ccfr3-erdg-cmaes": Coevolution(CCFR3(), ERDG(1), CMAES(first_step=0.3, first_mean="centre")),
    "cbcco": CBCCO(),
    "occ": Coevolution(Credits(), Overlap(), CMAES(first_step=1 / 3)),
    "fcracc-overlap-cmaes": Coevolution(FCRA(), Overlap(), CMAES()),
}
