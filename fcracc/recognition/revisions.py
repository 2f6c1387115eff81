"""A number for each built-in class, raised whenever a change gives it other results.

The keys of stored runs hold these numbers and not the source, so tidying code invalidates no run.
A subclass also counts the revisions of its bases, and a recipe those of its `arm_types`. `Recipe`
stands for the loop that all share, and `Problem` for evaluation. `scripts/record_short_runs.py`
refuses new results under an old revision. The named allocators' are in `allocation/catalogue.py`.
"""

from fcracc.allocation.catalogue import CATALOGUE

REVISIONS = {
    **{"Recipe": 1, "Problem": 1, "Term": 1},
    **{"Coevolution": 1, "DECC": 1, "MASWChains": 1, "MOS": 1, "Plus": 2},
    **{"CallablePlus": 1, "ResponseOptimizer": 1, "BasinHopping": 1, "Lattice": 1},
    **{"BlockMoves": 1, "Averaging": 1},
    **{"Allocator": 1, "CycleAllocator": 1, "PerEvaluationFCRA": 2, "ReevaluatingFCRA": 1},
    **{allocator.kind.__name__: allocator.revision for allocator in CATALOGUE.values()},
    **{"Recording": 1, "KnowingGreedy": 1, "PolicyAllocator": 1},
    **{"Optimizer": 1, "DifferentialEvolution": 1, "SHADE": 1, "SaNSDE": 1},
    **{"EvolutionStrategy": 1, "CMAES": 2, "Alternating": 1, "AlternatingCMAES": 1, "CRFMNES": 1},
    **{"LocalSearch": 1, "CoordinateSearch": 2, "QuasiNewton": 2},
    **{"Decomposition": 1, "Ideal": 1, "Given": 1, "DG2": 1, "RDG3": 1},
    **{"Overlap": 1, "DG2Overlap": 1, "ERDG": 1},
    **{"CBCCO": 1, "Awards": 1, "Credits": 1},
    **{"Regrouping": 1, "Random": 1, "Delta": 1, "SettledDelta": 1},
}
#: A class that has been renamed keeps its first name in the keys of stored runs.
NAMES_IN_KEYS = {"CallablePlus": "RealPlus"}
