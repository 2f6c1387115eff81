"""Decide which stored runs belong to a problem: by its code, and by its values."""

import math
import uuid
import warnings
from functools import partial
from types import CodeType
from typing import Any, NamedTuple

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation import CompiledObjective
from fcracc.evaluation.objective import stacked
from fcracc.experiments.storing.runs import StoredRun
from fcracc.problems import get_problem
from fcracc.problems.problem import origin_of
from fcracc.recognition.comparison import Finding, Stored, compare, computed, tolerance_of
from fcracc.recognition.fingerprint import Walk, WalkWithoutRandomState, fingerprint
from fcracc.recognition.origins import forgetting_new_modules
from fcracc.solver.arguments import open_objective
from fcracc.solver.solving import fresh
from fcracc.solver.workers.evaluators import Serial
from fcracc.solver.workers.pickling import OtherCodeError
from fcracc.solver.workers.pool import threads_as_in_a_worker

ProbeValues = list[float | str]  # a number, or the name of what was raised

_POINTS = 4
_OF_THE_OBJECTIVE = "args", "vectorized", "constraints", "integrality", "noisy"


class Identity(NamedTuple):
    digest: str  # of the code and of all the data that it refers to
    is_callable: bool  # A Problem's digest settles what it computes; a callable's does not.
    stated: str | None = None  # with a `version`, a digest that leaves out the data
    values: ProbeValues | None = None  # at the probes, which every worker must find too
    exact: str | None = None  # if `digest` is of how a Problem was drawn: that of its terms here


def objective_of(given: dict[str, Any], max_evals: Any = None) -> Any:
    fun = get_problem(given["fun"]) if isinstance(given["fun"], str) else given["fun"]
    options = {name: given[name] for name in _OF_THE_OBJECTIVE if name in given}
    return open_objective(fun, given.get("bounds"), max_evals, **options)


def by_code(label: str, given: dict[str, Any]) -> Identity:
    objective = objective_of(given)
    parts = given | {"bounds": (objective.lower, objective.upper)}
    walk = Walk(cautious=given.get("version") is None)
    if isinstance(objective, CompiledObjective):
        exact = walk.digest(sorted((parts | {"fun": objective.problem}).items()))
        if origin := origin_of(objective.problem):
            return Identity(
                fingerprint(sorted((parts | {"fun": origin}).items())), False, exact=exact
            )
        return Identity(exact, False)
    digest = walk.digest(sorted(parts.items()))
    if given.get("version") is None:
        return Identity(digest, True)
    code = sorted({fingerprint(part) for part in walk.seen if isinstance(part, CodeType)})
    stated = WalkWithoutRandomState(cautious=False).digest(
        [label, sorted((parts | {"fun": code}).items())]
    )
    return Identity(digest, True, stated)


def _responses_at(given: dict[str, Any], points: Floats) -> list[Floats | str]:
    """The response of a problem at each point, or the name of what was raised."""
    responses: list[Floats | str] = []
    with threads_as_in_a_worker():
        for point in points:
            try:
                responses.append(fresh(objective_of(given), 1, Serial()).measure(point[None])[0])
            except (Exception, SystemExit) as error:
                responses.append(type(error).__name__)
    return responses


def _measure(given: dict[str, Any], points: Floats) -> Floats:
    return stacked(
        [math.inf] if isinstance(response, str) else response
        for response in _responses_at(given, points)
    )


def _signature(response: Floats) -> float:
    """One number that changes with f and with each constraint. Without constraints it is f."""
    excess = np.nan_to_num(response[1:], posinf=1.0)
    return (
        response[0] + (excess / np.arange(2, len(response) + 1)).sum()
        if len(excess)
        else response[0]
    )


def _probe_points(given: dict[str, Any]) -> Floats:
    objective = objective_of(given)
    shares = np.random.PCG64(0).random_raw((_POINTS, objective.dim)) / 2.0**64
    points = objective.lower + shares * (objective.upper - objective.lower)
    return np.minimum([*points, points[0]], objective.upper)


def probe(given: dict[str, Any]) -> ProbeValues:
    """Evaluate f at fixed points, and once more at the first."""
    responses = _responses_at(given, _probe_points(given))
    return [
        response if isinstance(response, str) else float(_signature(response))
        for response in responses
    ]


def _gives_again(expected: ProbeValues, given: dict[str, Any]) -> bool:
    def signatures(points: Floats) -> Floats:
        return np.array([[_signature(response)] for response in _measure(given, points)])

    pairs = zip(_probe_points(given), expected[:-1], strict=False)
    references = [computed(x, np.array([value])) for x, value in pairs if _is_valid(value)]
    finding = compare(signatures, [], references, is_doubted=True) if references else None
    return finding is not None and not finding.change


def _is_valid(value: float | str) -> bool:
    return isinstance(value, float) and math.isfinite(value)


def require(expected: ProbeValues | None, given: dict[str, Any]) -> None:
    """Refuse to go on in a worker whose probes differ from those that the campaign began with."""
    if expected is None or (found := probe(given)) == expected:
        return
    pairs = zip(found, expected, strict=True)
    fails_alike = all(one == other or (_is_valid(one) and _is_valid(other)) for one, other in pairs)
    if not (fails_alike and _gives_again(expected, given)):
        raise OtherCodeError(
            f"the objective gives {found[:-1]} here at the points where it gave {expected[:-1]} "
            "when the campaign began, so its code, data or libraries differ. Make them the same, "
            "or pass jobs=1; if the difference is harmless, give the problem a 'version'"
        )


def _is_noisy(values: ProbeValues) -> bool:
    """Say whether the two values at the first probe differ, on the scale of all the probes."""
    first, again = values[0], values[-1]
    if first == again or isinstance(first, str) or isinstance(again, str):
        return first != again
    finite = [float(value) for value in values if _is_valid(value)]
    rounding = 1e-12 * (max(finite, default=0) - min(finite, default=0))
    return not abs(first - again) <= rounding + 32 * math.ulp(min(abs(first), abs(again)))


def by_behaviour(
    label: str, code: str, given: dict[str, Any], remote: ProbeValues | None
) -> Identity:
    """Identify a callable by the digest `code` and by its values at fixed points.

    `remote` is what a worker found there, which shows that the calls will not kill this process.
    """
    with forgetting_new_modules():
        values = probe(given)
    if remote is not None and all(isinstance(value, str) for value in values):
        values = remote  # The objective needs something that only the workers have.
    noisy = _is_noisy(values)
    if not noisy and any(isinstance(value, float) and value < math.inf for value in values):
        return Identity(fingerprint([code, values]), True, values=values)
    if noisy or math.inf in values:  # One that only raises is about to be reported anyway.
        cause = "two values at one point" if noisy else "no finite value where it was probed"
        warnings.warn(
            f"{label} gave {cause}, so its stored runs cannot be recognised and are made anew. "
            "Give the problem a 'version' to have them reused",
            stacklevel=6,
        )
    return unknown()._replace(values=None if noisy else values)


def unknown() -> Identity:
    """Make an identity that no stored run has: when in doubt, run again."""
    return Identity(uuid.uuid4().hex, True)


def recheck_runs(given: dict[str, Any], runs: list[StoredRun]) -> Finding:
    """Ask whether today's objective still gives the results of these stored runs."""
    results = [
        Stored(np.array(run["x"]), run["fun"], tolerance_of(run["curve_best"]))._replace(
            violation=run.get("maxcv") or 0.0, error=run.get("fun_error") or 0.0
        )
        for run in runs
    ]
    with forgetting_new_modules():
        return compare(partial(_measure, given), results, spent=runs[0]["max_evals"])
