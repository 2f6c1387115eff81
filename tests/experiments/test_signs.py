"""Every run that was started counts, and a mark claims only what the runs show."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fcracc.allocation import FCRA
from fcracc.experiments import FailedRunWarning, Store, Table, compare, run_campaign
from fcracc.problems import get_problem, teaching_problem

TESTS = "cohen", "ranksum"
BOX = [(-2, 2)] * 3
QUICK = {"max_evals": 300, "jobs": 1, "store": None}


def runs(problem="f", **columns):
    rows = [(problem, name, value) for name, values in columns.items() for value in values]
    return pd.DataFrame(rows, columns=["problem", "algorithm", "fun"])


def sign(ours, theirs, test, problem="f"):
    return Table(runs(problem, a=ours, b=theirs), test=test).cells["sign"][0]


def test_a_test_that_could_find_nothing_says_how_many_runs_it_takes():
    def table(n):
        spread = np.arange(n) / 100
        return Table(runs(a=1e12 + spread, b=9 + spread, c=2.5 + spread), test="ranksum")

    assert table(4).cells["sign"].tolist() == ["?", "?", ""]
    assert table(4).counts()["a"] == "0/0/0 (1 ?)"
    assert all("at least 5 " in text for text in (table(4).caption, table(4).to_latex()))
    assert table(5).cells["sign"].tolist() == ["−", "−", ""] and "?" not in table(5).caption
    assert sign([1], [1], "cohen") == sign([0] * 3, [1] * 3, "ranksum") == "?"


def random_search(fun, bounds, max_evals, rng):
    fun(rng.uniform(*bounds.T, (max_evals, len(bounds))))


@pytest.mark.slow
@pytest.mark.parametrize("noisy", [{}, {"noisy": True}])
def test_under_noise_all_answers_are_measured_alike(noisy):
    rng, calls = np.random.default_rng(0), []

    def bowl(x):
        calls.append(1)
        return x @ x + rng.normal()

    rivals = {"random": random_search, "FCRA": FCRA(), "plus": "fcracc-plus"}
    problem = {"fun": bowl, "bounds": [(-2, 2)] * 5} | noisy
    found = run_campaign([problem], rivals, runs=12, **QUICK | {"max_evals": 4000})
    truth = found["x"].map(lambda x: np.dot(x, x))
    assert ((found["fun"] - truth).abs() < 4.5 * found["fun_error"]).all()
    assert found["fun_error"].between(0.04, 0.06).all() and (found["nfev"] <= 4000).all()
    assert len(calls) == found["nfev"].sum() + 400 * len(found)
    assert (found["curve_best"].map(min) == found["fun"]).all()
    assert Table(found, test="ranksum").cells["sign"][0] == "−"


@pytest.mark.parametrize(("noisy", "extra"), [({}, 3), ({"noisy": False}, 0)])
def test_an_exact_answer_keeps_its_value_and_its_curve(noisy, extra):
    values = []
    problem = {"fun": lambda x: values.append(x @ x) or x @ x, "bounds": BOX} | noisy
    [run] = run_campaign([problem], [random_search], runs=1, **QUICK).itertuples()
    assert (run.fun, run.fun_error, len(values)) == (min(values), 0, 300 + extra)


def test_a_value_of_minus_infinity_is_an_answer():
    problem = lambda x: -math.inf if x[0] > 1 else x @ x, BOX
    found = run_campaign([problem], [random_search, "fcracc-plus"], runs=1, **QUICK)
    assert found["fun"].tolist() == [-math.inf] * 2 and "1 of 1 at -inf" in repr(Table(found))


def test_a_rare_lucky_value_is_no_result():
    rng = np.random.default_rng(0)
    problem = lambda x: x @ x - 100 * (rng.random() < 0.01), BOX
    found = run_campaign([problem], [random_search], runs=4, **QUICK | {"max_evals": 1000})
    assert (found["fun"] > -10).all()


@pytest.mark.parametrize("test", TESTS)
def test_a_solver_that_mostly_fails_ranks_last_in_a_campaign_and_its_store(test, tmp_path):
    data = {"failures": 31}

    def fragile(fun, bounds, max_evals, rng):
        if rng.bit_generator.seed_seq.entropy < data["failures"]:
            raise FloatingPointError("overflow")
        fun(np.zeros(3))

    fragile.version = 1
    options = QUICK | {"runs": 40, "store": tmp_path, "max_evals": 20}
    campaign = [(lambda x: x @ x, BOX)], [fragile, random_search]
    with pytest.warns(FailedRunWarning):
        live = run_campaign(*campaign, **options)
    assert live["failure"].value_counts().to_dict() == {"FloatingPointError: overflow": 31}
    for found in live, Store(tmp_path).runs(), pd.concat([live[::2], live[1::2], live]):
        table = Table(found, "random_search", test=test)
        assert table.ranks.to_dict() == {"fragile": 2, "random_search": 1}
        assert table.counts()["fragile"] == "0/0/1" and table.cells["failed"].tolist() == [31, 0]
        for text in repr(table), table.to_markdown(), table.to_latex(), table._repr_html_():
            assert "31 of 40 failed" in text and "ranks last" in text
    data["failures"] = 0
    again = run_campaign(*campaign, **options)
    for found in again, Store(tmp_path).runs(), pd.concat([live, again]):
        assert Table(found, "random_search", test=test).counts()["fragile"] == "1/0/0"
    assert not list(tmp_path.glob("failed/*"))


def test_an_infeasible_run_loses_its_problem():
    data = pd.concat([runs(name, a=[1, 2, 3], b=[7, 8, 9]) for name in "fgh"], ignore_index=True)
    table = Table(data.assign(maxcv=data.index.isin([6, 12]) * 0.5))
    assert table.counts()["a"] == "1/0/2" and table.ranks["a"] == pytest.approx(5 / 3)
    assert "2.50e+00 ± 7.1e-01 − [1 of 3 infeasible]" in repr(table)
    assert Table(table.cells).counts().equals(table.counts())


def test_with_as_many_failures_the_other_runs_decide():
    table = Table(runs(a=[1, 2, math.inf], b=[8, np.nan, 9], c=[math.inf] * 3, d=[8, 9, math.inf]))
    assert table.cells["sign"].tolist() == ["+", "≈", "−", ""]
    assert table.ranks.tolist() == [1, 2.5, 4, 2.5]


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("problem", ["f", "cec2010-f1"])
@pytest.mark.parametrize(("ours", "theirs"), [(0.7, 0.7), (0.1 + 0.2, 0.3), (-450, -450 + 1e-13)])
def test_values_that_are_equal_up_to_rounding_tie(ours, theirs, problem, test):
    table = Table(runs(problem, a=[ours] * 25, b=[theirs] * 30), test=test)
    assert table.cells["sign"][0] == "≈" and table.ranks.tolist() == [1.5, 1.5]
    assert table.ranking().loc["a", "wilcoxon_p"] == 1


@pytest.mark.parametrize("test", TESTS)
def test_the_floor_is_for_errors_and_not_for_a_users_units(test):
    spread = np.linspace(1, 1.1, 25)
    assert sign(5e-10 * spread, 1e-15 * spread, test) == "−"
    assert sign(5e-10 * spread, 1e-15 * spread, test, "cec2013-f1") == "≈"
    tiny = pd.concat([runs(k, a=5e-10 * spread, b=1e-15 * spread) for k in range(8)])
    assert Table(tiny, test=test).ranking().loc["a", "wilcoxon_p"] < 0.01
    assert Table(tiny.assign(solved_below=1e-8), test=test).counts()["a"] == "0/8/0"


def test_a_campaign_knows_which_problems_have_the_floor_whatever_their_labels(tmp_path):
    problems = {"a": "cec2010-f1", "b": get_problem("cec2010-f2"), "c": teaching_problem()}
    problems |= {"d": "random-3", "cec2010-f3": (np.sum, BOX)}
    found = run_campaign(problems, [random_search], runs=1, **QUICK | {"store": tmp_path})
    for frame in found, Store(tmp_path).runs():
        floors = Table(frame).cells.set_index("problem")["solved_below"].to_dict()
        assert floors == dict.fromkeys("abcd", 1e-9) | {"cec2010-f3": 0}


def test_cells_have_the_digits_that_their_signs_need():
    data = pd.concat([runs(a=[-449.99, -449.97], b=[-449.71, -449.69]), runs("g", a=[1], b=[2])])
    assert all(text in repr(Table(data)) for text in ("-4.500e+02", "-4.497e+02", "1.00e+00 "))
    close = pd.DataFrame({"problem": "f", "algorithm": ["a", "b"], "mean": [0.1996, 0]})
    assert "(0.1996) ≈" in repr(Table(close.assign(std=1.0, n=10**7)))


@pytest.mark.parametrize(("n", "m"), [(30, 2), (100, 100)])
def test_one_terrible_run_does_not_make_a_cell_like_a_better_one(n, m):
    table = Table(runs(a=[*np.linspace(10, 11, n - 1), 1e12], b=np.linspace(1, 2, m)))
    assert table.cells["cohens_d"][0] < 0.2 and table.cells["sign"][0] == "−"
    assert "extreme runs" in table.caption
    noise = np.random.default_rng(0).normal(size=300)
    assert sign(noise + 0.15, noise, "cohen") == "≈"


def test_ties_count_as_in_scipy_but_never_make_a_lead():
    assert sign([0] * 25, [0] * 17 + [1] * 8, "ranksum") == "+"
    theirs = [-1] * 7 + [1] * 15
    apart, level = -np.arange(16) / 99, np.zeros(16)
    assert (
        stats.mannwhitneyu(level, theirs).pvalue < 0.05 < stats.mannwhitneyu(apart, theirs).pvalue
    )
    assert [sign(ours, theirs, "ranksum") for ours in (apart, level)] == ["≈", "?"]


def random_runs(rng, count):
    values = [rng.normal(size=count), rng.integers(0, 3, count), rng.lognormal(0, 4, count)]
    values = values[rng.integers(3)] + rng.choice([0.0, 0, 0.5, 1, 3])
    odd = rng.choice([math.inf, np.nan, -math.inf, 0.7], count, p=[0.4, 0.3, 0.1, 0.2])
    return np.where(rng.random(count) < rng.choice([0, 0, 0.1, 0.9]), odd, values)


def worsened(rng, values, others):
    values, index = values.copy(), rng.integers(len(values))
    old = values[index]
    higher = [new for new in (*values, *others, old + rng.random(), 1e12, 1e300) if new > old]
    values[index] = rng.choice([*higher, np.nan])
    return values


def check_properties(seed, test, problems=60):
    rng, cells = np.random.default_rng(seed), {}
    for k in range(problems):
        sizes = rng.choice([rng.integers(1, 31, 3), [rng.integers(1, 31)] * 3, [30, 2, 9]])
        cells[k] = dict(zip("abc", (random_runs(rng, size) for size in sizes), strict=True))

    def table(cells, reference, names="abc", **options):
        data = [runs(k, **{name: row[name] for name in names}) for k, row in cells.items()]
        return Table(pd.concat(data).assign(**options), reference, test=test)

    def scores(table, name):
        signs = table.cells.query("algorithm == @name")["sign"]
        return signs.map({"−": -1, "≈": 0, "?": 0, "+": 1}).to_numpy(int), signs.tolist()

    mirror = {"+": "−", "−": "+", "≈": "≈", "?": "?"}
    ours, theirs = scores(table(cells, "b", "ab"), "a"), scores(table(cells, "a", "ab"), "b")
    assert [mirror[one] for one in ours[1]] == theirs[1]
    whole = table(cells, "b")
    assert table(cells, "b", "cba").counts().sort_index().equals(whole.counts())
    assert repr(whole) and whole.to_latex() and whole.ranking()["rank"].notna().all()

    factors = 10.0 ** rng.uniform(-200, 200, problems)
    scaled = {k: {name: factors[k] * v for name, v in row.items()} for k, row in cells.items()}
    assert table(scaled, "b").cells["sign"].equals(whole.cells["sign"])
    assert table(scaled, "b").ranks.equals(whole.ranks)

    worse = {k: row | {"a": worsened(rng, row["a"], row["b"])} for k, row in cells.items()}
    for floor in 0, 0.6:
        before, after = (table(one, "b", solved_below=floor) for one in (cells, worse))
        assert (scores(after, "a")[0] <= scores(before, "a")[0]).all()
        assert after.ranks["a"] >= before.ranks["a"]
    return set(ours[1])


@pytest.mark.parametrize(("seed", "test"), list(itertools.product(range(2), TESTS)))
def test_swapping_scaling_and_worsening_on_random_tables(seed, test):
    assert check_properties(seed, test) >= {"+", "≈", "−"}


def test_a_baseline_and_a_sweep_in_one_store_have_their_real_values(tmp_path):
    options = QUICK | {"runs": 2, "store": tmp_path}
    campaign = [teaching_problem()], {"FCRA": FCRA()}
    baseline = run_campaign(*campaign, **options)
    sweep = run_campaign(*campaign, vary={"activation": [5, 10]}, **options)
    labels = {f"FCRA activation={value}" for value in (1, 5, 10)}
    for found in Store(tmp_path).runs(), pd.concat([baseline, sweep]):
        assert set(Table(found).algorithms) == labels
    run_campaign(*campaign, vary={"spread": ["none"], "activation": [1]}, **options | {"runs": 3})
    assert "FCRA activation=1 spread=population" in Table(Store(tmp_path).runs()).algorithms


def test_new_curves_hold_the_milestones_and_the_early_part():
    options = QUICK | {"runs": 1, "max_evals": 700_001}
    found = run_campaign(["cec2013-f1"], {"mine": FCRA()}, **options)
    [run] = found.itertuples()
    assert {120_000, 600_000} < set(run.curve_nfev) and run.curve_nfev == sorted(run.curve_nfev)
    assert sum(nfev < 700_000 / 60 for nfev in run.curve_nfev) >= 8
    shorter = run_campaign(["cec2013-f1"], {"mine": FCRA()}, **options | {"max_evals": 120_000})
    stored = compare(found, "records", milestone=1.2e5).means["mine"].item()
    assert shorter["fun"].item() <= stored * (1 + 1e-9) <= 1.05 * shorter["fun"].item()
