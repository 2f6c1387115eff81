import json
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import fcracc
from fcracc.allocation import Allocator
from fcracc.experiments import DamagedRunWarning, FailedRunWarning, Store, run_campaign
from fcracc.experiments.paper import plan
from fcracc.recognition.fingerprint import fingerprint

GRID = {
    "problems": ["cec2010-f4", "cec2013-f8"],
    "algorithms": ["fcracc-id-shade", "cbcc1-id-sansde"],
    "runs": 6,
    "max_evals": 100_000,
}
SMALL = {"problems": "cec2010-f4", "algorithms": "fcracc-id-shade", "max_evals": 500, "jobs": 1}


def results(runs):
    kept = ["problem", "algorithm", "seed", "fun", "curve_best", "iterations"]
    return sorted(runs[kept].to_numpy().tolist())


def entries(store):
    return {path: path.stat().st_mtime_ns for path in Path(store).glob("runs/*/*.json")}


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(scope="module")
def serial():
    return results(run_campaign(**GRID, store=None, jobs=1))


def test_a_stored_run_is_the_run_that_minimize_makes(tmp_path):
    run_campaign(**SMALL, runs=[7], alphas=[0.1], store=tmp_path)
    [run] = Store(tmp_path).runs().itertuples()
    result = fcracc.minimize(fcracc.get_problem("cec2010-f4"), alpha=0.1, max_evals=500, rng=7)
    assert (run.fun, run.seed, run.alpha, run.version) == (result.fun, 7, 0.1, fcracc.__version__)
    assert run.curve_best[-1] == result.fun and sum(run.iterations) == result.nit
    assert "alpha=0.1" in run.settings["allocator"]


@pytest.mark.slow
@pytest.mark.windows
def test_two_local_workers_give_the_same_results(serial):
    assert results(run_campaign(**GRID, store=None, jobs=2)) == serial


def start_campaign(store):
    code = f"import fcracc; fcracc.experiments.run_campaign(**{GRID}, store={str(store)!r}, jobs=1)"
    return subprocess.Popen([sys.executable, "-c", code])


@pytest.mark.slow
@pytest.mark.windows
def test_a_killed_campaign_resumes(serial, tmp_path):
    process = start_campaign(tmp_path)
    try:
        wait_for(lambda: len(entries(tmp_path)) >= 5)
    finally:
        process.kill()
        process.wait()
    finished = entries(tmp_path)
    assert len(finished) < len(serial)
    assert results(run_campaign(**GRID, store=tmp_path, jobs=1)) == serial
    assert finished.items() <= entries(tmp_path).items()


@pytest.mark.slow
@pytest.mark.windows
def test_two_campaigns_share_a_store(serial, tmp_path):
    with start_campaign(tmp_path) as other:
        wait_for(lambda: entries(tmp_path))
        assert results(run_campaign(**GRID, store=tmp_path, jobs=1)) == serial
    assert other.returncode == 0 and results(Store(tmp_path).runs()) == serial


def notebook_parts():
    """Made as a notebook makes them: in a __main__ that no worker can import."""
    cell = (
        "class Last(Allocator):\n    def choose(self): return self.count - 1\n"
        "def bowl(x): return float(np.sum((x - CENTRE) ** 2))\n"
    )
    names = {"__name__": "__main__", "Allocator": Allocator, "np": np, "CENTRE": 0.3}
    exec(compile(cell, f"<cell {time.time_ns()}>", "exec"), names)
    return names


def own_campaign(names, **options):
    problems = {"bowl": (names["bowl"], [(-1, 1)] * 3)}
    return run_campaign(problems, [names["Last"]()], runs=2, max_evals=500, **options)


@pytest.mark.slow
@pytest.mark.windows
def test_dask_gives_the_same_results_even_if_a_worker_is_killed(serial, tmp_path):
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        address, names = cluster.scheduler_address, notebook_parts()
        assert results(run_campaign(**GRID, store=None, scheduler=address)) == serial
        on_cluster = own_campaign(names, store=None, scheduler=client)
        assert results(on_cluster) == results(own_campaign(names, store=None, jobs=1))

        victim = next(iter(client.run(os.getpid).values()))
        with ThreadPoolExecutor(1) as pool:
            campaign = pool.submit(run_campaign, **GRID, store=tmp_path, scheduler=client)
            wait_for(lambda: len(entries(tmp_path)) >= 3)
            psutil.Process(victim).kill()
            assert not campaign.done()
            assert results(campaign.result()) == serial


