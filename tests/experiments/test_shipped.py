import pandas as pd
import pytest

import fcracc
from fcracc.experiments import agreement, later_results, published, reproduced
from fcracc.experiments.paper import FCRACC, plan
from fcracc.experiments.running.jobs import machine
from fcracc.experiments.shipped import DATA
from fcracc.experiments.verification import verify


def test_every_cell_has_full_size_runs_with_seeds_from_zero():
    runs = reproduced()
    assert set(runs["nfev"]) == set(runs["max_evals"]) == {3_000_000}
    for _, cell in runs.groupby(["problem", "algorithm", "alpha"], dropna=False):
        assert sorted(cell["seed"]) == list(range(len(cell)))
    cells = set(zip(runs["problem"], runs["algorithm"], strict=True))
    assert cells >= {(p, a) for p in fcracc.PROBLEMS for a in fcracc.ALGORITHMS}
    assert sum(path.stat().st_size for path in DATA.rglob("*.gz")) < 10e6


def test_every_cell_has_its_number_of_runs():
    jobs = plan("fig1") + plan("allocators")
    jobs += plan("grid", 25, algorithms=FCRACC) + plan("grid", 5, algorithms=fcracc.ALGORITHMS)
    key = ["problem", "algorithm", "alpha", "seed"]
    wanted = pd.DataFrame([job.labels for job in jobs])[key].astype({"alpha": float})
    found = wanted.merge(reproduced()[key], how="left", indicator=True)
    assert found.query("_merge == 'left_only'").empty


@pytest.mark.parametrize("algorithm", sorted(set(published()["algorithm"])))
def test_a_shipped_column_is_close_to_the_papers(algorithm):
    cells = agreement(reproduced()).query("algorithm == @algorithm")
    if algorithm in FCRACC:
        assert cells["agrees"].sum() >= (33 if algorithm == "fcracc-id-shade" else 30)
    else:
        assert cells["same_order"].sum() >= 28


def test_sources_are_labelled():
    assert set(reproduced()["source"]) == {"stored"}
    assert set(published()["source"]) == set(later_results()["source"]) == {"published"}


def test_the_code_still_gives_a_shipped_run_of_each_algorithm():
    runs = reproduced().query("problem == 'cec2010-f12' and seed == 0")
    report = verify(runs[runs["algorithm"].isin(fcracc.ALGORITHMS)], sample=99, rng=0, jobs=1)
    assert len(report) == 15 and report.attrs["passed"], report


@pytest.mark.parametrize(("made_on", "factor"), [(machine(), 1 + 1e-9), ("elsewhere", 1e3)])
def test_a_stale_run_is_noticed(made_on, factor):
    runs = reproduced().query("problem == 'cec2010-f14' and algorithm == 'fcracc-id-shade'")[:1]
    assert not verify(runs.assign(fun=runs["fun"] * factor, machine=made_on), jobs=1).attrs[
        "passed"
    ]
