"""Stores and checkpoints that released commits wrote go on opening, with nothing run again."""

import runpy
import shutil
import sys
from pathlib import Path

import pytest
from scipy.optimize import rosen

import fcracc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # A failed replay would warn.

HERE = Path(__file__).parent
JOB = {"bounds": [(-2, 2)] * 8, "max_evals": 400, "rng": 0}


def resume(name, folder, **job):
    calls = []
    file = shutil.copy(HERE / name, folder)
    result = fcracc.minimize(lambda x: calls.append(x) or rosen(x), **JOB | job, checkpoint=file)
    return result, len(calls)


def test_the_first_checkpoint_of_format_1_replays(tmp_path):
    job = {"max_evals": 60, "optimizer": "sansde", "decomposition": [range(8)]}
    result, calls = resume("checkpoint-format-1", tmp_path, **job)
    assert result.nfev == 60 and calls == 60 - 39 + 2
    assert result.trace.equals(fcracc.minimize(rosen, **JOB | job).trace)
    assert result.fun == fcracc.minimize(rosen, **JOB | job).fun


def test_an_unfinished_checkpoint_of_f0f7242_goes_on(tmp_path):
    result, calls = resume("checkpoint-f0f7242-unfinished", tmp_path)
    finished, _ = resume("checkpoint-f0f7242-finished", tmp_path)
    assert result.nfev == 400 and calls < 200 + 2 and result.fun == finished.fun


def test_a_finished_checkpoint_of_f0f7242_opens_for_its_own_run_alone(tmp_path):
    name = "checkpoint-f0f7242-finished"
    result, calls = resume(name, tmp_path)
    assert (result.nfev, calls) == (400, 2) and result.fun == rosen(result.x)
    assert (tmp_path / name).read_bytes() == (HERE / name).read_bytes()
    for change in {"rng": 1}, {"algorithm": "decc-d"}:
        with pytest.raises(ValueError, match="finished run"):
            resume(name, tmp_path, **change)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the keys digest 3.11's bytecode")
def test_every_run_in_a_store_of_f0f7242_is_reused(tmp_path):
    shutil.copytree(HERE / "store-f0f7242", tmp_path, dirs_exist_ok=True)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.json")}
    runs = runpy.run_path(str(HERE / "campaign.py"), run_name="__main__")["campaign"](tmp_path)
    assert len(runs) == len(before) == 10
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.json")} == before


def of_09ef2e6():
    return runpy.run_path(str(HERE / "real_runs.py"), run_name="__main__")


@pytest.mark.parametrize("name", ["plain", "constraints", "integers"])
def test_a_checkpoint_of_09ef2e6_opens_finished_and_goes_on_unfinished(name, tmp_path):
    content, calls = (HERE / f"checkpoint-09ef2e6-{name}").read_bytes(), []
    solve, file = of_09ef2e6()["solve"], tmp_path / "run"

    def counted(x):
        calls.append(x)
        return rosen(x)

    file.write_bytes(content)
    finished = solve(name, file, counted)
    assert (finished.nfev, len(calls)) == (200, 2) and file.read_bytes() == content
    file.write_bytes(content[: len(content) // 2])
    assert solve(name, file, counted).fun == finished.fun and len(calls) < 170
    assert solve(name, file).fun == finished.fun  # Today's records in the old format read back.


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the keys digest 3.11's bytecode")
def test_every_run_in_a_store_of_09ef2e6_is_reused(tmp_path):
    shutil.copytree(HERE / "store-09ef2e6", tmp_path, dirs_exist_ok=True)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.json")}
    assert len(of_09ef2e6()["campaign"](tmp_path)) == len(before) == 4
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.json")} == before