@pytest.mark.slow
def test_a_notebooks_own_parts_are_recognised_and_told_apart(tmp_path):
    first = own_campaign(notebook_parts(), store=tmp_path, jobs=2)
    before, names = entries(tmp_path), notebook_parts()
    assert results(own_campaign(names, store=tmp_path, jobs=1)) == results(first)
    assert entries(tmp_path) == before
    names["CENTRE"] = 0.4
    own_campaign(names, store=tmp_path, jobs=1)
    names["Last"].choose = lambda self: 0
    own_campaign(names, store=tmp_path, jobs=1)
    assert len(entries(tmp_path)) == 6


def test_fingerprints_see_closures_arrays_and_helper_modules():
    def closure(value):
        return lambda x: x + value

    assert fingerprint(closure(np.zeros(9999))) == fingerprint(closure(np.zeros(9999)))
    assert fingerprint(closure(np.zeros(9999))) != fingerprint(closure(np.eye(1, 9999, 5000)[0]))
    assert fingerprint(closure(np.sin)) != fingerprint(closure(np.cos))
    helper = type(sys)("helper")
    helper.cost = lambda x: 1
    before = fingerprint(calls := lambda x: helper.cost(x))
    helper.cost = lambda x: 2
    assert fingerprint(calls) != before


@pytest.mark.slow
def test_a_new_revision_makes_runs_due_and_tidying_does_not(tmp_path):
    shutil.copytree(Path(fcracc.__file__).parent, tmp_path / "fcracc")
    code = "from fcracc.experiments.paper import plan; print(plan('fig2')[0].key)"

    def key_after(file, old, new):
        path = tmp_path / "fcracc" / file
        assert old in path.read_text("utf-8")
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        return subprocess.check_output(
            [sys.executable, "-c", code], cwd=tmp_path, text=True
        ).strip()

    key = plan("fig2")[0].key
    assert key_after("allocation/fcra.py", "promise", "hope") == key
    assert key_after("recognition/revisions.py", '"MOS": ', '"MOS": 1 + ') == key
    assert key_after("recognition/revisions.py", '"Optimizer": ', '"Optimizer": 1 + ') != key


def test_other_settings_are_other_runs(tmp_path):
    for change in {}, {"alphas": [0.5]}, {"alphas": [0.4]}, {"max_evals": 501}:
        run_campaign(**SMALL | change, runs=1, store=tmp_path)
    assert len(entries(tmp_path)) == 3  # 0.5 is the default


@pytest.mark.parametrize(
    "damage", [lambda text: text[:50], lambda text: text.replace("500", "600")]
)
def test_a_damaged_entry_is_named_and_redone(tmp_path, damage):
    first = run_campaign(**SMALL, runs=2, store=tmp_path)
    path = min(entries(tmp_path))
    path.write_text(damage(path.read_text()))
    with pytest.warns(DamagedRunWarning, match=path.name):
        assert results(run_campaign(**SMALL, runs=2, store=tmp_path)) == results(first)
    assert len(Store(tmp_path).runs()) == 2


def test_a_newer_format_is_refused_and_kept(tmp_path):
    run_campaign(**SMALL, runs=1, store=tmp_path)
    [path] = entries(tmp_path)
    path.write_text(newer := json.dumps({"format": 3}))
    with pytest.raises(ValueError, match="upgrade fcracc"):
        run_campaign(**SMALL, runs=1, store=tmp_path)
    assert path.read_text() == newer


def test_a_file_that_windows_holds_on_to_is_tried_again(tmp_path, monkeypatch):
    refusals, replace = iter([True] * 3), os.replace

    def reluctant(*paths):
        if next(refusals, False):
            raise PermissionError(13, "Access is denied")
        replace(*paths)

    monkeypatch.setattr(os, "replace", reluctant)
    run_campaign(**SMALL, runs=1, store=tmp_path)
    assert len(Store(tmp_path).runs()) == 1 and next(refusals, None) is None


def test_a_failing_run_is_reported_and_the_others_go_on(tmp_path):
    problems = {"bad": (lambda x: 1 / 0, [(0, 1)]), "good": (lambda x: x[0], [(0, 1)])}
    with pytest.warns(FailedRunWarning, match="on bad, seed 0 failed: ZeroDivisionError"):
        runs = run_campaign(problems, "fcracc-plus", runs=1, max_evals=50, store=tmp_path, jobs=1)
    assert np.isfinite(runs["fun"]).tolist() == [False, True] and len(runs.attrs["failures"]) == 1


def test_an_interrupted_run_is_not_stored(tmp_path):
    def interrupted(x):
        if x[0] < 0.01:
            raise KeyboardInterrupt
        return x[0]

    with pytest.raises(KeyboardInterrupt):
        run_campaign([(interrupted, [(0, 1)])], "fcracc-plus", runs=1, store=tmp_path, jobs=1)
    assert not entries(tmp_path)
