"""A campaign makes one stored run of a cell again before it uses the others."""

import importlib
import os
import shutil
import sys

import numpy as np
import pytest

import fcracc
from benchmarks import edits
from fcracc.allocation import FCRA
from fcracc.experiments import FailedRunWarning, Store, Table, run_campaign

PROBLEM = fcracc.problems.teaching_problem(2, 1, size=2)
BOX = [(0, 3)] * 4
CLIMB = """
def climb(fun, bounds, max_evals, rng):
    x, best = bounds.mean(axis=1), float("inf")
    while True:
        trial = (x + rng.normal(0, STEP, len(x))).clip(*bounds.T)
        if (value := fun(trial)) < best:
            x, best = trial, value
"""


@pytest.fixture
def campaign(tmp_path):
    def campaign(problem, algorithm, **changes):
        options = {"runs": 3, "max_evals": 300, "store": tmp_path / "store", "jobs": 1} | changes
        return run_campaign({"it": problem}, {"mine": algorithm}, **options)

    return campaign


@pytest.fixture
def solver_with_step(tmp_path, monkeypatch):
    """Gives the same solver each time, and sets its step where no digest sees it."""
    library, file = tmp_path / "site-packages", tmp_path / "settings"
    library.mkdir()
    (library / "own_package.py").write_text("__version__ = '1'")
    monkeypatch.syspath_prepend(library)
    package = importlib.import_module("own_package")
    sources = {
        "file": "float(file.read_text())",
        "environment": "float(os.environ['STEP'])",
        "attribute": "climb.step",
        "package": "package.STEP",
    }

    def solver_with_step(step, source="file"):
        names = {"__name__": "__main__", "file": file, "os": os, "package": package}
        exec(CLIMB.replace("STEP", sources[source]), names)
        file.write_text(str(step))
        monkeypatch.setenv("STEP", str(step))
        names["climb"].step = package.STEP = step
        return names["climb"]

    yield solver_with_step
    del sys.modules["own_package"]


@pytest.mark.parametrize("source", ["file", "environment", "attribute", "package"])
def test_a_solvers_changed_setting_has_its_runs_made_again(campaign, solver_with_step, source):
    for step, origin in (9, "live"), (0.1, "live"), (0.1, "stored"), (9, "stored"):
        runs = campaign(PROBLEM, solver := solver_with_step(step, source))
        assert runs["fun"].equals(campaign(PROBLEM, solver, store=None)["fun"])
        assert set(runs["source"]) == {origin}


def test_it_says_what_it_repeats_and_keeps_the_old(campaign, solver_with_step, capsys, tmp_path):
    old = campaign(PROBLEM, solver_with_step(9))
    assert not capsys.readouterr().err
    new = campaign(PROBLEM, solver_with_step(0.1))
    said = capsys.readouterr().err
    assert "Repeating the stored run of mine on it, seed 0, since your solver may" in said
    assert f"now gives {new['fun'].tolist()[0]!r}, and not {old['fun'].tolist()[0]!r}" in said
    cells = Table(Store(tmp_path / "store").runs()).cells
    assert sorted(cells["mean"]) == pytest.approx([new["fun"].mean(), old["fun"].mean()])


def test_a_changed_solver_is_one_more_column_of_a_stores_table(solver_with_step, tmp_path):
    problems = {"a": PROBLEM, "b": fcracc.problems.teaching_problem(3, 1, size=2)}
    for step in 9, 0.1:
        options = {"runs": 2, "max_evals": 300, "store": tmp_path / "store", "jobs": 1}
        run_campaign(problems, [solver_with_step(step)], **options)
    assert Table(Store(tmp_path / "store").runs()).means.shape == (2, 2)


def test_runs_of_other_seeds_never_join_runs_of_other_settings(campaign, solver_with_step):
    campaign(PROBLEM, solver_with_step(9), runs=[0, 1])
    campaign(PROBLEM, solver_with_step(0.1), runs=[2, 3])
    for step in 0.1, 9:
        runs = campaign(PROBLEM, solver := solver_with_step(step), runs=[3, 2, 1, 0])
        assert runs["fun"].equals(campaign(PROBLEM, solver, runs=[3, 2, 1, 0], store=None)["fun"])


def test_a_copy_of_the_runs_alone_is_checked_too(campaign, solver_with_step, tmp_path):
    old = campaign(PROBLEM, solver_with_step(9))
    shutil.rmtree(tmp_path / "store" / "cells")
    assert (campaign(PROBLEM, solver_with_step(0.1))["fun"] != old["fun"]).all()
    assert set(campaign(PROBLEM, solver_with_step(9))["source"]) == {"stored"}


def test_a_repeat_that_fails_lets_no_stored_run_through(campaign, solver_with_step):
    campaign(PROBLEM, solver_with_step(9))
    with pytest.warns(FailedRunWarning):
        assert campaign(PROBLEM, solver_with_step("no number"))["failure"].notna().all()


