"""The built-in allocators. To add one, write its file in this folder and give it a line here.

Its name then works in `minimize`, in campaigns and in the explorers' menus. Raise its revision
whenever a change gives it other results, so that stored runs are made again.
"""

from pkgutil import resolve_name
from typing import NamedTuple

from fcracc.allocation.base import Allocator


class Entry(NamedTuple):
    location: str  # "module:Class", within this folder
    colour: str  # in figures
    revision: int

    @property
    def kind(self) -> type[Allocator]:
        return resolve_name(f"{__package__}.{self.location}")


CATALOGUE = {
    "fcra": Entry("fcra:FCRA", "#0072B2", revision=1),
    "round-robin": Entry("cycles:RoundRobin", "#888888", revision=1),
    "cbcc1": Entry("cbcc:CBCC1", "#E69F00", revision=1),
    "cbcc2": Entry("cbcc:CBCC2", "#CC79A7", revision=1),
    "cbcc3": Entry("cbcc:CBCC3", "#999933", revision=1),
    "ccaoi": Entry("ccaoi:CCAOI", "#882255", revision=1),
    "ccfr": Entry("ccfr:CCFR", "#009E73", revision=1),
    "fcra-plus": Entry("fcra_plus:FCRAPlus", "#D55E00", revision=2),
}
