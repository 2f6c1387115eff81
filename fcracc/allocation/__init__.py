"""Which subproblem runs next."""

from collections.abc import Callable

from fcracc.allocation.awards import Awards, Credits
from fcracc.allocation.base import Allocator, Outcome
from fcracc.allocation.catalogue import CATALOGUE
from fcracc.allocation.cbcc import CBCC1, CBCC2, CBCC3, CBCCRelative
from fcracc.allocation.ccaoi import CCAOI
from fcracc.allocation.ccfr import CCFR
from fcracc.allocation.ccfr3 import CCFR3
from fcracc.allocation.cycles import CycleAllocator, RoundRobin
from fcracc.allocation.fcra import FCRA
from fcracc.allocation.fcra_plus import FCRAPlus
from fcracc.allocation.optimum import best_allocation, greedy_allocation, regret, replay, total_gain
from fcracc.allocation.state import SearchState
from fcracc.allocation.ucb import UCB

#: The classes behind the names that `fcracc.minimize` takes as `allocator`.
ALLOCATORS: dict[str, Callable[[], Allocator]] = {
    name: allocator.kind for name, allocator in CATALOGUE.items()
}

__all__ = [
    "ALLOCATORS",
    "CBCC1",
    "CBCC2",
    "CBCC3",
    "CCAOI",
    "CCFR",
    "CCFR3",
    "FCRA",
    "UCB",
    "Allocator",
    "Awards",
    "CBCCRelative",
    "Credits",
    "CycleAllocator",
    "FCRAPlus",
    "Outcome",
    "RoundRobin",
    "SearchState",
    "best_allocation",
    "greedy_allocation",
    "regret",
    "replay",
    "total_gain",
]