def test_data_that_changes_away_from_the_stored_point(campaign, tmp_path):
    def with_a_well(x):
        depth = float((tmp_path / "depth").read_text())
        return 0.0144 + ((x - 0.5) ** 2).sum() - depth * (2 < x[0] < 2.5)

    for depth in 0, 10:
        (tmp_path / "depth").write_text(str(depth))
        runs = campaign((with_a_well, BOX), "fcracc-plus")
        assert runs["fun"].equals(campaign((with_a_well, BOX), "fcracc-plus", store=None)["fun"])
    assert runs["fun"].min() < 0


CALLS = []


def counted(x):
    CALLS.append(1)
    return x @ x


class Counting(FCRA):
    def start(self, count, rng):
        CALLS.append(1)
        super().start(count, rng)


class Versioned(Counting):
    version = 1


def sampling(fun, bounds, max_evals, rng):
    CALLS.append(1)
    fun(rng.uniform(*bounds.T))


def versioned_sampling(*arguments):
    sampling(*arguments)


versioned_sampling.version = "March"
VERSIONED = {"fun": counted, "bounds": BOX, "version": 1}


@pytest.mark.parametrize(
    ("problem", "algorithm", "calls"),
    [
        ((counted, BOX), "fcracc-plus", 300 + 3),
        (VERSIONED, "fcracc-plus", 0),
        (VERSIONED, sampling, 2 + 3),  # The objective's version says nothing of the solver.
        (PROBLEM, Counting(), 1),
        (PROBLEM, Versioned(), 0),
        (PROBLEM, {"allocator": Counting(), "version": 1}, 0),
        (PROBLEM, sampling, 1),
        (PROBLEM, versioned_sampling, 0),
        (PROBLEM, {"solver": sampling, "version": 1}, 0),
        (PROBLEM, FCRA(0.3), 0),
    ],
)
def test_resuming_costs_one_run_or_with_a_version_none(campaign, capsys, problem, algorithm, calls):
    first, before = campaign(problem, algorithm, runs=25), len(CALLS)
    again = campaign(problem, algorithm, runs=25)
    assert len(CALLS) - before == calls and ("Repeating" in capsys.readouterr().err) == bool(calls)
    assert again["fun"].equals(first["fun"]) and set(again["source"]) == {"stored"}


def test_another_version_or_a_visible_edit_is_made_again(campaign):
    def problem(offset, version):
        return {"fun": lambda x: offset + x @ x, "bounds": BOX, "version": version}

    for offset, version, source in (0, 1, "live"), (0, 1, "stored"), (0, 2, "live"), (7, 2, "live"):
        assert set(campaign(problem(offset, version), "fcracc-plus")["source"]) == {source}
    for version, source in (1, "live"), (1, "stored"), (2, "live"):
        assert set(campaign(PROBLEM, {"solver": sampling, "version": version})["source"]) == {
            source
        }


def test_functions_that_differ_only_in_their_data_are_kept_apart():
    def lifted(data):
        return lambda x: data["floor"] + x @ x, BOX

    problems = {"low": lifted({"floor": 0}), "high": lifted({"floor": 5})}
    runs = run_campaign(problems, "fcracc-plus", runs=1, max_evals=200, store=None, jobs=1)
    assert runs["fun"].round().tolist() == [0, 5]


def test_a_seeded_generator_gives_each_run_its_own_noise_and_the_same_again(campaign):
    rng = np.random.default_rng(0)
    state, problem = rng.bit_generator.state, (lambda x: rng.normal(), BOX)
    first, again = campaign(problem, "decc-d"), campaign(problem, "decc-d")
    assert first["fun"].nunique() == 3 and set(again["source"]) == {"stored"}
    assert rng.bit_generator.state == state


@pytest.mark.slow
@pytest.mark.parametrize("place", edits.PLACES)
def test_no_edit_of_a_number_gets_the_old_answer(place, monkeypatch):
    monkeypatch.setenv("FCRACC_LEVEL", "0")
    rng = np.random.default_rng(1)
    for edit in edits.EDITS[:-1]:
        assert edits.is_stale(place, edit, rng) is False, edit


@pytest.mark.repeat
@pytest.mark.parametrize(("place", "tries"), [("checkpoint", 90), ("campaign's objective", 40)])
def test_an_edit_of_a_small_region_often_shows(place, tries, monkeypatch):
    """A sample or one run can miss the region. `docs/recognition.md` has the measured rates."""
    monkeypatch.setenv("FCRACC_LEVEL", "0")
    rng = np.random.default_rng(1)
    found = [edits.is_stale(place, "small region", rng) for _ in range(tries)]
    assert found.count(False) >= 3
