import numpy as np

from fcracc.allocation import Outcome
from fcracc.plus.allocator import PerEvaluationFCRA


def shares(allocator, outcomes):
    allocator.start(len(outcomes), np.random.default_rng(0))
    spent = np.zeros(len(outcomes))
    for allocator.iteration in range(5000):
        outcome = outcomes[allocator.choose()]
        allocator.update(outcome)
        spent[outcome.subproblem] += outcome.evaluations
    return spent / spent.sum()


def test_gain_is_compared_per_evaluation():
    arms = [Outcome(0, 50.0, evaluations=100), Outcome(1, 10.0, evaluations=10)]
    assert shares(PerEvaluationFCRA(patrol=0, hedge=0), arms)[1] > 0.99


def test_the_hedge_and_the_patrol_get_their_shares():
    promising, earning, idle = Outcome(0, 0.0, 1e9), Outcome(1, 1.0), Outcome(2, 0.0)
    spent = shares(PerEvaluationFCRA(), [promising, earning, idle])
    assert 0.6 < spent[1] < 0.7 and 0.04 < spent[2] <= 0.11 and spent[0] > 0.2
    delivering = Outcome(0, 0.5, 1e9)
    assert shares(PerEvaluationFCRA(), [delivering, earning])[0] > 0.89
