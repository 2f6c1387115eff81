"""The built-in allocators. To add one, write its file in this folder and give it a line here.

Its name then works in `minimize`, in campaigns and in the explorers' menus. Raise its revision
whenever a change gives it other results, so that stored runs are made again.
"""

from pkgutil import resolve_name
from typing import NamedTuple

from fcracc.allocation.base import Allocator


class BuiltInAllocator(NamedTuple):
    location: str  # "module:Class", within this folder
    colour: str  # in figures
    revision: int

    @property
    def kind(self) -> type[Allocator]:
        return resolve_name(f"{__package__}.{self.location}")


CATALOGUE = {
    "fcra": BuiltInAllocator("fcra:FCRA", "#0072B2", revision=1),
    "round-robin": BuiltInAllocator("cycles:RoundRobin", "#888888", revision=1),
    "cbcc1": BuiltInAllocator("cbcc:CBCC1", "#E69F00", revision=1),
    "cbcc2": BuiltInAllocator("cbcc:CBCC2", "#CC79A7", revision=1),
    "cbcc3": BuiltInAllocator("cbcc:CBCC3", "#999933", revision=1),
    "ccaoi": BuiltInAllocator("ccaoi:CCAOI", "#882255", revision=1),
    "ccfr": BuiltInAllocator("ccfr:CCFR", "#009E73", revision=1),
    "fcra-plus": BuiltInAllocator("fcra_plus:FCRAPlus", "#D55E00", revision=2),
    "cbcc-relative": BuiltInAllocator("cbcc:CBCCRelative", "#A6761D", revision=1),
    "ccfr3": BuiltInAllocator("ccfr3:CCFR3", "#7BC043", revision=1),
    "ucb": BuiltInAllocator("ucb:UCB", "#8D7BE0", revision=1),
}
