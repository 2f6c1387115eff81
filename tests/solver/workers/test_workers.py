import decimal
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from distributed import Client
from scipy.optimize import rosen

import fcracc
from fcracc.solver.workers.evaluators import Mapped

pytestmark = pytest.mark.repeat

JOB = {"bounds": [(-2, 2)] * 12, "max_evals": 400, "rng": 0}


def same(first, second):
    return (
        (first.x == second.x).all()
        and first.nfev == second.nfev
        and first.trace.equals(second.trace)
    )


@pytest.mark.parametrize("options", [{}, {"target": 50}, {"vectorized": True, "target": 50}])
def test_processes_give_the_same_run(options):
    here, centre = os.getpid(), 0.25

    def elsewhere(x):
        assert os.getpid() != here
        return rosen(x.T - centre)

    alone = fcracc.minimize(lambda x: rosen(x.T - centre), **JOB, **options)
    with pytest.warns(UserWarning, match="cannot be checked"):
        assert same(fcracc.minimize(elsewhere, **JOB, **options, workers=3), alone)
    assert (alone.nfev < 400) == ("target" in options)


def test_the_maps_of_dask_and_of_multiprocessing_give_the_same_run():
    alone = fcracc.minimize(np.dot, **JOB, args=(np.arange(12.0),))
    with Client(n_workers=2, host="127.0.0.1", dashboard_address="127.0.0.1:0") as client:
        assert same(
            fcracc.minimize(np.dot, **JOB, args=(np.arange(12.0),), workers=client.map), alone
        )
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert same(
            fcracc.minimize(np.dot, **JOB, args=(np.arange(12.0),), workers=pool.map), alone
        )


