"""Make one run, in whichever process it was sent to."""

import platform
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
from fcracc.experiments.running import identity
from fcracc.experiments.running.rivals import run_solver
from fcracc.experiments.storing.runs import StoredRun, measurements
from fcracc.problems import get_problem
from fcracc.solver.minimization import minimize
from fcracc.solver.workers.pickling import Pickled
from fcracc.solver.workers.pool import threads_as_in_a_worker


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


def make_run(given: dict[str, Any], seed: int, expected: identity.ProbeValues | None) -> StoredRun:
    """Make one run, and return what is kept of it. `given` holds the arguments of `minimize`."""
    with threads_as_in_a_worker(), one_thread():
        identity.require(expected, given)
        arguments = {name: value for name, value in given.items() if name != "version"}
        if isinstance(given["fun"], str):
            arguments["fun"] = get_problem(given["fun"])
        start = time.perf_counter()
        if "solver" in arguments:
            result = run_solver(arguments["solver"], arguments, seed)
        else:
            result = minimize(**arguments, rng=seed, progress=False)
    if result.interrupted:
        raise KeyboardInterrupt  # half a run is not a result
    if result.get("status") == 1:
        raise RuntimeError(f"the run ended after {result.nfev} evaluations: {result.message}")
    seconds = round(time.perf_counter() - start, 3)
    made = {"seconds": seconds, "version": __version__, "machine": machine()}
    is_built_in = isinstance(given["fun"], str)
    return measurements(result) | made | {"x": None if is_built_in else result.x.tolist()}
