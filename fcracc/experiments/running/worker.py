"""Make one run, in whichever process it was sent to."""

import contextlib
import copy
import platform
import sys
import time
import traceback
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding
import numba
import numpy as np

from fcracc._version import __version__
from fcracc.compiled.threads import one_thread
from fcracc.evaluation.objective import Answer
from fcracc.experiments.running.identity import OF_THE_OBJECTIVE, objective_of
from fcracc.experiments.running.measuring import measured_afresh
from fcracc.experiments.running.rivals import run_solver
from fcracc.experiments.storing.runs import StoredRun, measurements
from fcracc.problems import get_problem
from fcracc.recognition.comparison import compare
from fcracc.recognition.origins import forgetting_new_modules
from fcracc.solver.minimization import minimize
from fcracc.solver.supervised import fresh
from fcracc.solver.workers.agreement import ADVICE
from fcracc.solver.workers.evaluators import Serial
from fcracc.solver.workers.pickling import Pickled
from fcracc.solver.workers.pool import threads_as_in_a_worker
from fcracc.solver.workers.streams import own_streams


class Failure(NamedTuple):
    text: str  # its last line names the cause


@cache
def machine(cpu: str | None = None) -> str:
    """Name the system, the libraries, and this CPU or the given one."""
    cpu = cpu or llvmlite.binding.get_host_cpu_name()
    return f"{platform.system()} {cpu}, numpy {np.__version__}, numba {numba.__version__}"


def attempt(call: tuple) -> Any:
    function, *arguments = call
    try:
        return function(*arguments)
    except (Exception, SystemExit):
        return Failure(traceback.format_exc().partition("\nfcracc: the result so far")[0])


def unpacked(
    content: Pickled | dict[str, Any], function: Callable[..., Any], *arguments: Any
) -> Any:
    """Call `function` on a dict of options, which reaches another process as `Pickled`."""
    if not isinstance(content, Pickled):
        return function(content, *arguments)
    with content.opened() as given:
        return function(given, *arguments)


def make_run(given: dict[str, Any], seed: int) -> StoredRun:
    """Make one run, and return what is kept of it. `given` holds the arguments of `minimize`."""
    arguments = {name: value for name, value in given.items() if name != "version"}
    solver = _copy_of(arguments.pop("solver", None))
    with threads_as_in_a_worker(), one_thread(), own_streams([_own_code(given), solver], seed):
        if isinstance(given["fun"], str):
            arguments["fun"] = get_problem(given["fun"])
        start = time.perf_counter()
        if solver is not None:
            result = run_solver(solver, arguments, seed)
        else:
            result = minimize(**arguments, rng=seed, progress=False)
        if result.interrupted:
            raise KeyboardInterrupt  # half a run is not a result
        if result.get("status") == 1:
            raise RuntimeError(f"the run ended after {result.nfev} evaluations: {result.message}")
        seconds = round(time.perf_counter() - start, 3)
        run = measured_afresh(measurements(result), result.x, arguments)
    made = {"seconds": seconds, "version": __version__, "machine": machine()}
    is_built_in = isinstance(given["fun"], str)
    return run | made | {"x": None if is_built_in else result.x.tolist()}


def _copy_of(solver: Any) -> Any:
    try:
        return copy.deepcopy(solver)
    except Exception as error:
        raise TypeError(
            f"each run needs its own copy of the solver, which cannot be made ({error}); "
            "pass a function that builds the solver and calls it"
        ) from None


def _own_code(given: dict[str, Any]) -> list[Any]:
    return [given.get(name) for name in ("fun", *OF_THE_OBJECTIVE)]


def checked_here(given: dict[str, Any], run: StoredRun) -> StoredRun | Failure:
    """Refuse a run from another process whose result this process's objective does not give."""
    best = Answer(np.array(run["x"]), run["fun"], run["maxcv"])
    # The objective may need something that only the workers have.
    with contextlib.suppress(Exception), forgetting_new_modules(), threads_as_in_a_worker():
        with own_streams(_own_code(given), run["nfev"]):
            today = fresh(objective_of(given), sys.maxsize, Serial()).measure
            change = compare(today, best, (), run["curve_best"]).change
        if change:
            return Failure(
                f"the worker's result does not hold here: {change}. {ADVICE}, or pass jobs=1"
            )
    return run
