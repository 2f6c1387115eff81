import multiprocessing
import os
import sys
import threading

import numpy as np
import pytest
from distributed import Client
from scipy.optimize import rosen

import fcracc

pytestmark = pytest.mark.slow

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


def test_bad_workers_are_explained():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent.*ThreadPoolExecutor"):
        fcracc.minimize(lambda x: lock.locked(), **JOB, workers=2)
    with pytest.raises(ValueError, match="gave 0 results for 8 points"):
        fcracc.minimize(rosen, **JOB, workers=lambda fun, points: [])
