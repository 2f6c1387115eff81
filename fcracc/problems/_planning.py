"""Find the terms that hold a group of variables, and sum up everything else."""

from typing import Any

from fcracc._types import Floats, Indices
from fcracc.compiled.jit import inline, kernel
from fcracc.compiled.rows import row_sum
from fcracc.problems._bases import ACKLEY
from fcracc.problems._workspace import Workspace


@kernel
def plan(w: Workspace, group: Indices) -> int:
    """Prepare for batches over `group`, and return how many slots a point will have computed.

    The plan holds for as long as only that group moves.
    """
    terms, touched = w.terms, w.touched
    for k in range(w.plan.terms):
        terms[touched[k]].changed = 0
    for column in range(len(group)):
        for use in range(w.first_use[group[column]], w.first_use[group[column] + 1]):
            slot = w.uses[use]
            term = terms[w.term_of[slot]]
            entry = term.start + term.changed
            w.columns[entry] = w.column_of[slot] = column
            w.positions[entry] = slot - term.start
            term.changed += 1
    count, slots, untouched_value = 0, 0, 0.0
    for t in range(len(terms)):
        if terms[t].changed:
            touched[count] = t
            count += 1
            slots += terms[t].size if terms[t].rotation >= 0 else terms[t].changed
            _plan_term(w, terms[t])
        else:
            untouched_value += terms[t].value
    w.plan.terms, w.plan.untouched_value = count, untouched_value
    return slots


@inline
def _plan_term(w: Workspace, term: Any) -> None:
    start, end = term.start, term.start + term.changed
    for entry in range(end - 1, start - 1, -1):
        if term.changed == term.size:  # the term's own order, so that it rounds as in a whole point
            w.positions[entry], w.columns[entry] = entry - start, w.column_of[entry]
        follows = entry + 1 < end and w.columns[entry + 1] == w.columns[entry] + 1
        w.stretches[entry] = w.stretches[entry + 1] + 1 if follows else 1
        slot = start + w.positions[entry]
        w.plan_shift[entry] = w.shift[slot]
        w.plan_scale[entry], w.plan_skew[entry] = w.scale[slot], w.skew[slot]
    term.rest = term.extra_rest = 0.0
    if term.changed < term.size and term.rotation < 0 and term.base <= ACKLEY:
        positions, stop = w.positions[start:end], start + term.size
        term.rest = _sum_without(w.cells[start:stop], positions, w.set_aside)
        if term.base == ACKLEY:
            term.extra_rest = _sum_without(w.extra_cells[start:stop], positions, w.set_aside)


@inline
def _sum_without(cells: Floats, positions: Indices, set_aside: Floats) -> float:
    # Never total minus part: one run's values span forty orders of magnitude.
    for k in range(len(positions)):
        set_aside[k], cells[positions[k]] = cells[positions[k]], 0.0
    rest = row_sum(cells)
    for k in range(len(positions)):
        cells[positions[k]] = set_aside[k]
    return rest
