import itertools

import numpy as np
import pytest

from fcracc.allocation import (
    FCRA,
    RoundRobin,
    best_allocation,
    greedy_allocation,
    regret,
    total_gain,
)


def brute_force(gains, budget):
    splits = itertools.product(range(budget + 1), repeat=len(gains))
    return max(
        sum(row[:count].sum() for row, count in zip(gains, split, strict=True))
        for split in splits
        if sum(split) == budget
    )


@pytest.mark.parametrize("seed", range(20))
def test_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    gains, budget = rng.exponential(size=(3, 6)) ** 3, int(rng.integers(0, 12))
    falling = -np.sort(-gains)
    for solver, table in (best_allocation, gains), (greedy_allocation, falling):
        allocation = solver(table, budget)
        assert allocation.sum() == budget
        assert total_gain(table, allocation) == pytest.approx(brute_force(table, budget))


def test_greed_fails_when_a_gain_comes_late():
    gains = [[2, 2, 2], [1, 1, 10]]
    assert greedy_allocation(gains, 3).tolist() == [3, 0]
    assert best_allocation(gains, 3).tolist() == [0, 3]


def test_regret_by_hand():
    gains = [[9, 8, 7, 6], [1, 1, 1, 1]]  # the best is 30
    assert regret(RoundRobin(), gains, 4) == 30 - 19
    assert regret(FCRA(), gains, 4) == 30 - 25


def test_negative_gains_are_refused():
    with pytest.raises(ValueError, match=r"contributions\[1\]"):
        greedy_allocation([[1], [-1]], 2)
