"""Tell one objective from another: by its code, and by its values at a few fixed points."""

import math
import uuid
import warnings
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from fcracc.evaluation import CompiledObjective
from fcracc.problems import get_problem
from fcracc.solver.arguments import open_objective
from fcracc.solver.portable.fingerprint import fingerprint
from fcracc.solver.portable.origins import forgetting_new_modules
from fcracc.solver.portable.parcel import OtherCodeError, Parcel

Values = list[float | str]  # a number, or the name of what was raised

_POINTS = 4


class Identity(NamedTuple):
    digest: str
    values: Values | None = None  # what every worker must find too


def objective_of(given: dict[str, Any], max_evals: Any = None) -> Any:
    fun = get_problem(given["fun"]) if isinstance(given["fun"], str) else given["fun"]
    options = given.get("args", ()), given.get("vectorized", False)
    return open_objective(fun, given.get("bounds"), max_evals, *options)


def by_code(given: dict[str, Any]) -> tuple[str, bool]:
    """A digest of the problem as given, and whether its values must be looked at too."""
    objective, stated = objective_of(given), given.get("version") is not None
    known = isinstance(objective, CompiledObjective)
    parts = given | {"bounds": (objective.lower, objective.upper)}
    parts |= {"fun": objective.problem} if known else {}
    return fingerprint(sorted(parts.items()), cautious=not stated), not (known or stated)


def probe(given: dict[str, Any]) -> Values:
    """f at fixed points, and once more at the first."""
    objective = objective_of(given, _POINTS + 1)
    shares = np.random.PCG64(0).random_raw((_POINTS, objective.dim)) / 2.0**64
    points = np.minimum(
        objective.lower + shares * (objective.upper - objective.lower), objective.upper
    )
    values: Values = []
    with threadpool_limits(1):
        for point in [*points, points[0]]:
            objective.best_value = math.inf  # or −inf would end the probe
            try:
                values.append(float(objective.evaluate(point[None])[0]))
            except (Exception, SystemExit) as error:
                values.append(type(error).__name__)
    return values


def probe_parcel(parcel: Parcel) -> Values:
    with parcel.opened() as given:
        return probe(given)


def alike(first: Values, second: Values) -> bool:
    """But for rounding, which another CPU may do differently."""
    return all(
        a == b if isinstance(a, str) or isinstance(b, str) else math.isclose(a, b, rel_tol=1e-12)
        for a, b in zip(first, second, strict=True)
    )


def require(expected: Values, given: dict[str, Any]) -> None:
    if not alike(found := probe(given), expected):
        raise OtherCodeError(
            f"the objective gives {found[:-1]} here at the points where it gave {expected[:-1]} "
            "when the campaign began, so its code, data or libraries differ. Make them the same, "
            "or pass jobs=1; if the difference is harmless, give the problem a 'version'"
        )


def by_behaviour(label: str, code: str, given: dict[str, Any], remote: Values | None) -> Identity:
    """`remote` is what a worker found, which shows that the calls will not kill this process."""
    with forgetting_new_modules():
        values = probe(given)
    if remote is not None and all(isinstance(value, str) for value in values):
        values = remote  # it needs something that only the workers have
    noisy = not alike(values[:1], values[-1:])
    if not noisy and any(isinstance(value, float) and value < math.inf for value in values):
        return Identity(fingerprint([code, values]), values)
    if noisy or math.inf in values:  # one that only raises is about to be reported anyway
        cause = "two values at one point" if noisy else "no finite value where it was probed"
        warnings.warn(
            f"{label} gave {cause}, so its stored runs cannot be recognised and are made anew. "
            "Give the problem a 'version' to have them reused",
            stacklevel=5,
        )
    return unknown()._replace(values=None if noisy else values)


def unknown() -> Identity:
    """When in doubt, run again."""
    return Identity(uuid.uuid4().hex)
