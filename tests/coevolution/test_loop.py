import itertools

import numpy as np
import pytest

import fcracc
from fcracc.allocation import ALLOCATORS, FCRA, Allocator, RoundRobin
from fcracc.decomposition import DECOMPOSITIONS
from fcracc.optimizers import OPTIMIZERS, Optimizer
from fcracc.problems import teaching_problem


class Scripted(Optimizer):
    """Three individuals; the later batches are trials."""

    def start(self, space, rng):
        self.batches = iter([[8, 9, 13], [5, 11, 7], [6, 12, 12]])
        self.improvements = np.full(3, -np.inf)

    def ask(self):
        return np.array(next(self.batches), dtype=float)[:, None]

    def tell(self, improvements):
        self.pending = np.isinf(self.improvements).all()
        self.improvements = np.maximum(self.improvements, improvements)


def scripted_trace(**settings):
    options = {"optimizer": Scripted(), "decomposition": [[0]], "x0": [10], "max_evals": 10}
    return fcracc.minimize(lambda x: x[0], [(0, 20)], allocator=FCRA(**settings), **options).trace


def test_equations_6_to_8_by_hand():
    # f(x*) = 10. The population 8, 9, 13 gains 2; selection leaves 5, 9, 7, which gains 3 more.
    # Their ΔF over 8 are 3, -1, 1, so δ = 2. The second iteration changes nothing.
    trace = scripted_trace(alpha=0.25)
    assert trace["contribution"].tolist() == [5, 0]
    assert trace["spread"].tolist() == pytest.approx([2, 2])
    assert trace["estimate"].tolist() == pytest.approx([0.75 * 7, 0.25 * 5.25 + 0.75 * 2])
    assert trace["best"].tolist() == [5, 5] and trace["nfev"].tolist() == [7, 10]


@pytest.mark.parametrize(
    ("spread", "sample"), [("trials", [3, -3, 1]), ("gains", [3, 0, 6]), ("none", [0, 0])]
)
def test_other_readings_of_delta(spread, sample):
    assert scripted_trace(spread=spread)["spread"][0] == pytest.approx(np.std(sample, ddof=1))


def test_the_trace_holds_the_two_largest_estimates():
    trace = fcracc.minimize(teaching_problem(), max_evals=10_000, rng=0).trace
    estimates = np.zeros(4)
    for row in trace.itertuples():
        assert row.subproblem == (row.Index if row.Index < 4 else estimates.argmax())
        estimates[row.subproblem] = row.estimate
        assert [row.second_estimate, row.top_estimate] == sorted(estimates)[-2:]


def test_an_activation_pays_for_re_evaluating_its_population():
    result = fcracc.minimize(teaching_problem(2), allocator=RoundRobin(2), max_evals=1201)
    assert np.diff(result.trace["nfev"], prepend=1).tolist() == [200, 100] * 4
    assert result.trace["subproblem"].tolist() == [0, 0, 1, 1] * 2


@pytest.mark.parametrize(
    ("allocator", "optimizer", "decomposition"),
    list(itertools.product(ALLOCATORS, OPTIMIZERS, DECOMPOSITIONS)),
)
def test_any_parts_go_together(allocator, optimizer, decomposition):
    parts = {"allocator": allocator, "optimizer": optimizer, "decomposition": decomposition}
    trace = fcracc.minimize(teaching_problem(3, 1, size=4), **parts, max_evals=40_000, rng=0).trace
    assert set(trace["optimizer"]) == {optimizer}
    assert trace["best"].iloc[-1] < 1e-2 * trace["best"].iloc[0]


def test_a_users_parts_are_checked():
    class Astray(Allocator):
        def choose(self):
            return -1

    class Outside(Scripted):
        def ask(self):
            return np.full((3, 10), 99.0)

    with pytest.raises(ValueError, match="chose -1; expected 0 to 3"):
        fcracc.minimize(teaching_problem(), allocator=Astray())
    with pytest.raises(ValueError, match="outside the bounds"):
        fcracc.minimize(teaching_problem(), optimizer=Outside())
