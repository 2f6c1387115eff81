"""The sign of a cell against the reference. It claims only what the runs show."""

import enum
import itertools
import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import stats

from fcracc._types import Floats
from fcracc.experiments.tables.cells import ROUNDING, CellRuns, places, tied, unit_of
from fcracc.experiments.tables.statistics import holm

BETTER, SIMILAR, WORSE, UNKNOWN = "+", "≈", "−", "?"
SMALL_EFFECT, SIGNIFICANCE = 0.2, 0.05
USUAL_RUNS = 25  # stands in where a source does not say
_EXACT_UP_TO = 8  # runs in the smaller cell, as in SciPy


class Reason(enum.Enum):
    """What decided a sign, where the number beside it does not say."""

    FEW_RUNS = enum.auto()
    FAILURES = enum.auto()
    SOLVED = enum.auto()
    OUTLIERS = enum.auto()
    TIES = enum.auto()


class Evidence(NamedTuple):
    """What one of the two tests found."""

    lead: float = 0  # below 0 if it shows that the cell is better, above 0 if worse
    reason: Reason | None = None
    p_value: float = math.nan
    holm_p: float = math.nan


def sign(evidence: Evidence | None) -> str:
    """A difference that was shown is + or −. Finding none is ≈ only if the test could have."""
    if evidence is None:
        return ""
    if evidence.lead:
        return BETTER if evidence.lead < 0 else WORSE
    return UNKNOWN if evidence.reason in (Reason.FEW_RUNS, Reason.TIES) else SIMILAR


def cohens_d(cell: CellRuns, reference: CellRuns) -> float:
    """The effect size of the finite values, or NaN. A single run needs no standard deviation."""
    sides = cell, reference
    without_std = [side.finite_n for side in sides if math.isnan(side.std)]
    if without_std not in ([], [1]) or cell.infinite_shares != reference.infinite_shares:
        return math.nan
    if not any(places([cell, reference])):
        return 0.0
    counts = np.nan_to_num([side.finite_n for side in sides], nan=USUAL_RUNS)
    return _effect(np.array([[side.mean, side.std] for side in sides]), counts)


def _effect(moments: Floats, counts: Floats) -> float:
    """Cohen's d from two rows of a mean and a standard deviation."""
    means, stds = np.nan_to_num(moments).T / unit_of(np.nanmax(np.abs(moments)))
    with np.errstate(divide="ignore", invalid="ignore"):
        return float((means[0] - means[1]) / np.sqrt(((counts - 1) * stds**2).sum() / counts.sum()))


def by_effect_size(cell: CellRuns, reference: CellRuns) -> Evidence | None:
    """The paper's rule, after the shares of failed runs. A mean without a scatter gives nothing."""
    if cell.infinite_shares != reference.infinite_shares:
        return Evidence(
            1 if cell.infinite_shares > reference.infinite_shares else -1, Reason.FAILURES
        )
    if cell.finite_n == reference.finite_n == 1 or cell.n == reference.n == 1:
        return Evidence(0, Reason.FEW_RUNS)
    if cell.finite_n == 0:
        return Evidence()
    if math.isnan(effect := cohens_d(cell, reference)):
        return None
    if max(abs(cell.mean), abs(reference.mean)) < cell.solved_below:
        return Evidence(0, Reason.SOLVED if _is_clear(abs(effect)) else None)
    if _is_clear(abs(effect)):
        return Evidence(effect)
    if effect and cell.values is not None and reference.values is not None:
        pair = (cell.values, reference.values) if effect > 0 else (reference.values, cell.values)
        if any(map(_is_clear, _effects_without_outliers(*pair))):
            return Evidence(effect, Reason.OUTLIERS)
    return Evidence()


def _is_clear(effect: float) -> bool:
    return round(effect, 12) >= SMALL_EFFECT


def _effects_without_outliers(worse: Floats, better: Floats) -> Iterator[float]:
    """Cohen's d with the highest runs of `worse` lowered, and the lowest of `better` raised.

    A run that is far enough out widens the standard deviation by more than it moves the mean, so
    that d would shrink as the cells draw apart. That takes over 25 runs. For each number of runs
    that are moved, this tries the limit at which moving them further gains nothing.
    """
    unit = unit_of(max(np.abs(side[np.isfinite(side)]).max() for side in (worse, better)))
    sides = [np.sort(side[np.isfinite(side)]) / unit for side in (worse, -better)]
    counts = np.array([len(side) for side in sides])
    reach = counts.sum() / SMALL_EFFECT  # of a limit from the mean, in deviations times runs kept
    for moved in itertools.product(*(range(1 + int(n * n * SMALL_EFFECT / reach)) for n in counts)):
        kept = [side[: len(side) - k] for side, k in zip(sides, moved, strict=True)]
        room = counts.sum() - (reach**2 * np.array(moved) / counts / (counts - moved)).sum()
        if any(moved) and room > 0:
            pooled = math.hypot(*np.concatenate([part - part.mean() for part in kept])) / room**0.5
            limits = [part.mean() + reach * pooled / len(part) for part in kept]
            high, low = map(np.minimum, sides, limits)
            yield _effect(np.array([_moments(high), _moments(-low)]), counts)


