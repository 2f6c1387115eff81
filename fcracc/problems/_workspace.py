"""A problem's terms laid out as flat arrays, with room for one evaluation in progress.

Each variable of each term has a slot. A term's slots are consecutive and start on a whole vector.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.compiled.buffers import Buffers
from fcracc.compiled.jit import aligned_zeros
from fcracc.compiled.lanes import WIDE
from fcracc.compiled.vectors import padded
from fcracc.problems._bases import BASES
from fcracc.problems.term import Term

BLOCK = 1024  # elements worked on at once; five such blocks stay in the first-level cache

_TERM = np.dtype(
    [
        ("base", "i8"),
        ("start", "i8"),  # its first slot
        ("size", "i8"),
        ("rotation", "i8"),  # where its matrix starts, or -1
        ("irregular", "?"),
        ("weight", "f8"),
        ("value", "f8"),  # at x, weighted
        ("changed", "i8"),  # how many of its variables the planned group holds
        ("rest", "f8"),  # the sum of its unchanged cells
        ("extra_rest", "f8"),
    ],
    align=True,
)
_TALLY = np.dtype([("best", "f8"), ("evaluations", "i8"), ("invalid", "i8")])
_PLAN = np.dtype([("terms", "i8"), ("untouched_value", "f8")])


@dataclass(frozen=True, eq=False)
class Workspace(Buffers):
    terms: Any
    # Constants, by slot unless said otherwise.
    term_of: Indices
    shift: Floats
    scale: Floats
    skew: Floats
    uses: Indices  # variable j is in the slots uses[first_use[j] : first_use[j + 1]]
    first_use: Indices
    rotations: Floats
    # What is remembered of x.
    x: Floats
    tally: Any  # f(x), and the counts so far
    cells: Floats  # summands; of a rotated term, its shifted variables
    extra_cells: Floats  # Ackley's second sum
    # The plan for a group. From a term's first slot on, an entry per changed variable.
    plan: Any
    touched: Indices  # the first plan.terms of these hold a variable of the group
    columns: Indices  # where the variable is in the group
    positions: Indices  # and where in the term
    stretches: Indices  # how many columns from here on are consecutive
    column_of: Indices  # by slot
    plan_shift: Floats
    plan_scale: Floats
    plan_skew: Floats
    # Scratch, for a block of rows.
    shifted: Floats
    z: Floats
    extra: Floats
    scales: Floats
    skews: Floats
    # Scratch, for one row.
    changes: Floats
    whole: Floats
    set_aside: Floats
    # A batch of one.
    one_variable: Indices
    one_target: Floats
    one_value: Floats

    def fresh(self) -> "Workspace":
        """A copy that shares nothing which changes."""
        own = {
            name: _aligned_copy(array)
            for name, array in vars(self).items()
            if not name.startswith("_") and name not in _CONSTANTS
        }
        return replace(self, **own | {"tally": _new_tally()})

    def for_another_thread(self) -> "Workspace":
        """The same point and plan, with scratch of its own."""
        return replace(self, **{name: _aligned_copy(getattr(self, name)) for name in _SCRATCH})


_CONSTANTS = "term_of", "shift", "scale", "skew", "uses", "first_use", "rotations"
_SCRATCH = "shifted", "z", "extra", "scales", "skews", "changes", "whole"


def _new_tally() -> Any:
    return np.array((np.inf, 0, 0), _TALLY)


def _aligned_copy(array: Any) -> Any:
    if array.dtype != float:
        return array.copy()
    copy = aligned_zeros(len(array))
    copy[:] = array
    return copy


def _pack_rotations(terms: Sequence[Term]) -> tuple[Floats, list[int]]:
    """Pack the matrices, transposed and padded. Equal ones are stored once, to stay in cache."""
    offsets: dict[bytes, int] = {}
    parts: list[Floats] = [np.zeros(0)]
    starts, end = [], 0
    for term in terms:
        if term.rotation is None:
            starts.append(-1)
            continue
        starts.append(offsets.setdefault(term.rotation.tobytes(), end))
        if starts[-1] == end:
            parts.append(np.pad(term.rotation.T, ((0, 0), (0, padded(term.size) - term.size))))
            end += parts[-1].size
    packed = aligned_zeros(end + WIDE)
    packed[:end] = np.concatenate([part.ravel() for part in parts])
    return packed, starts


def lay_out(terms: Sequence[Term], dim: int) -> Workspace:
    widths = [padded(term.size) for term in terms]
    *starts, slots = np.cumsum([0, *widths]).tolist()
    table = np.zeros(len(terms), _TERM)
    rotations, table["rotation"] = _pack_rotations(terms)
    table["start"], table["size"] = starts, [term.size for term in terms]
    table["base"] = [BASES.index(term.base) for term in terms]
    table["weight"] = [term.weight for term in terms]
    table["irregular"] = [t.irregular and t.base not in ("sphere", "rosenbrock") for t in terms]

    shift, scale, skew = aligned_zeros(3, slots)
    variable_of = np.full(slots, dim)
    for start, term in zip(starts, terms, strict=True):
        own, ramp = slice(start, start + term.size), np.arange(term.size) / max(term.size - 1, 1)
        growth = {"elliptic": 1e6, "sphere": 1.0}.get(term.base, 10**0.5)
        variable_of[own], shift[own] = term.variables, term.shift
        scale[own], skew[own] = growth**ramp, 0.2 * ramp
    uses = np.argsort(variable_of, kind="stable").astype(np.int64)

    row, block = max(widths) + WIDE, max(BLOCK, 4 * max(widths)) + 2 * WIDE
    floats = {
        ("x",): dim,
        ("cells", "extra_cells", "plan_shift", "plan_scale", "plan_skew"): slots,
        ("shifted", "z", "extra", "scales", "skews"): block,
        ("changes", "whole", "set_aside"): row,
        ("one_target", "one_value"): 1,
    }
    indices = {
        ("touched",): len(terms),
        ("columns", "positions", "stretches", "column_of"): slots,
        ("one_variable",): 1,
    }
    room: dict[str, Any] = {n: aligned_zeros(size) for names, size in floats.items() for n in names}
    room |= {n: np.zeros(size, np.int64) for names, size in indices.items() for n in names}
    return Workspace(
        terms=table,
        term_of=np.repeat(np.arange(len(terms), dtype=np.int64), widths),
        shift=shift,
        scale=scale,
        skew=skew,
        uses=uses,
        first_use=np.searchsorted(variable_of[uses], np.arange(dim + 1)).astype(np.int64),
        rotations=rotations,
        tally=_new_tally(),
        plan=np.zeros((), _PLAN),
        **room,
    )
