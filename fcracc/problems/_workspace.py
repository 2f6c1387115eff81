"""A problem's terms laid out as flat arrays, with room for one evaluation in progress.

Each variable of each term has a slot. A term's slots are consecutive and start on a whole vector.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.compiled.jit import aligned_zeros
from fcracc.compiled.lanes import WIDE
from fcracc.compiled.rows import padded
from fcracc.problems._bases import BASES
from fcracc.problems.term import Term

BLOCK = 1024  # elements worked on at once; three such blocks stay in the first-level cache

# Columns of `terms`. The last two belong to the plan.
BASE, START, SIZE, ROTATION, IRREGULAR, CHANGED, IN_ORDER = range(7)
# Columns of `sums`: a term's weight, its weighted value at x, and its unchanged partial sums.
WEIGHT, VALUE, REST, EXTRA_REST = range(4)
# Rows of `slots`. The plan lists, per term, the batch's columns and their positions in the term.
TERM, USE, COLUMN, POSITION, COLUMN_BY_SLOT = range(5)
# Rows of `numbers`: constants, the same gathered for the plan, and what is remembered of x.
SHIFT, SCALE, SKEW, PLAN_SHIFT, PLAN_SCALE, PLAN_SKEW, CELL, EXTRA_CELL = range(8)
# Entries of `tally`.
BEST, UNCHANGED_TERMS, EVALUATIONS, INVALID = range(4)


class Workspace(NamedTuple):
    terms: Indices
    sums: Floats
    slots: Indices
    first_use: Indices  # variable j is in the slots slots[USE, first_use[j] : first_use[j + 1]]
    numbers: Floats
    rotations: Floats
    scratch: Floats
    touched: Indices  # how many terms the plan touches, then which, then room for one variable
    x: Floats
    tally: Floats

    def fresh(self) -> "Workspace":
        """A copy that shares nothing which changes."""
        numbers = aligned_zeros(*self.numbers.shape)
        numbers[:] = self.numbers
        return self._replace(
            terms=self.terms.copy(),
            sums=self.sums.copy(),
            slots=self.slots.copy(),
            numbers=numbers,
            scratch=aligned_zeros(*self.scratch.shape),
            touched=self.touched.copy(),
            x=self.x.copy(),
            tally=np.array([np.inf, 0.0, 0.0, 0.0]),
        )


def _pack_rotations(terms: Sequence[Term]) -> tuple[Floats, list[int]]:
    """Transposed and padded; equal matrices are stored once, which keeps them in the cache."""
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
    starts = np.cumsum([0] + [padded(term.size) for term in terms])
    rotations, rotation_starts = _pack_rotations(terms)
    table = np.zeros((len(terms), 7), dtype=np.int64)
    sums = np.zeros((len(terms), 4))
    slots = np.zeros((5, starts[-1]), dtype=np.int64)
    numbers = aligned_zeros(8, starts[-1])
    variable = np.full(starts[-1], dim)
    for t, term in enumerate(terms):
        own = slice(starts[t], starts[t] + term.size)
        irregular = term.irregular and term.base not in ("sphere", "rosenbrock")
        table[t, :5] = BASES.index(term.base), starts[t], term.size, rotation_starts[t], irregular
        sums[t, WEIGHT] = term.weight
        slots[TERM, own], variable[own] = t, term.variables
        ramp = np.arange(term.size) / max(term.size - 1, 1)
        growth = {"elliptic": 1e6, "sphere": 1.0}.get(term.base, 10**0.5)
        numbers[SHIFT, own], numbers[SCALE, own] = term.shift, growth**ramp
        numbers[SKEW, own] = 0.2 * ramp
    slots[USE] = np.argsort(variable, kind="stable")
    first_use = np.searchsorted(variable[slots[USE]], np.arange(dim + 1)).astype(np.int64)
    scratch = aligned_zeros(4, max(BLOCK, 4 * int(np.diff(starts).max())) + 2 * WIDE)
    touched = np.zeros(len(terms) + 2, dtype=np.int64)
    tally = np.array([np.inf, 0.0, 0.0, 0.0])
    x = np.zeros(dim)
    return Workspace(table, sums, slots, first_use, numbers, rotations, scratch, touched, x, tally)
