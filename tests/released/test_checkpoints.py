"""Checkpoints and results that released commits wrote go on opening, on any system."""

import contextlib
import pickle
import runpy
import shutil
import struct
import zlib
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import OptimizeResult, rosen

import fcracc
from fcracc.solver.checkpoints.chunks import _chunks
from fcracc.solver.checkpoints.journal import Journal

# Whether an old run can be replayed depends on how this CPU rounds.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*cannot be replayed")

HERE = Path(__file__).parent
CHECKS = 25  # the most evaluations in the sample of one of these files


def solver_in(script):
    return runpy.run_path(str(HERE / script), run_name="__main__")["solve"]


def first_job(file, fun, **changes):
    job = {"bounds": [(-2, 2)] * 8, "max_evals": 400, "rng": 0, "checkpoint": file}
    return fcracc.minimize(fun, **job | changes)


def later_job(name, file, fun, **changes):
    return solver_in("runs_of_09ef2e6.py")(name, file, fun, **changes)


def latest_job(file, fun, **changes):
    return solver_in("runs_of_5c14ec7.py")(file, fun, **changes)


# Each file's call and budget.
FIRST_OPTIONS = {"max_evals": 60, "optimizer": "sansde", "decomposition": [range(8)]}
UNFINISHED = {
    "format-1": (partial(first_job, **FIRST_OPTIONS), 60),
    "f0f7242-unfinished": (first_job, 400),
}
FINISHED = {
    "f0f7242-finished": (first_job, 400),
    "5c14ec7": (latest_job, 200),
    **{
        f"09ef2e6-{name}": (partial(later_job, name), 200)
        for name in ("plain", "constraints", "integers")
    },
}


def rounded_differently(content, evaluation):
    """Give one stored point another checksum, as if the CPU that wrote it had rounded otherwise."""
    records = _chunks(content, content.index(b"\n") + 1)
    payload, end = [(data, end) for kind, data, end in records if kind == b"V"][evaluation]
    body = b"V" + struct.pack("<I", len(payload)) + bytes([payload[0] ^ 1]) + payload[1:]
    return (
        content[: end - len(body) - 4] + body + struct.pack("<I", zlib.crc32(body)) + content[end:]
    )


@pytest.fixture(params=[None, 1, 30], ids=["as written", "other second point", "other later point"])
def copy_of(request, tmp_path):
    def copy(name, share=1.0):
        content = (HERE / f"checkpoint-{name}").read_bytes()
        if request.param is not None:
            content = rounded_differently(content, request.param)
        (file := tmp_path / "run").write_bytes(content[: int(share * len(content))])
        with contextlib.closing(Journal(file)) as journal:
            return file, journal.best, journal.spent

    return copy


def counted(solve, file):
    calls = []
    return solve(file, lambda x: calls.append(x) or rosen(x)), len(calls)


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_checkpoint_gives_its_best_point_and_count_and_is_left_alone(name, copy_of):
    (solve, budget), (file, best, spent) = FINISHED[name], copy_of(name)
    content = file.read_bytes()
    result, calls = counted(solve, file)
    assert result.nfev == spent == budget and calls <= CHECKS and result.success
    assert result.fun == rosen(result.x) == pytest.approx(best.value, rel=1e-12)
    assert np.array_equal(result.x[2:], best.x[2:])  # The first two may be rounded to integers.
    for change in {"rng": 1}, {"x0": np.zeros(len(best.x))}:
        with pytest.raises(ValueError, match="finished run"):
            solve(file, rosen, **change)
    assert file.read_bytes() == content


def test_every_checkpoint_here_is_tried():
    assert {path.name[11:] for path in HERE.glob("checkpoint-*")} == {*UNFINISHED, *FINISHED}


def test_a_file_that_names_no_algorithm_must_start_at_the_same_point(tmp_path):
    file = shutil.copy(HERE / "checkpoint-f0f7242-finished", tmp_path)
    with pytest.raises(ValueError, match="finished run"):
        first_job(file, rosen, algorithm="fcracc-dg2-shade")


def test_a_file_of_the_first_release_that_a_later_one_finished_opens(tmp_path):
    file = shutil.copy(HERE / "checkpoint-f0f7242-finished", tmp_path)
    with contextlib.closing(Journal(Path(file))) as journal:
        journal.finish(journal.header | {"run": "of that release's recipe", "max_evals": 400})
    assert first_job(file, rosen).fun == pytest.approx(journal.best.value, rel=1e-12)
    with pytest.raises(ValueError, match="finished run"):
        first_job(file, rosen, rng=1)


@pytest.mark.parametrize("name", [*UNFINISHED, *FINISHED])
def test_an_unfinished_checkpoint_keeps_its_best_point_and_spends_only_the_rest(name, copy_of):
    solve, budget = (UNFINISHED | FINISHED)[name]
    file, best, spent = copy_of(name, share=0.6 if name in FINISHED else 1)
    result, calls = counted(solve, file)
    assert 30 < spent < result.nfev == budget and 0 <= calls - (budget - spent) <= CHECKS
    assert result.fun == rosen(result.x) and result.maxcv <= 1e-6
    assert result.fun <= best.value or best.violation > 1e-6
    assert file.read_bytes().startswith(b"fcracc checkpoint 2\n")
    again, calls = counted(solve, file)
    assert (again.fun, again.nfev) == (result.fun, budget) and calls <= CHECKS


@pytest.mark.parametrize("module", [b"fcracc.result", b"fcracc.solver.result"])
def test_a_result_that_a_release_pickled_opens(module):
    result = fcracc.minimize(sum, [(0, 1)], max_evals=20, rng=0)
    del result["allocator"]
    as_released = OptimizeResult(result)  # Releases pickled a result as SciPy pickles its own.
    name = b"%s\nOptimizeResult" % OptimizeResult.__module__.encode()
    pickled = pickle.dumps(as_released, protocol=0).replace(name, module + b"\nResult")
    assert b"c%s\nResult" % module in pickled
    assert repr(pickle.loads(pickled)) == repr(result)
