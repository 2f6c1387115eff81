"""Each allocator's choices on scripted gains, worked out by hand."""

import numpy as np
import pytest

import fcracc
from fcracc.allocation import (
    CBCC1,
    CBCC2,
    CBCC3,
    CCAOI,
    CCFR,
    FCRA,
    FCRAPlus,
    Outcome,
    RoundRobin,
    replay,
)
from fcracc.allocation.ccaoi import gini
from fcracc.experiments.reevaluating import ReevaluatingFCRA
from fcracc.problems import teaching_problem

GAINS = [[4, 1, 0, 1], [10, 6, 1, 0, 2], [3, 3, 3, 3]]


def choices(allocator, count, gains=GAINS, **options):
    return "".join(map(str, replay(allocator, gains, count, **options)))


def test_round_robin():
    assert choices(RoundRobin(), 7) == "0120120"
    assert choices(RoundRobin(activation=2), 7) == "0011220"


def test_fcra():
    # Estimates 2, 5, 1.5. The second goes 5.5, 3.25, 1.625; the first 1.5; the second 1.8125, 0.9.
    # Then 1.5 ties with 1.5 and the lower index wins.
    assert choices(FCRA(0.5), 11) == "012" + "111" + "0" + "11" + "0" + "2"


def test_fcra_counts_the_spread_and_alpha_one_never_learns():
    assert choices(FCRA(0), 4, spreads=[[0], [0], [8]]) == "0122"
    assert choices(FCRA(1), 6) == "012000"


def test_coarse_fcra_chooses_once_an_activation():
    # After two iterations each, the estimates are the last gains 1, 6, 3.
    assert choices(FCRA(0, activation=2), 10) == "001122" + "11" + "22"


def test_cbcc1():
    # Sums 4, 10, 3 and then 5, 17, 6: the second keeps the bonus though it gains nothing more.
    assert choices(CBCC1(1), 8) == "012" + "1" + "012" + "1"


def test_cbcc2():
    # The leader gains 6, 1, 0 and stops; after the next sweep it gains 0 at once.
    assert choices(CBCC2(1), 11) == "012" + "111" + "012" + "1" + "0"


def test_cbcc3():
    # The second leads with 6 > 4 but not with 1; the first falls to 1; the third gains 3, 3, 3, 0,
    # and gaining nothing brings a sweep.
    assert choices(CBCC3(1, explore=0), 13) == "012" + "11" + "0" + "2222" + "012"
    assert choices(CBCC3(1, explore=1), 8) == "012" + "11" + "012"


def test_ccfr():
    # With activations of one iteration the scores are FCRA's estimates.
    assert choices(CCFR(1), 11) == "01211101102"
    assert choices(CCFR(1), 6, [[0], [0], [0]]) == "012012"  # equal scores start a sweep


def test_ccfr_drops_a_stagnant_population_at_once():
    allocator, rng, chosen = CCFR(activation=5), np.random.default_rng(0), ""
    allocator.start(2, rng)
    frozen = rng.random((6, 2))
    for _ in range(14):
        i = allocator.choose()
        allocator.update(Outcome(i, 9.0 - 8 * i, population=rng.random((6, 2)) if i else frozen))
        chosen += str(i)
    # Seen once and then unchanged twice, as it has two variables; its gain of 27 does not count.
    assert chosen == "000" + "1" * 11 and allocator.estimates[0] == 0


def test_ccaoi():
    # Gains per iteration 3 and 1: Gini 1/4, shares 3/8 + 3/16 and 3/8 + 1/16 of 2 * (10 - 2) = 16.
    assert gini(np.array([3.0, 1.0])) == pytest.approx(0.25)
    expected = "0" * 10 + "1" * 10 + "0" * (2 + 9) + "1" * (2 + 7)
    assert choices(CCAOI(10, floor=0.2), 40, [[3] * 40, [1] * 40]) == expected


def test_fcra_plus_is_not_drawn_to_a_stuck_population():
    rugged = teaching_problem(8, 0, size=20, base="rastrigin")
    fcra, plus = (fcracc.minimize(rugged, allocator=name, rng=0) for name in ("fcra", "fcra-plus"))
    assert plus.fun < 0.7 * fcra.fun


def test_fcra_plus_patrols_once_in_fifty_iterations():
    order = replay(FCRAPlus(), [[1] * 200, [], []], 200)
    assert np.flatnonzero(order).tolist() == [1, 2, 50, 100, 150]
    assert order[[50, 100, 150]].tolist() == [1, 2, 1]


@pytest.mark.parametrize(("drift", "gaps"), [(0.0, [9, 17, 33, 65]), (1.0, [5, 5, 5, 5])])
def test_fcra_plus_checks_stored_values_as_often_as_they_are_stale(drift, gaps):
    allocator, checked, own = FCRAPlus(alpha=0), [], 0
    allocator.start(2, np.random.default_rng(0))
    for allocator.iteration in range(400):
        i = allocator.choose()
        own += i == 0
        checked += [own] if allocator.refresh and i == 0 else []
        allocator.update(Outcome(i, 1 / (1 + allocator.iteration), drift=drift))  # They alternate.
    assert np.diff(checked)[:4].tolist() == gaps


@pytest.mark.parametrize(("name", "is_stale"), [("cec2010-f14", False), ("cec2010-f3", True)])
def test_the_drift_shows_whether_stored_improvements_are_stale(name, is_stale):
    class Watching(RoundRobin):
        def update(self, outcome):
            drifts.append(outcome.drift)
            super().update(outcome)

    drifts = []
    fcracc.minimize(fcracc.get_problem(name), allocator=Watching(30), max_evals=300_000, rng=0)
    assert max(drifts) > 0.1 if is_stale else max(drifts) < 1e-6


def test_the_ablations_fcra_reevaluates_only_when_the_turn_passes():
    trace = fcracc.minimize(teaching_problem(), allocator=ReevaluatingFCRA(), rng=0).trace[:-1]
    passed = trace["subproblem"].diff() != 0
    assert (trace["nfev"].diff()[1:] == np.where(passed, 200, 100)[1:]).all()
    assert 0 < passed[10:].mean() < 1
