import numpy as np
import pytest
from numba import njit
from scipy import stats

from fcracc.compiled.lanes import store
from fcracc.compiled.streams import (
    below,
    fill_cauchy,
    fill_normal,
    new_stream,
    uniform,
    uniform_lanes,
)


@njit
def fill_singly(stream, out):
    for j in range(len(out)):
        out[j] = uniform(stream)


@njit
def fill_by_lanes(stream, out):
    for j in range(0, len(out), 8):
        store(out, j, uniform_lanes(stream))


def draw(fill, seed=0, count=400_000):
    out = np.empty(count)
    fill(new_stream(np.random.default_rng(seed)), out)
    return out


def test_lanes_continue_the_same_sequence():
    assert (draw(fill_singly) == draw(fill_by_lanes)).all()


@pytest.mark.parametrize(
    ("fill", "law"),
    [(fill_by_lanes, stats.uniform), (fill_normal, stats.norm), (fill_cauchy, stats.cauchy)],
)
def test_draws_follow_their_law_and_are_independent(fill, law):
    levels = law.cdf(draw(fill))
    assert stats.kstest(levels, "uniform").pvalue > 1e-4
    partners = [np.roll(levels, lag) for lag in (1, 2, 7, 8, 16, 56)] + [law.cdf(draw(fill, 1))]
    for partner in partners:
        cells = np.histogram2d(levels, partner, bins=16, range=[(0, 1), (0, 1)])[0]
        assert stats.chisquare(cells.ravel()).pvalue > 1e-4


def test_below_is_even():
    drawn = njit(lambda stream: [below(stream, 7) for _ in range(70_000)])
    counts = np.bincount(drawn(new_stream(np.random.default_rng(0))))
    assert len(counts) == 7 and stats.chisquare(counts).pvalue > 1e-4
