"""A user's own study: sweeps, other optimizers as rivals, and the statistics for a paper."""

import contextlib
import functools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fcracc
from fcracc import plots
from fcracc.allocation import FCRA, Allocator
from fcracc.experiments import FailedRunWarning, Store, Table, paper_table, reproduced, run_campaign
from fcracc.experiments.paper import runs_for
from fcracc.optimizers import SHADE
from fcracc.problems import teaching_problem

PROBLEM = teaching_problem(2, 1, size=3)
QUICK = {"runs": 2, "max_evals": 1500, "store": None, "jobs": 1}


class Window(Allocator):
    def __init__(self, window=1):
        self.window = window

    def choose(self):
        return self.iteration // self.window % self.count


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_sweep_runs_what_it_names_and_a_second_reuses_that(jobs, tmp_path):
    rivals, vary = (
        {"mine": Window(), "FCRA": FCRA()},
        {"window": [2, 5], "size": np.array([10, 20])},
    )
    options = QUICK | {"store": tmp_path, "jobs": jobs, "vary": vary}
    runs = run_campaign([PROBLEM], rivals, **options)
    assert runs.groupby("algorithm").size().to_dict() == {"mine": 8, "FCRA": 4}
    for run in runs.query("algorithm == 'mine'").itertuples():
        parts = {"allocator": Window(int(run.window)), "optimizer": SHADE(run.size)}
        assert run.fun == fcracc.minimize(PROBLEM, max_evals=1500, rng=run.seed, **parts).fun
    assert runs.query("algorithm == 'FCRA'")["window"].isna().all()
    assert Table(runs).algorithms[::4] == ["mine window=2 size=10", "FCRA size=10"]
    assert sorted(Store(tmp_path).runs()["window"].dropna()) == [2] * 4 + [5] * 4

    again = run_campaign([PROBLEM], rivals, **options | {"jobs": 1})
    assert again["fun"].equals(runs["fun"]) and set(again["source"]) == {"stored"}
    plain = {"mine": {"allocator": Window(5), "optimizer": SHADE(10)}}
    assert "window" not in run_campaign([PROBLEM], plain, **QUICK | {"store": tmp_path})

    first, _ = plots.plot_sweep(runs, "window").axes
    means = runs.query("size == 10").groupby("window")["fun"].mean()
    assert first.lines[1].get_ydata().tolist() == means.tolist()
    assert [line.get_label() for line in first.lines[3:]] == [
        "mean of FCRA size=10",
        "mean of FCRA size=20",
    ]


def test_any_argument_of_any_part_can_vary():
    vary = {"alpha": [0.1, 0.9], "spread": ["gains", "none"], "separable_size": [None]}
    runs = run_campaign([PROBLEM], ["fcracc-id-shade", "mos-cec2013"], vary=vary, **QUICK)
    swept = runs.query("seed == 0")
    assert swept["alpha"].tolist()[:4] == [0.1, 0.1, 0.9, 0.9] and len(swept) == 5
    assert "separable_size=None" in swept["settings"][0]["decomposition"]
    assert [
        t.get_text() for t in plots.plot_sweep(runs, "spread").axes[0].get_xticklabels()
    ] == vary["spread"]
    plus = run_campaign(
        [(np.sum, [(0, 1)] * 3)], {"mine": {"alpha": 0.3}}, vary={"patrol": [0.2]}, **QUICK
    )
    assert plus["settings"][0]["loop"] == "CallablePlus" and plus["alpha"][0] == 0.3
    assert len(run_campaign([PROBLEM], ["decc-g"], vary={"optimizer__size": [9, 10]}, **QUICK)) == 4


@pytest.mark.parametrize(
    ("vary", "complaint"),
    [
        ({"widow": [1]}, "no part of decc-g takes it"),
        ({"size": [9]}, "vary optimizer__size or decomposition__size"),
        ({"seed": [9]}, "already have a column"),
    ],
)
def test_a_bad_sweep_is_refused(vary, complaint):
    with pytest.raises(ValueError, match=complaint):
        run_campaign([PROBLEM], ["decc-g"], vary=vary, **QUICK)


