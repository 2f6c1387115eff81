"""Decide whether a journal is of today's problem.

Values decide, because mended code may be the same problem and the same code may read new data.
"""

import sys
import warnings
from typing import Any

import numpy as np

from fcracc.evaluation import CompiledObjective, Objective
from fcracc.evaluation.gate import FEASIBLE, Answer
from fcracc.real.constrained import largest_violation
from fcracc.real.roaming import rows_at
from fcracc.solver.checkpoints.journal import Journal
from fcracc.solver.constraints import constraints_of
from fcracc.solver.recognition.rechecking import ENOUGH_WITNESSES, Stored, recheck, scale_of
from fcracc.solver.solving import fresh
from fcracc.solver.workers.evaluators import Serial

_EARLY_WITNESSES = 4


def checked_best(
    journal: Journal, call: dict[str, Any], objective: Objective, workers: Serial
) -> Answer | None:
    """Return the journal's best point with today's value there, or refuse the file."""
    refusal = f"{journal.path} is from another problem, and is left alone"
    header, best = journal.header, journal.best
    if header and any(header[name] != call[name] for name in ("dim", "bounds")):
        raise ValueError(f"{refusal}: its {header['dim']} variables have other bounds")
    if journal.first is None:
        return None
    is_same_code = header["code"] == call["code"]
    if is_same_code and isinstance(objective, CompiledObjective):  # Its terms are all there is.
        return best if "run" in header else None  # An older file does not say which run it holds.

    today = fresh(objective, sys.maxsize, workers)
    witnesses = journal.witnesses or [journal.first]
    witnesses = witnesses[:_EARLY_WITNESSES] + witnesses[_EARLY_WITNESSES:][-ENOUGH_WITNESSES:]
    scales = [scale_of(journal.best_values), abs(journal.first.value - best.value)]
    finding = recheck(today.evaluate, [Stored(*best[:2]), journal.first], scales, witnesses)
    if finding.change:
        raise ValueError(f"{refusal}: {finding.change}")
    value = float(finding.values[0])
    if best.error and value != best.value:  # One value cannot stand in for a mean.
        raise ValueError(f"{refusal}: its mean of {best.value!r} lies far from today's values")
    if _have_constraints_changed(journal, today):
        raise ValueError(f"{refusal}: it has other constraints")
    if finding.noisy and not (is_same_code and len(witnesses) >= ENOUGH_WITNESSES):
        warnings.warn(
            f"the objective is noisy, and could not be told apart from the one in {journal.path}. "
            "If it is another, use another file",
            stacklevel=4,
        )
    return best._replace(value=value)


def _have_constraints_changed(journal: Journal, today: Objective) -> bool:
    """Compare each constraint at the first point, and the largest violation at the best."""
    stored, best = journal.first_excess, journal.best
    if journal.first is None or not constraints_of(today):
        return best.violation > 0 or (stored is not None and len(stored) > 0)
    rows = rows_at(today, np.array([journal.first.x, best.x] * 3))
    at_first, violations = rows[::2, 1:], largest_violation(rows[1::2])
    if stored is None:  # The file was torn within its first evaluation.
        stored = at_first[0]
    if len(stored) != at_first.shape[1]:
        return True
    found, expected = np.column_stack([at_first, violations]), np.append(stored, best.violation)
    with np.errstate(invalid="ignore"):
        noise = 20 * np.nan_to_num(np.ptp(found, axis=0)).max()
        is_near = np.isclose(found, expected, rtol=1e-9, atol=FEASIBLE / 1000 + noise)
    return not is_near.any(axis=0).all()
