"""The text of a table's cells, with as many digits as their signs need."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from fcracc.experiments.tables.captions import failures_among
from fcracc.experiments.tables.formats import Cell
from fcracc.experiments.tables.signs import BETTER, SIGNIFICANCE, SIMILAR, SMALL_EFFECT, WORSE

_DIGITS = range(3, 18)  # significant ones: from the paper's to all that a float has


def row_of(cells: list[Any], places: list[int], reference: str, shows_n: bool) -> Iterator[Cell]:
    """Write the cells of one problem. `places` orders them, and the best has 0."""
    signs = [SIMILAR if cell.algorithm == reference else cell.sign for cell in cells]
    apart = [
        (cells[i].finite_mean, cells[j].finite_mean)
        for i, j in itertools.combinations(range(len(cells)), 2)
        if places[i] != places[j]
        and cells[i].finite_mean != cells[j].finite_mean
        and not (signs[i] == signs[j] and signs[i] in (BETTER, SIMILAR, WORSE))
        and math.isfinite(cells[i].finite_mean - cells[j].finite_mean)
    ]
    digits = next(k for k in _DIGITS if all(f"{a:.{k - 1}e}" != f"{b:.{k - 1}e}" for a, b in apart))
    for cell, place in zip(cells, places, strict=True):
        is_published = cell.source == "published"
        text = _text(cell, _DIGITS[0] if is_published else digits, shows_n and not is_published)
        yield Cell(text, place == 0 and cell.failed + cell.infeasible < max(1, cell.n))


def _text(cell: Any, digits: int, shows_n: bool) -> str:
    lost = failures_among(cell.n, cell.failed, cell.infeasible)
    mean = cell.finite_mean if math.isfinite(cell.finite_mean) else cell.mean
    words = [] if mean == math.inf else [f"{mean:.{digits - 1}e}" + "†" * cell.old_ackley]
    if not math.isnan(cell.finite_std):
        words.append(f"± {cell.finite_std:.1e}")
    if hasattr(cell, "holm_p"):
        words.append(_in_brackets(cell.holm_p, SIGNIFICANCE, 2))
    else:
        words.append(_in_brackets(cell.cohens_d, SMALL_EFFECT, 3))
    unbounded = cell.n - cell.failed - cell.infeasible - cell.finite_n
    remarks = [lost, f"{unbounded:.0f} of {cell.n:.0f} at -inf" if unbounded > 0 else ""]
    words += [cell.sign, *(f"[{remark}]" for remark in remarks if remark)]
    if shows_n and cell.n > 0 and not any(remarks):
        words.append(f"n={cell.n:g}")
    return " ".join(filter(None, words))


def _in_brackets(measure: float, threshold: float, digits: int) -> str:
    """Round a measure, but not across the threshold that decides its sign."""
    if not math.isfinite(measure):
        return ""
    is_below = round(abs(measure), 12) < threshold
    texts = (f"{measure:.{k}g}" for k in range(digits, _DIGITS.stop))
    return f"({next(text for text in texts if (abs(float(text)) < threshold) == is_below)})"
