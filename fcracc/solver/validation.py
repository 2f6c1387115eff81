"""Decide whether a journal is of today's problem.

Values decide, because mended code may be the same problem and the same code may read new data.
"""

import sys
import warnings
from typing import Any

from fcracc.evaluation import CompiledObjective, Objective
from fcracc.evaluation.objective import Answer
from fcracc.recognition.comparison import ENOUGH_REFERENCES, Stored, compare, tolerance_of
from fcracc.solver.checkpoints.journal import Journal
from fcracc.solver.solving import fresh
from fcracc.solver.workers.evaluators import Serial

_EARLY_REFERENCES = 4  # These lie all over the box, and the latest ones near the best point.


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

    kept = journal.references or [journal.first]
    kept = kept[:_EARLY_REFERENCES] + kept[_EARLY_REFERENCES:][-ENOUGH_REFERENCES:]
    references = [each._replace(tolerance=tolerance_of([each.value, best.value])) for each in kept]
    result = Stored(*best[:2], tolerance_of(journal.best_values), None, *best[2:])
    today = fresh(objective, sys.maxsize, workers)
    finding = compare(today.measure, [result], references, journal.spent)
    if finding.change:
        raise ValueError(f"{refusal}: {finding.change}")
    if finding.noisy and not (is_same_code and len(references) >= ENOUGH_REFERENCES):
        warnings.warn(
            f"the objective is noisy, and could not be told apart from the one in {journal.path}. "
            "If it is another, use another file",
            stacklevel=4,
        )
    return best._replace(value=float(finding.values[0]))
