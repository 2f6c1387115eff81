"""Stores that released commits wrote open whole, and their runs are reused."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

from fcracc.experiments import Store, Table, run_campaign

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HERE = Path(__file__).parent


def files_in(store):
    return {path: path.read_bytes() for path in store.rglob("*.json")}


def results_in(store):
    """Every field that a release wrote, but for the digests, which a conversion renews."""
    runs = [json.loads(path.read_bytes())["run"] for path in store.glob("runs/*/*.json")]
    return [{k: v for k, v in run.items() if k not in ("method", "objective")} for run in runs]


def is_in(store, results):
    frame = Store(store).runs()
    opened = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return all(
        any(all(run[k] == v for k, v in result.items() if k != "state") for run in opened)
        for result in results
    )


def script_of(commit):
    return runpy.run_path(str(HERE / f"runs_of_{commit}.py"), run_name="__main__")


@pytest.mark.parametrize("store", sorted(HERE.glob("store-*")), ids=lambda path: path.name)
def test_a_store_opens_whole_and_reading_changes_nothing(store, tmp_path):
    before = files_in(shutil.copytree(store, tmp_path, dirs_exist_ok=True))
    assert len(Store(tmp_path).runs()) == len(results_in(store)) > 0
    assert is_in(tmp_path, results_in(store)) and files_in(tmp_path) == before


@pytest.mark.parametrize(("commit", "reused"), [("f0f7242", 2), ("09ef2e6", 0), ("5c14ec7", 4)])
def test_built_in_runs_are_reused_and_those_of_own_code_kept(commit, reused, tmp_path):
    shutil.copytree(HERE / f"store-{commit}", tmp_path, dirs_exist_ok=True)
    written, campaign = results_in(tmp_path), script_of(commit)["campaign"]
    assert len(campaign(tmp_path)) == len(written) == (len(results_in(tmp_path)) + reused) / 2
    converted = files_in(tmp_path)
    campaign(tmp_path)
    assert is_in(tmp_path, written) and files_in(tmp_path) == converted


def on_a_benchmark(store, runs):
    options = {"runs": runs, "max_evals": 500, "store": store, "jobs": 1}
    return run_campaign(["cec2010-f4"], ["fcracc-id-shade"], **options)


def test_benchmark_runs_of_format_1_are_converted_and_pool_with_new_ones(tmp_path):
    shutil.copytree(HERE / "store-37be6a1", tmp_path, dirs_exist_ok=True)
    written = results_in(tmp_path)
    on_a_benchmark(tmp_path, runs=[0, 2])  # Seed 1 stays as it was written, and seed 2 is new.
    formats = [json.loads(content)["format"] for content in files_in(tmp_path).values()]
    assert sorted(formats) == [1] * 7 + [2] * 2 and is_in(tmp_path, written)
    everything = Store(tmp_path).runs()
    assert Table(everything.query("problem != 'bowl'")).cells["n"].tolist() == [2, 3]
    with pytest.raises(ValueError, match="on bowl, seed 0 is there twice"):
        Table(everything)  # It holds two versions of bowl, and cannot say which is which.


def test_an_old_store_that_cannot_be_written_is_still_reused(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError("Read-only file system")

    before = files_in(shutil.copytree(HERE / "store-37be6a1", tmp_path, dirs_exist_ok=True))
    monkeypatch.setattr("fcracc.experiments.storing.store.write_whole", refuse)
    assert len(on_a_benchmark(tmp_path, runs=2)) == 2 and files_in(tmp_path) == before


def test_the_replays_of_the_hindsight_study_are_converted_once(tmp_path, monkeypatch):
    shutil.copytree(HERE / "store-5c14ec7", tmp_path, dirs_exist_ok=True)
    [old] = tmp_path.glob("hindsight/*.json")
    written = json.loads(old.read_bytes())["rows"]
    monkeypatch.setattr("fcracc.experiments.hindsight.study.judge", lambda *_: 1 / 0)
    allocators = list(written[0])[5:]  # those of that release, which the changelog says to name
    for _ in range(2):
        rows = script_of("5c14ec7")["hindsight"](tmp_path, algorithms=allocators)
        assert rows.drop(columns="source").to_dict("records") == written and not old.exists()
    assert len(Store(tmp_path).runs()) == 4
