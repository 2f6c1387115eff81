"""Each claim that a lesson makes in general, on all the benchmarks that its explorer offers."""

import numpy as np
import pytest

import fcracc
from fcracc.decomposition import RDG3, decompose, interaction_matrix
from fcracc.experiments import reproduced
from fcracc.experiments.ablation import KINDS
from fcracc.experiments.paper import SEPARABLE, at_default_alpha

FRAGILE = ["cec2010-f11", "cec2010-f3", "cec2010-f6"]  # the Ackley functions that lesson 4 names
RUGGED = KINDS["multimodal"] + KINDS["not additive"]


@pytest.fixture(scope="module")
def behind_fcra():
    """By how many powers of ten each column's median run ends above FCRA's."""
    runs = at_default_alpha(reproduced()).query("problem in @SEPARABLE")
    logs = np.log10(runs.groupby(["problem", "algorithm"])["fun"].median().unstack().clip(1e-9))
    return logs.sub(logs["fcracc-id-shade"], axis=0)


def test_lesson_1_on_equal_shares(behind_fcra):
    even = behind_fcra["round-robin-same-groups"]
    assert even[KINDS["balanced"]].abs().max() < 0.5
    assert even[KINDS["imbalanced"]].median() > 1
    assert even.index[even < -0.15].isin(RUGGED).mean() > 0.5 and (even[RUGGED] < 0.05).sum() >= 5


@pytest.mark.slow
def test_lesson_3_on_how_often_the_best_is_beaten_and_on_the_size_of_the_spread():
    shares, ratios = {}, []
    for name in fcracc.PROBLEMS:
        budget = 200_000 if name in SEPARABLE else 20_000
        trace = fcracc.minimize(fcracc.get_problem(name), max_evals=budget, rng=0).trace
        gained = trace.query("contribution > 0")
        shares[name] = len(gained) / len(trace)
        ratios.append((gained["spread"] / gained["contribution"]).median())
    assert shares["cec2010-f1"] > 0.5 and shares["cec2010-f5"] < 0.2
    assert sum(ratio > 1 for ratio in ratios) >= 31


def test_lesson_4_on_memory_and_grain(behind_fcra):
    for change in "fcra-alpha-0.95", "fcra-turns-of-100":
        assert sorted(behind_fcra.index[behind_fcra[change] > 1]) == FRAGILE
    for change in "fcra-alpha-0", "fcra-alpha-0.95", "fcra-turns-of-100":
        assert (behind_fcra[change].abs() < 0.5).sum() >= 23


def test_lesson_5b_on_cbcc_where_the_weights_are_unequal(behind_fcra):
    unequal = behind_fcra.loc[["cec2010-f4", "cec2010-f9", "cec2013-f4", "cec2013-f8"]]
    assert (unequal["cbcc1-same-groups"] > 0.5).all()
    assert (unequal["cbcc2-same-groups"] > 1).sum() >= 3


@pytest.mark.slow
def test_lesson_7_on_the_price_and_the_errors_of_grouping():
    costs = [decompose(fcracc.get_problem(name), RDG3())[1] for name in fcracc.PROBLEMS]
    assert max(costs) < 0.013 * 3e6
    assert interaction_matrix(fcracc.get_problem("cec2010-f3")).mean() > 0.99
