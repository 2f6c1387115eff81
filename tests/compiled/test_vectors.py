import numpy as np
import pytest

from fcracc.compiled.vectors import finite_std


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
@pytest.mark.parametrize("size", [2, 9, 100])
def test_finite_std_skips_invalid_values_at_any_scale(size, scale):
    values = np.random.default_rng(size).normal(1e3, 1, size)
    mixed = np.r_[np.nan, values * scale, -np.inf]
    assert finite_std(mixed) / scale == pytest.approx(values.std(ddof=1))


def test_equal_values_have_no_spread():
    assert finite_std(np.full(50, 0.1)) == finite_std(np.array([1.0, -np.inf])) == 0