def test_processes_see_a_module_as_the_caller_has_it(tmp_path, monkeypatch):
    source = "FLOOR = 0\nclass Full(Exception): pass\n"
    source += "def cost(x):\n    if x[0] > 1.9: raise Full(7)\n    return FLOOR + x @ x"
    (tmp_path / "a_model.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    import a_model

    a_model.FLOOR = 50
    with pytest.raises(a_model.Full) as alone:
        fcracc.minimize(a_model.cost, **JOB | {"max_evals": 9999}, optimizer="shade")
    with pytest.raises(a_model.Full) as caught:
        fcracc.minimize(a_model.cost, **JOB | {"max_evals": 9999}, optimizer="shade", workers=2)
    del sys.modules["a_model"]
    assert caught.value.fcracc_result.fun == alone.value.fcracc_result.fun >= 50
    assert "line 4, in cost" in caught.value.__notes__[0]


def test_a_crashed_process_leaves_the_result_so_far():
    with pytest.raises(RuntimeError, match="terminated") as caught:
        fcracc.minimize(lambda x: os._exit(1) if x @ x < 1 else x @ x, **JOB, workers=2)
    assert 1 <= caught.value.fcracc_result.fun < np.inf


PARENT = """
import os, sys, time, fcracc
def slow(x):
    print(os.getpid())
    time.sleep(600)
fcracc.minimize(slow, [(0, 1)] * 3, workers=2)
"""


@pytest.mark.parametrize("how", ["terminate", "kill"])
def test_workers_end_with_their_parent(how):
    with subprocess.Popen([sys.executable, "-c", PARENT], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children()
        getattr(parent, how)()
    deadline = time.monotonic() + 30
    try:
        while any(map(is_running, children)):
            assert time.monotonic() < deadline
            time.sleep(0.05)
    finally:
        for child in filter(is_running, children):
            child.kill()
    assert len(children) >= 2


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_what_the_objective_prints_arrives_and_an_early_stop_is_quiet(capfd):
    def talkative(x):
        print("line", x[0])
        return rosen(x)

    fcracc.minimize(talkative, **JOB | {"max_evals": 40}, workers=2)
    said = capfd.readouterr()
    assert [line.split()[0] for line in said.out.splitlines()] == ["line"] * 40 and not said.err
    assert fcracc.minimize(rosen, **JOB, workers=3, target=1e9, noisy=False).nfev == 1
    assert not capfd.readouterr().err


@pytest.mark.parametrize("stream, captured", [("stdout", "out"), ("stderr", "err")])
def test_lines_of_two_workers_do_not_mix(stream, captured, capfd):
    def pausing_in_mid_line(x):
        print("begun", end=" ", file=getattr(sys, stream))
        time.sleep(0.02)
        print("ended", file=getattr(sys, stream))
        return x @ x

    fcracc.minimize(pausing_in_mid_line, **JOB | {"max_evals": 60}, optimizer="shade", workers=2)
    assert set(getattr(capfd.readouterr(), captured).splitlines()) == {"begun ended"}


def test_text_without_a_line_end_arrives_too(capfd):
    def dotting(x):
        print(".", end="")
        return x @ x

    fcracc.minimize(dotting, **JOB | {"max_evals": 40}, workers=2)
    assert capfd.readouterr().out == "." * 40


def test_flushed_text_arrives_though_the_worker_then_crashes(capfd):
    def crashing(x):
        print("about to crash", end="", flush=True)
        os._exit(1)

    with pytest.raises(RuntimeError, match="terminated"):
        fcracc.minimize(crashing, **JOB, workers=2)
    assert "about to crash" in capfd.readouterr().out


def test_the_parents_error_settings_hold_in_workers():
    def guarded(x):
        try:
            return x @ x + np.sqrt(x[0] + 1)
        except FloatingPointError:
            return -1.0

    with np.errstate(all="raise"), ThreadPoolExecutor(2) as threads:
        for workers in 2, threads.map:
            assert fcracc.minimize(guarded, **JOB, workers=workers).fun == -1


def test_a_setting_that_workers_lack_is_an_error():
    def in_decimals(x):
        return float(+decimal.Decimal(rosen(x)))

    with decimal.localcontext(prec=7), pytest.raises(RuntimeError, match="a worker gives f = "):
        fcracc.minimize(in_decimals, **JOB, workers=2)


DRAWING = """
import os, pathlib, random, numpy as np
RNG, LEGACY, PLAIN = np.random.default_rng(0), np.random.RandomState(0), random.Random(0)
def cost(x, folder):
    draws = RNG.normal(), LEGACY.normal(), PLAIN.random()
    with open(pathlib.Path(folder, f"{os.getpid()}.draws"), "a") as file:
        print(*draws, file=file)
    return x @ x + sum(draws)
"""


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("kind", ["processes", "a pool's map"])
def test_each_workers_copy_of_a_generator_draws_its_own_stream(kind, tmp_path, monkeypatch):
    (tmp_path / "drawing.py").write_text(DRAWING)
    monkeypatch.syspath_prepend(tmp_path)
    import drawing

    with multiprocessing.get_context("spawn").Pool(2) as pool:
        workers = 2 if kind == "processes" else pool.map
        fcracc.minimize(drawing.cost, **JOB, args=(tmp_path,), workers=workers)
    del sys.modules["drawing"]
    draws = [draw for file in tmp_path.glob("*.draws") for draw in file.read_text().split()]
    assert len(set(draws)) == len(draws) > 3 * 400


@pytest.mark.parametrize("with_threads", [False, True])
def test_max_seconds_holds_against_a_hang(with_threads, tmp_path):
    def hangs_near_the_optimum(x):
        while x @ x < 1 and not (tmp_path / "released").exists():
            time.sleep(0.05)
        return x @ x

    with ThreadPoolExecutor(2) as threads:
        workers = threads.map if with_threads else 2
        try:
            result = fcracc.minimize(hangs_near_the_optimum, **JOB, workers=workers, max_seconds=2)
        finally:
            (tmp_path / "released").touch()
    assert result.fun == result.x @ result.x >= 1 and "max_seconds" in result.message


@pytest.mark.parametrize(("given", "expected"), [(None, 11), ("4", 44)])
def test_the_users_number_of_threads_is_kept(given, expected, monkeypatch):
    def threads(x):
        return int(os.environ["OMP_NUM_THREADS"] + os.environ["OPENBLAS_NUM_THREADS"])

    for name in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS":
        monkeypatch.delenv(name, raising=False)
    if given:
        monkeypatch.setenv("OMP_NUM_THREADS", given)
    with pytest.warns(UserWarning, match="cannot be checked.*KeyError"):
        assert fcracc.minimize(threads, [(0, 1)], max_evals=5, workers=2).fun == expected


def test_an_objective_with_a_pool_of_its_own_works_or_is_told_what_to_do():
    def nested(x, function):
        with multiprocessing.Pool(1) as pool:
            return sum(pool.map(function, x.tolist()))

    job = {"bounds": [(1, 2)] * 2, "max_evals": 4, "workers": 2}
    assert 2 <= fcracc.minimize(nested, **job, args=(abs,)).fun <= 4
    with pytest.raises(RuntimeError, match="own process pool.*workers=1"):
        fcracc.minimize(nested, **job, args=(lambda value: value,))


def test_dask_does_not_cache_the_noise_away(tmp_path):
    def noisy(x):
        return x @ x + np.random.default_rng().normal()

    local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with Client(**local) as client:
        job = JOB | {"max_evals": 150, "workers": client.map, "checkpoint": tmp_path / "run"}
        assert len(set(Mapped(client.map).map(noisy, [np.zeros(2)] * 5))) == 5
        fcracc.minimize(noisy, **job, callback=lambda state: state.nfev > 100)
        assert fcracc.minimize(noisy, **job).nfev == 150


def test_bad_workers_are_explained():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent.*ThreadPoolExecutor"):
        fcracc.minimize(lambda x: lock.locked(), **JOB, workers=2)
    with pytest.raises(ValueError, match="gave 0 results for 8 points"):
        fcracc.minimize(rosen, **JOB, workers=lambda fun, points: [])


def test_a_cached_helper_of_the_notebook_reaches_the_workers():
    code = """if True:
        import functools, fcracc

        @functools.cache
        def weight(n):
            return 1 if n < 2 else weight(n - 1) + weight(n - 2)

        def cost(x):
            return weight(10) * (x @ x)

        runs = [fcracc.minimize(cost, [(-1, 1)], max_evals=40, rng=0, workers=n) for n in (1, 2)]
        assert runs[0].fun == runs[1].fun
    """
    subprocess.run([sys.executable, "-c", code], check=True)


def test_workers_limit_the_threads_of_accelerate(monkeypatch):
    for name in "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS":
        monkeypatch.delenv(name, raising=False)

    def threads(x):
        return float(os.environ["VECLIB_MAXIMUM_THREADS"])

    with pytest.warns(UserWarning, match="cannot be checked"):
        assert fcracc.minimize(threads, [(0, 1)], max_evals=4, workers=2).fun == 1


def test_the_point_that_reaches_the_target_is_confirmed_by_its_own_values():
    def slow_elsewhere(x):
        time.sleep(0.05 * (x[0] > 0))  # Other points of the batch come back after the stop.
        return rosen(x)

    result = fcracc.minimize(slow_elsewhere, **JOB, workers=3, target=1e9)
    assert result.fun == rosen(result.x) and result.fun_error == 0 and result.nfev == 5
