import os
import threading
import time

import numba
import numpy as np
import pytest

import fcracc
from fcracc.compiled import threads


def run(problem, algorithm):
    result = fcracc.minimize(
        fcracc.get_problem(problem), algorithm=algorithm, max_evals=6007, rng=1
    )
    return result.x.tobytes(), result.trace.to_csv()


@pytest.fixture
def helped(monkeypatch):
    """Holds the caller back until a helper has finished a part, and lists those batches."""
    send, batches = threads._helpers.send, []

    def send_and_wait(helper, function, seat, *arguments):
        send(helper, function, seat, *arguments)
        finished, deadline = seat[3], time.monotonic() + 20
        while len(batches) < 30 and not finished[0]:
            assert time.monotonic() < deadline, "no helper thread took up the batch"
            send(helper, function, seat, *arguments)
            time.sleep(0.001)
        if finished[0]:
            batches.append(function.__name__)

    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    monkeypatch.setattr(threads._helpers, "send", send_and_wait)
    monkeypatch.setattr(threads._helpers, "back_off", lambda: None)
    monkeypatch.setattr(threads._helpers, "paused_until", 0.0)
    return batches


@pytest.mark.parametrize("count", [2, 5])
@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [
        ("cec2013-f13", "fcracc-id-shade"),
        ("cec2013-f15", "fcracc-id-sansde"),
        ("cec2010-f11", "cbcc1-id-sansde"),
        ("cec2013-f8", "mos-cec2013"),
    ],
)
def test_threads_change_no_bit(problem, algorithm, count, helped, monkeypatch):
    with threads.one_thread():
        alone = run(problem, algorithm)
    assert not helped
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", count)
    assert run(problem, algorithm) == alone
    assert helped or algorithm.startswith("cbcc1")


def test_runs_on_several_threads_at_once_do_not_mix(helped):
    expected, found = run("cec2013-f14", "fcracc-id-shade"), []
    callers = [
        threading.Thread(target=lambda: found.append(run("cec2013-f14", "fcracc-id-shade")))
        for _ in range(3)
    ]
    for caller in callers:
        caller.start()
    for caller in callers:
        caller.join()
    assert found == [expected] * 3 and helped


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_goes_on_with_helpers_of_its_own(helped):
    expected = run("cec2013-f15", "fcracc-id-shade")
    if (child := os.fork()) == 0:
        try:
            helped.clear()
            os._exit(0 if run("cec2013-f15", "fcracc-id-shade") == expected and helped else 1)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0


def test_a_campaign_keeps_to_one_thread():
    batches_before = threads._helpers.batch_count[0]
    options = {"runs": 1, "max_evals": 2000, "store": None, "jobs": 1}
    runs = fcracc.experiments.run_campaign("cec2013-f15", "fcracc-id-shade", **options)
    assert np.isfinite(runs["fun"]).all() and threads._helpers.batch_count[0] == batches_before