def _moments(values: Floats) -> tuple[float, float]:
    return values.mean(), math.hypot(*values - values.mean()) / math.sqrt(max(len(values) - 1, 1))


def by_rank_sum(cells: list[CellRuns], reference: CellRuns) -> list[Evidence]:
    """Two-sided Mann–Whitney tests of the rivals on one problem, with Holm's correction."""
    pairs = [_tested_values(cell, reference) for cell in cells]
    leads, p = np.array([_mann_whitney(*pair) for pair in pairs]).reshape(-1, 2).T
    cautious = holm([_p_with_ties_broken(a, b, own) for (a, b), own in zip(pairs, p, strict=True)])
    found = []
    for index, (pair, corrected) in enumerate(zip(pairs, holm(p), strict=True)):
        at_best = np.where(np.arange(len(p)) == index, _least_p(*map(len, pair)), p)
        if cautious[index] < SIGNIFICANCE:
            found.append(Evidence(leads[index], None, p[index], corrected))
        elif holm(at_best)[index] >= SIGNIFICANCE:
            found.append(Evidence(0, Reason.FEW_RUNS, p[index], corrected))
        else:
            reason = Reason.TIES if corrected < SIGNIFICANCE else None
            found.append(Evidence(0, reason, p[index], corrected))
    return found


def runs_for_rank_sum(rivals: int) -> int:
    """The fewest runs a cell with which the test can find a difference among so many rivals."""
    return next(n for n in itertools.count(2) if rivals * _least_p(n, n) < SIGNIFICANCE)


def _tested_values(cell: CellRuns, reference: CellRuns) -> list[Floats]:
    """The runs of both cells as whole numbers in their order, equal where they tie."""
    assert cell.values is not None and reference.values is not None
    both = np.concatenate([cell.values, reference.values])
    both[np.abs(both) < cell.solved_below] = 0
    return np.split(tied(both, ROUNDING * np.abs(both)), [len(cell.values)])


def _mann_whitney(ours: Floats, theirs: Floats) -> tuple[float, float]:
    """How far U is above its mean, and the p-value."""
    method = "exact" if min(len(ours), len(theirs)) <= _EXACT_UP_TO else "asymptotic"
    test = stats.mannwhitneyu(ours, theirs, method=method)
    lead = test.statistic - len(ours) * len(theirs) / 2
    return lead, test.pvalue if lead else 1.0


@cache
def _least_p(n: int, m: int) -> float:
    return _mann_whitney(np.arange(n, dtype=float), np.arange(n, n + m, dtype=float))[1]


def _p_with_ties_broken(ours: Floats, theirs: Floats, p: float) -> float:
    """The largest p-value that breaking some ties in the leader's favour gives.

    The normal approximation rewards ties with a smaller variance. Without this, a run of the leader
    that worsens until it ties with another could make the lead significant.
    """
    n, m, levels = len(ours), len(theirs), int(max(ours.max(), theirs.max())) + 1
    if min(n, m) <= _EXACT_UP_TO or levels == n + m or p >= SIGNIFICANCE:
        return p
    most = int(20 * math.sqrt(n * m * (n + m + 1) / 12))  # Ten deviations more are beyond doubt.
    least_ties = np.zeros(1)  # Σ(t³ − t) over the ties that are left, by twice what U has gained
    counts = [np.bincount(side.astype(int), minlength=levels).tolist() for side in (ours, theirs)]
    for a, b in (pair for pair in zip(*counts, strict=True) if all(pair)):
        before, pairs = least_ties, a * b
        least_ties = np.full(min(len(before) + pairs, most), math.inf)
        for size in range(a + b, 0, -1):
            smaller = min(a, b, size // 2)  # An even split keeps the most pairs tied.
            part = least_ties[pairs - smaller * (size - smaller) :][: len(before)]
            np.minimum(part, before[: len(part)] + size**3 - size, out=part)
    lead = abs(_mann_whitney(ours, theirs)[0]) + np.arange(len(least_ties)) / 2
    variance = n * m / 12 * (n + m + 1 - least_ties / ((n + m) * (n + m - 1)))
    z = (lead[variance > 0] - 0.5) / np.sqrt(variance[variance > 0])
    return max(p, float(2 * stats.norm.sf(z.min())))
