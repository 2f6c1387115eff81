"""The study `hindsight`: how it runs, and what its shipped rows must satisfy."""

import numpy as np
import pandas as pd
import pytest

import fcracc
from fcracc import experiments
from fcracc.cli import main
from fcracc.experiments import DamagedRunWarning, Recording
from fcracc.experiments.hindsight import results, study
from fcracc.problems.family import UNSEEN

SMALL = {"problems": ["random-0"], "runs": 2, "max_evals": 20_000, "jobs": 1}


def test_the_rows_are_those_of_recordings_and_are_never_made_twice(tmp_path, monkeypatch):
    rows = experiments.reproduce("hindsight", store=tmp_path, alphas=[0.9], **SMALL)
    for row in rows.to_dict("records"):
        recording = Recording("random-0", max_evals=row["max_evals"], rng=row["seed"])
        assert row["best"] == recording.best_split().fun
        assert row["cbcc3"] == recording.replay("cbcc3").fun
        assert row["fcra-alpha-0.9"] == recording.replay(fcracc.allocation.FCRA(0.9)).fun
    assert rows["max_evals"].tolist() == [20_000, 2000] * 2 and set(rows["source"]) == {"replayed"}

    next(tmp_path.glob("runs/*/*.json")).write_text("{")
    with pytest.warns(DamagedRunWarning):
        assert experiments.reproduce("hindsight", store=tmp_path, alphas=[0.9], **SMALL).equals(
            rows
        )
    monkeypatch.setattr(study, "judge", lambda *_: 1 / 0)
    assert experiments.reproduce("hindsight", store=tmp_path, alphas=[0.9], **SMALL).equals(rows)
    assert experiments.Store(tmp_path).runs().empty  # Replays never pass for runs.


@pytest.mark.slow
def test_the_command_runs_in_parallel_and_refuses_what_is_no_sum(tmp_path, capsys):
    command = ["reproduce", "hindsight", "--store", str(tmp_path), "--max-evals", "2e4"]
    assert main([*command, "--problems", "random-0", "--runs", "2", "--jobs", "2"]) == 0
    assert "replayed numbers" in capsys.readouterr().out
    saved = pd.read_csv(tmp_path / "figures" / "hindsight.csv")
    assert saved["greedy"].equals(experiments.reproduce("hindsight", store=None, **SMALL)["greedy"])
    assert main([*command, "--problems", "cec2010-f3"]) == 2
    assert "is no sum" in capsys.readouterr().err


def test_multiples_are_geometric_means_with_a_floor():
    rows = pd.DataFrame({"problem": "p", "seed": [0, 1, 2], "budget": "whole", "max_evals": 1})
    rows = rows.assign(best=[1, 2, 0], mine=[2, 8, 1e-12], source="replayed")
    assert results.multiples(rows)["mine"].tolist() == pytest.approx([2])


@pytest.mark.slow
def test_the_shipped_rows_are_whole_and_none_beats_the_best_split():
    rows = results.shipped()
    assert list(rows["problem"].unique()) == study.sums_among(fcracc.PROBLEMS + UNSEEN)
    assert set(rows.groupby(["problem", "budget"]).size()) == {study.RUNS}
    assert rows[list(study.MEMBERS)].ge(rows["best"], axis=0).all(axis=None)


@pytest.mark.slow
def test_replays_agree_with_the_shipped_runs_unless_rounding_steers_the_allocator():
    cells = results.against_stored_runs(results.shipped())
    assert len(cells) == 24 * 9
    assert set(cells.query("p < 0.01")["allocator"]) <= {"cbcc1", "cbcc2", "ccfr"}


@pytest.mark.repeat
def test_a_shipped_row_can_be_made_again():
    """Another CPU rounds differently, which over a tenth of the budget changes little."""
    given = {"fun": "cec2010-f14", "allocators": study.MEMBERS, "max_evals": 300_000}
    made = pd.DataFrame(study.judge(given, 0)["replays"]).iloc[0]
    kept = results.shipped().query("problem == 'cec2010-f14' and seed == 0").iloc[1]
    names = ["best", "fcra", "fcra-plus", "round-robin"]
    assert np.allclose(made[names].astype(float), kept[names].astype(float), rtol=0.1)