def points(bounds, rng, count):
    return rng.uniform(*bounds.T, (count, len(bounds)))


def overrunning(fun, bounds, max_evals, rng):
    for x in points(bounds, rng, 2 * max_evals):
        with contextlib.suppress(BaseException):
            fun(x)
        x[:] = 0
    return optimize.OptimizeResult(fun=-1, x=PROBLEM.optimum)


def in_batches(fun, bounds, max_evals, rng):
    try:
        for batch in points(bounds, rng, 7 * max_evals).reshape(-1, 7, len(bounds)):
            fun(batch)
    except BaseException as end:
        raise RuntimeError("my own error") from end


def then_outside(fun, bounds, max_evals, rng):
    fun(np.vstack([points(bounds, rng, max_evals), 2 * bounds[:, 0]]))


def outside_after_the_budget(fun, bounds, max_evals, rng):
    fun(points(bounds, rng, max_evals))
    fun(2 * bounds[:, 0])


@pytest.mark.parametrize(
    "solver", [overrunning, in_batches, then_outside, outside_after_the_budget]
)
@pytest.mark.parametrize("problem", [PROBLEM, (lambda x: PROBLEM(x), PROBLEM.bounds)])
def test_only_the_calls_within_the_budget_count(solver, problem):
    for run in run_campaign([problem], {"rival": solver}, **QUICK).itertuples():
        values = PROBLEM(points(PROBLEM.bounds, np.random.default_rng(run.seed), 1500))
        assert run.fun == pytest.approx(values.min()) and run.nfev == 1500
        if solver is overrunning:
            assert run.curve_best == pytest.approx([values[:n].min() for n in run.curve_nfev])


def test_a_solver_that_catches_everything_ends_at_the_budget_or_at_its_fault(monkeypatch):
    def retrying(fun, bounds, max_evals, rng, stretch=1):
        while True:
            with contextlib.suppress(BaseException), contextlib.suppress(BaseException):
                fun(stretch * points(bounds, rng, 1))

    monkeypatch.setattr("fcracc.experiments.running.rivals._TIME_TO_RETURN", 0.01)
    assert run_campaign([PROBLEM], [retrying], **QUICK)["nfev"].tolist() == [1500] * 2
    with pytest.warns(FailedRunWarning, match="outside the bounds"):
        run_campaign([PROBLEM], [functools.partial(retrying, stretch=99)], **QUICK)


class Annealing:
    def __init__(self):
        self.steps, self.rng = [3.0], np.random.default_rng(0)

    def __call__(self, fun, bounds, max_evals, rng):
        self.steps.append(self.steps[-1] / 2)
        fun(self.rng.uniform(-1, 1, (max_evals, len(bounds))) * self.steps[-1])


@pytest.mark.slow
def test_each_run_gets_its_own_copy_of_a_solver():
    options, solver = QUICK | {"runs": 3}, Annealing()
    alone = run_campaign([PROBLEM], {"it": solver}, **options)["fun"]
    assert alone.equals(run_campaign([PROBLEM], {"it": solver}, **options | {"jobs": 2})["fun"])
    assert alone.nunique() == 3 and solver.steps == [3.0]


def vectorized_de(fun, bounds, max_evals, rng):
    optimize.differential_evolution(fun, bounds, vectorized=True, updating="deferred", rng=rng)


def quietly(act):
    def solver(fun, bounds, max_evals, rng):
        fun(bounds[:, 0])
        with contextlib.suppress(Exception):
            act(fun, bounds)

    return solver


