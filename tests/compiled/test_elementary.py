import numpy as np
import pytest
from numba import njit

from fcracc.compiled import elementary
from fcracc.compiled.lanes import LANES, load, store

RNG = np.random.default_rng(0)
EPS = np.finfo(float).eps


def apply(function, x):
    @njit
    def loop(x, out):
        for j in range(0, len(x), LANES):
            store(out, j, function(load(x, j)))

    out = np.empty(len(x))
    loop(np.array(x, dtype=float), out)
    return out


def test_log():
    x = np.r_[10 ** RNG.uniform(-307, 307, 10**5), RNG.uniform(0.5, 2, 10**5), 1, 1 + EPS, 2**0.5]
    np.testing.assert_allclose(apply(elementary.log, x), np.log(x), rtol=3 * EPS)


def test_exp():
    x = np.r_[RNG.uniform(-708, 709, 10**5), RNG.uniform(-1, 1, 10**5), 0, -708, 709]
    found = apply(elementary.exp, [*x, -1e9, -np.inf, 1e9, np.inf, np.nan])
    np.testing.assert_allclose(found, [*np.exp(x), 0, 0, np.inf, np.inf, np.nan], rtol=2 * EPS)


def test_exp_near_zero():
    x = np.linspace(-0.1, 0.1, 10**5 + 1)
    np.testing.assert_allclose(apply(elementary.exp_near_zero, x), np.exp(x), rtol=2 * EPS)


def test_cos_turns():
    turns = np.r_[RNG.uniform(-1, 1, 10**5), 10 ** RNG.uniform(-300, 300, 10**5), np.nan]
    expected = np.cos(2 * np.pi * (turns - np.rint(turns)))  # this reduction is exact
    found = apply(elementary.cos_turns, turns)
    np.testing.assert_allclose(found, expected, atol=8 * EPS, rtol=0)
    assert np.nanmax(found) == 1


@pytest.mark.parametrize("size", [1, 7, 8, 9])
def test_a_store_stops_at_the_end_of_its_row(size):
    buffer = np.zeros(24)
    njit(lambda row: store(row, 0, load(row, 0) + 1.0))(buffer[:size])
    assert buffer.sum() == min(size, LANES) and not buffer[size:].any()
