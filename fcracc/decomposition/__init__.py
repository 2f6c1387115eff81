"""Which variables go together."""

from collections.abc import Callable

from fcracc.decomposition.base import Decomposition, Structure
from fcracc.decomposition.cliques import DG2Overlap
from fcracc.decomposition.dg2 import DG2
from fcracc.decomposition.erdg import ERDG
from fcracc.decomposition.judging import decompose, grouping_accuracy, interaction_matrix
from fcracc.decomposition.known import Ideal, Overlap
from fcracc.decomposition.rdg3 import RDG3
from fcracc.decomposition.regrouping import Delta, Random

#: The classes behind the names that `fcracc.minimize` takes as `decomposition`.
DECOMPOSITIONS: dict[str, Callable[[], Decomposition]] = {
    "ideal": Ideal,
    "random": Random,
    "delta": Delta,
    "dg2": DG2,
    "rdg3": RDG3,
    "erdg": ERDG,
    "overlap": Overlap,
    "dg2-overlap": DG2Overlap,
}

__all__ = [
    "DECOMPOSITIONS",
    "DG2",
    "ERDG",
    "RDG3",
    "DG2Overlap",
    "Decomposition",
    "Delta",
    "Ideal",
    "Overlap",
    "Random",
    "Structure",
    "decompose",
    "grouping_accuracy",
    "interaction_matrix",
]