@pytest.mark.parametrize(
    ("solver", "cause"),
    [
        (lambda fun, bounds, *_: fun(bounds[:, 0]) / 0, "ZeroDivisionError"),
        (vectorized_de, "failed: ValueError: fun takes shape"),
        (lambda *_: 0.0, "called fun 0 times"),
        (quietly(lambda fun, bounds: fun(2 * bounds[:, 0])), "outside the bounds"),
        (quietly(lambda fun, bounds: fun(np.nan * bounds[:, 0])), "outside the bounds"),
        (quietly(lambda fun, bounds: fun(bounds.T.T)), "takes shape"),
        (quietly(lambda fun, bounds: pickle.dumps(fun)), "in the process that it runs in"),
    ],
)
def test_a_solver_that_goes_wrong_gives_no_number(solver, cause):
    with pytest.warns(FailedRunWarning, match=cause):
        runs = run_campaign([PROBLEM], {"rival": solver}, **QUICK)
    assert runs["fun"].tolist() == [np.inf] * 2 and runs["failure"].notna().all()


@pytest.mark.slow
def test_scipys_de_is_a_rival_in_worker_processes_and_in_the_store(tmp_path):
    def de(fun, bounds, max_evals, rng):
        optimize.differential_evolution(fun, bounds, maxiter=max_evals, tol=0, rng=rng)

    runs = run_campaign([PROBLEM], [de], **QUICK | {"jobs": 2, "store": tmp_path})
    assert runs["fun"].equals(run_campaign([PROBLEM], [de], **QUICK)["fun"])
    assert set(run_campaign([PROBLEM], [de], **QUICK | {"store": tmp_path})["source"]) == {"stored"}
    with pytest.raises(ValueError, match="cannot honour x0"):
        run_campaign([{"fun": np.sum, "bounds": [(0, 1)], "x0": [1]}], [de], **QUICK)


@pytest.mark.slow
def test_rank_sum_p_values_are_scipys():
    runs = runs_for("table2", reproduced())
    cells = Table(runs, "fcracc-id-sansde", test="ranksum").cells.set_index(
        ["problem", "algorithm"]
    )
    values = runs["fun"].mask(runs["fun"] < 1e-9, 0).groupby([runs["problem"], runs["algorithm"]])
    for (problem, algorithm), p in cells["p_value"].dropna().items():
        pair = [values.get_group((problem, name)) for name in (algorithm, "fcracc-id-sansde")]
        distinct = np.unique(np.concatenate(pair))
        has_near_ties = (np.diff(distinct) < 1e-13 * distinct[1:]).any()
        expected = stats.mannwhitneyu(*pair).pvalue if len(distinct) > 1 else 1
        assert p == (pytest.approx(expected, abs=0.05) if has_near_ties else expected)
    assert cells["p_value"].count() == 175 and "p_value" not in paper_table("table2", runs).cells


def test_holms_correction_decides_the_signs():
    shifts = {"far below": -99, "a little above": 3, "alike": 0.5, "reference": 0}
    rows = [("f", name, k + shift + 100) for name, shift in shifts.items() for k in range(8)]
    runs = pd.DataFrame(rows, columns=["problem", "algorithm", "fun"])
    table = Table(runs, test="ranksum", title="My study")
    p = table.cells["p_value"]
    assert p[1] < 0.05 < 2 * p[1] == table.cells["holm_p"][1]
    assert table.cells["sign"].tolist() == ["+", "≈", "≈", ""]
    assert r"\label{tab:my-study}" in table.to_latex() and "live" not in table.to_latex()
    with pytest.raises(ValueError, match="each run's value"):
        Table(table.cells, test="ranksum")


def test_a_table_states_its_budget_and_warns_if_its_columns_differ():
    short = run_campaign([PROBLEM], {"short": FCRA()}, **QUICK)
    long = run_campaign([PROBLEM], {"long": FCRA()}, **QUICK | {"max_evals": 5000})
    assert "1,500 evaluations a run" in Table(short).caption
    assert "3,000,000 evaluations a run" in paper_table("table2").to_latex()
    with pytest.warns(UserWarning, match="differ in their budget"):
        assert "short 1,500, long 5,000" in Table(pd.concat([short, long])).caption
