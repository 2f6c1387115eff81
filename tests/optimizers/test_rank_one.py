import numpy as np
import pytest
from crfmnes import CRFMNES as Published

from fcracc.compiled.streams import new_stream
from fcracc.optimizers import rank_one


@pytest.mark.parametrize(("dim", "size"), [(12, 8), (61, 16), (30, 120)])
def test_it_moves_as_its_authors_package_does_on_the_same_draws(dim, size, monkeypatch):
    rng, weights = np.random.default_rng(dim), np.logspace(0, 2, dim)

    def f(x):
        return weights @ np.cumsum(x.ravel() - 1) ** 2

    mean, long, wide = rng.normal(size=dim), rng.normal(size=dim) / dim**0.5, np.full(dim, 500.0)
    theirs = Published(dim, f, mean[:, None].copy(), 0.3, size, v=long[:, None].copy())
    ours = rank_one.RankOneGaussian(-wide, wide, mean, 0.3 / 1000, size, long)
    monkeypatch.setattr(np.random, "randn", lambda *_: ours._samples[rank_one.DRAWS].T)
    stream = new_stream(rng)
    for _ in range(60):
        ours.update(-np.array([f(point) for point in ours.sample(stream)]))
        theirs.one_iteration()
    assert ours.sigma * 1000 == pytest.approx(theirs.sigma, rel=1e-4)
    for row, vector in [("MEAN", theirs.m), ("SCALE", theirs.D), ("LONG", theirs.v)]:
        assert ours._vectors[getattr(rank_one, row)] == pytest.approx(vector.ravel(), abs=1e-4)
