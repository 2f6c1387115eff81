"""Find the terms that hold a group of variables, and sum up everything else."""

from typing import Any

from fcracc._types import Floats, Indices
from fcracc.compiled.jit import inline, kernel
from fcracc.compiled.vectors import row_sum
from fcracc.problems._bases import ACKLEY
from fcracc.problems._workspace import Workspace


@kernel
def plan(workspace: Workspace, group: Indices) -> int:
    """Prepare for batches over `group`, and return how many slots a point will have computed.

    The plan holds for as long as only that group moves.
    """
    terms, touched = workspace.terms, workspace.touched
    for k in range(workspace.plan.terms):
        terms[touched[k]].changed = 0
    for column in range(len(group)):
        for use in range(
            workspace.first_use[group[column]], workspace.first_use[group[column] + 1]
        ):
            slot = workspace.uses[use]
            term = terms[workspace.term_of[slot]]
            entry = term.start + term.changed
            workspace.columns[entry] = workspace.column_of[slot] = column
            workspace.positions[entry] = slot - term.start
            term.changed += 1
    count, slots, untouched_value = 0, 0, 0.0
    for t in range(len(terms)):
        if terms[t].changed:
            touched[count] = t
            count += 1
            slots += terms[t].size if terms[t].rotation >= 0 else terms[t].changed
            _plan_term(workspace, terms[t])
        else:
            untouched_value += terms[t].value
    workspace.plan.terms, workspace.plan.untouched_value = count, untouched_value
    return slots


@inline
def _plan_term(workspace: Workspace, term: Any) -> None:
    start, end = term.start, term.start + term.changed
    for entry in range(end - 1, start - 1, -1):
        if term.changed == term.size:  # the term's own order, so that it rounds as in a whole point
            workspace.positions[entry], workspace.columns[entry] = (
                entry - start,
                workspace.column_of[entry],
            )
        follows = entry + 1 < end and workspace.columns[entry + 1] == workspace.columns[entry] + 1
        workspace.stretches[entry] = workspace.stretches[entry + 1] + 1 if follows else 1
        slot = start + workspace.positions[entry]
        workspace.plan_shift[entry] = workspace.shift[slot]
        workspace.plan_scale[entry], workspace.plan_skew[entry] = (
            workspace.scale[slot],
            workspace.skew[slot],
        )
    term.rest = term.extra_rest = 0.0
    if term.changed < term.size and term.rotation < 0 and term.base <= ACKLEY:
        positions, stop = workspace.positions[start:end], start + term.size
        term.rest = _sum_without(workspace.cells[start:stop], positions, workspace.set_aside)
        if term.base == ACKLEY:
            term.extra_rest = _sum_without(
                workspace.extra_cells[start:stop], positions, workspace.set_aside
            )


@inline
def _sum_without(cells: Floats, positions: Indices, set_aside: Floats) -> float:
    # The total minus the part would lose all digits: a run's values span forty powers of ten.
    for k in range(len(positions)):
        set_aside[k], cells[positions[k]] = cells[positions[k]], 0.0
    rest = row_sum(cells)
    for k in range(len(positions)):
        cells[positions[k]] = set_aside[k]
    return rest
