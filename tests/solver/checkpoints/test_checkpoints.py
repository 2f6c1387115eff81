import itertools
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import filelock
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

import fcracc
from fcracc.problems import teaching_problem
from fcracc.solver.recipes import stand_in_for

JOB = {"bounds": [(-2, 2)] * 8, "max_evals": 1500, "rng": 0}


class Counted:
    def __init__(self, fail_at=None, fun=rosen):
        self.calls, self.fail_at, self.fun = 0, fail_at, fun

    def __call__(self, x):
        self.calls += 1
        if self.calls == self.fail_at:
            raise OSError("the simulator crashed")
        return self.fun(x)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.fcracc"


def broken(file, at=700, **changes):
    with pytest.raises(OSError) as caught:
        fcracc.minimize(Counted(at), **JOB | changes, checkpoint=file)
    return caught.value.fcracc_result


def same(first, second):
    fields = "fun", "nfev", "invalid", "seed"
    alike = all(first[name] == second[name] for name in fields) and (first.x == second.x).all()
    return alike and first.trace.equals(second.trace)


def holed(x):
    return np.nan if x[0] > 1.8 else rosen(x)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("error::UserWarning", "ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("algorithm", fcracc.ALGORITHMS)
@pytest.mark.slow
def test_a_killed_run_ends_as_the_unbroken_one(algorithm, file):
    def doomed(x):
        if counted.calls == moment:
            os.kill(os.getpid(), signal.SIGKILL)
        return counted(x)

    job = JOB | {"algorithm": algorithm, "max_evals": 30_000 if "mos" in algorithm else 3000}
    if stand_in_for(algorithm, 8, 3000):
        job["decomposition"] = [[0, 1, 2] + [3] * ("-id-" not in algorithm), [3, 4, 5, 6, 7]]
    unbroken, counted = fcracc.minimize(holed, **job), Counted(fun=holed)
    rng, paid = np.random.default_rng(list(algorithm.encode())), 0
    for moment in rng.integers(3, 30), rng.integers(job["max_evals"] - 30):  # noqa: B007
        if (child := os.fork()) == 0:
            try:
                fcracc.minimize(doomed, **job, checkpoint=file)
            finally:
                os._exit(0)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
        paid += moment
    assert same(fcracc.minimize(counted, **job, checkpoint=file), unbroken)
    assert (
        paid + counted.calls <= job["max_evals"] + paid // 10 + 4
    )  # and a sample at each resumption


def test_a_run_goes_on_after_an_exception_with_its_own_seed_and_other_workers(file):
    assert broken(file, rng=None).nfev == 699
    resumed = fcracc.minimize(rosen, **JOB | {"rng": None}, checkpoint=file, workers=2)
    assert same(resumed, fcracc.minimize(rosen, **JOB | {"rng": resumed.seed}))


def test_a_finished_run_costs_only_its_sample(file):
    first = fcracc.minimize(Counted(), **JOB, checkpoint=file)
    content = file.read_bytes()
    assert same(fcracc.minimize(counted := Counted(), **JOB, checkpoint=file), first)
    assert counted.calls == 1 + 1500 // 20 and file.read_bytes() == content


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_file_cut_anywhere_goes_on(file):
    job = JOB | {"max_evals": 200}
    unbroken = fcracc.minimize(rosen, **job, checkpoint=file)
    content, rng = file.read_bytes(), np.random.default_rng(0)
    for length in [0, 5, 19, 20, 30, len(content) - 1, *rng.integers(len(content), size=20)]:
        for tail in b"", bytes(50 if length > 20 else 0):
            file.write_bytes(content[:length] + tail)
            assert same(fcracc.minimize(rosen, **job, checkpoint=file), unbroken), length


@pytest.mark.parametrize(
    "change", [{"rng": 1}, {"algorithm": "fcracc-dg2-shade"}, {"max_evals": 9000}]
)
def test_where_replay_fails_it_goes_on_from_the_best_point(file, change):
    before = broken(file, at=150, max_evals=200)
    job = JOB | change
    with pytest.warns(UserWarning, match="cannot be replayed.*after 149 evaluations"):
        again = broken(file, at=500, **change)
    assert again.fun <= before.fun
    last = fcracc.minimize(counted := Counted(), **job, checkpoint=file)  # follows the new path
    assert last.nfev == last.trace["nfev"].iloc[-1] == job["max_evals"] and last.fun <= again.fun
    assert 0 < counted.calls - (job["max_evals"] - again.nfev) <= 2 + again.nfev // 20
    assert last.fun == rosen(last.x)


def test_a_smaller_budget_with_another_seed_returns_the_best_point(file):
    before = broken(file)
    with pytest.warns(UserWarning, match="cannot be replayed"):
        result = fcracc.minimize(rosen, **JOB | {"rng": 1, "max_evals": 100}, checkpoint=file)
    assert (result.fun, result.nfev) == (before.fun, 699)


def flipped(content):
    return content[:900] + bytes([content[900] ^ 1]) + content[901:]


@pytest.mark.parametrize(
    ("fun", "change", "edit", "message"),
    [
        (lambda x: rosen(x) + 1, {}, bytes, "another problem.*now gives"),
        (rosen, {"bounds": [(-2, 3)] * 8}, bytes, "another problem.*other bounds"),
        (rosen, {"bounds": [(-2, 2)] * 9}, bytes, "another problem.*8 variables"),
        (rosen, {}, lambda _: b"my thesis", "not a checkpoint"),
        (rosen, {}, lambda content: content.replace(b"point 2", b"point 3", 1), "upgrade"),
        (rosen, {}, flipped, "damaged after"),
    ],
)
def test_a_wrong_file_is_refused_and_left_alone(file, fun, change, edit, message):
    broken(file)
    file.write_bytes(content := edit(file.read_bytes()))
    with pytest.raises(ValueError, match=message):
        fcracc.minimize(fun, **JOB | change, checkpoint=file)
    assert file.read_bytes() == content


def test_a_problem_is_computed_again_from_the_files_seed(file):
    problem, options = fcracc.problems.teaching_problem(), {"max_evals": 5000, "checkpoint": file}
    seed = fcracc.minimize(problem, **options, callback=lambda state: state.nit == 9).seed
    assert same(
        fcracc.minimize(problem, **options), fcracc.minimize(problem, max_evals=5000, rng=seed)
    )


@pytest.mark.skipif(os.name != "posix", reason="needs file locks")
def test_a_second_run_on_the_same_file_is_refused(file):
    def rival(state):
        code = f"import fcracc; fcracc.minimize(sum, [(0, 1)], checkpoint={str(file)!r})"
        said.append(subprocess.run([sys.executable, "-c", code], capture_output=True).stderr)
        return True

    said = []
    fcracc.minimize(rosen, **JOB, checkpoint=file, callback=rival)
    assert b"in use by another run" in said[0]


def test_there_is_one_writer_whatever_threads_and_copies_do(file):
    def meddle(state):
        shutil.copy(file, file.with_name("copy"))  # Closing a file drops a POSIX record lock.
        with ThreadPoolExecutor(1) as pool, pytest.raises(ValueError, match="in use"):
            pool.submit(fcracc.minimize, rosen, **JOB, checkpoint=file).result()
        with pytest.raises(ValueError, match="in use"):
            fcracc.minimize(rosen, **JOB, checkpoint=file)
        return True

    assert (
        "returned True" in fcracc.minimize(rosen, **JOB, checkpoint=file, callback=meddle).message
    )
    assert same(fcracc.minimize(rosen, **JOB, checkpoint=file), fcracc.minimize(rosen, **JOB))


def test_records_reach_the_disk_while_a_slow_evaluation_runs(file, monkeypatch):
    def slow(x):
        if counted.calls == 20:
            deadline = time.monotonic() + 20
            while file.stat().st_size not in synced:
                assert time.monotonic() < deadline
                time.sleep(0.01)
        return counted(x)

    synced, counted = [], Counted()
    monkeypatch.setattr(os, "fsync", lambda handle: synced.append(os.fstat(handle).st_size))
    assert fcracc.minimize(slow, **JOB | {"max_evals": 30}, checkpoint=file).nfev == 30


OTHER_RUNS = [
    {"rng": 1},
    {"rng": np.random.default_rng(2)},
    {"algorithm": "decc-d"},
    {"alpha": 0.1},
    {"x0": np.zeros(8)},
    {"rng": 1, "max_evals": 500},
]


@pytest.mark.parametrize("fun", [rosen, fcracc.problems.teaching_problem(2, size=4)])
@pytest.mark.parametrize("ending", [{}, {"target": 1e9}])
def test_a_finished_run_is_not_passed_off_as_another(file, fun, ending):
    job = JOB | ending | {"checkpoint": file}
    first, content = fcracc.minimize(fun, **job), file.read_bytes()
    for change in OTHER_RUNS:
        with pytest.raises(ValueError, match="finished run.*Use another file"):
            fcracc.minimize(fun, **job | change)
    assert same(fcracc.minimize(fun, **job | {"rng": None}), first)
    assert file.read_bytes() == content


def test_a_finished_run_goes_on_under_a_larger_budget_and_is_then_that_run(file):
    first = fcracc.minimize(rosen, **JOB, checkpoint=file)
    larger = JOB | {"rng": 1, "max_evals": 2000, "checkpoint": file}
    with pytest.warns(UserWarning, match="cannot be replayed"):
        longer = fcracc.minimize(rosen, **larger)
    assert longer.nfev == 2000 and longer.fun <= first.fun
    assert same(fcracc.minimize(rosen, **larger), longer)
    with pytest.raises(ValueError, match="finished run"):
        fcracc.minimize(rosen, **larger | {"rng": 0})


@pytest.mark.slow
def test_a_point_that_kills_its_worker_is_named_and_then_counts_as_invalid(file):
    points = []
    job = JOB | {"max_evals": 200}
    fcracc.minimize(lambda x: points.append(x) or rosen(x), **job)
    fatal = points[57]

    def crashing(x):
        if (x == fatal).all():
            os._exit(1)
        return rosen(x)

    with pytest.raises(RuntimeError, match="terminated.*counts that as invalid") as caught:
        fcracc.minimize(crashing, **job, workers=2, checkpoint=file)
    assert str(fatal.tolist()) in str(caught.value)
    resumed = fcracc.minimize(crashing, **job, workers=2, checkpoint=file)
    expected = fcracc.minimize(lambda x: np.nan if (x == fatal).all() else rosen(x), **job)
    assert same(resumed, expected) and resumed.invalid == 1


@pytest.mark.parametrize("is_problem", [False, True])
def test_the_clock_starts_after_the_replay(is_problem, file, monkeypatch):
    fun = teaching_problem(2, size=4) if is_problem else rosen
    job = {"bounds": fun.bounds} if is_problem else {}
    job = JOB | job | {"checkpoint": file, "max_evals": 30_000}
    first = fcracc.minimize(fun, **job, callback=lambda state: state.nfev > 3000)
    ticks = itertools.count()  # Each reading of the clock takes a second, in the replay too.
    monkeypatch.setattr("fcracc.evaluation.objective.monotonic", lambda: next(ticks))
    again = fcracc.minimize(fun, **job, max_seconds=5)
    assert first.nfev < again.nfev < 30_000 and "seconds" in again.message


def test_linear_constraints_are_computed_again_and_not_stored(file):
    matrix = np.random.default_rng(0).normal(size=(2000, 8))
    constraints = [LinearConstraint(matrix, ub=1), NonlinearConstraint(np.prod, -1, 1)]
    partial = broken(file, constraints=constraints)
    counted = Counted()
    resumed = fcracc.minimize(counted, **JOB, constraints=constraints, checkpoint=file)
    assert same(resumed, fcracc.minimize(rosen, **JOB, constraints=constraints))
    assert counted.calls == 1500 - partial.nfev + 1 + 700 // 20
    assert file.stat().st_size < 2e6  # All their values would take 24 MB.


def test_a_lock_that_a_dead_run_left_behind_is_named(file, monkeypatch):
    monkeypatch.setattr("filelock.FileLock", filelock.SoftFileLock)  # as without flock
    lock = file.with_name(f"{file.name}.lock")
    lock.write_text("4242\nanother-host\n")
    with pytest.raises(ValueError, match=f"delete .*{lock.name}"):
        fcracc.minimize(rosen, **JOB, checkpoint=file)
    lock.unlink()
    assert fcracc.minimize(rosen, **JOB, checkpoint=file).success
