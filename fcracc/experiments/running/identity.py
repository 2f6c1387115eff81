"""The digests by which a store knows a problem and an algorithm, and what they leave open."""

from typing import Any, NamedTuple

from fcracc.algorithms.base import Recipe
from fcracc.evaluation import CompiledObjective
from fcracc.problems import get_problem
from fcracc.problems.problem import origin_of
from fcracc.recognition.fingerprint import Depth, Walk, fingerprint
from fcracc.solver.arguments import code_digest, open_objective

OF_THE_OBJECTIVE = "args", "vectorized", "constraints", "integrality", "noisy"
OBJECTIVE = "objective"


class Identity(NamedTuple):
    labels: dict[str, str]  # the digests
    unchecked: tuple[str, ...] = ()  # the user's code that has no version, such as "solver"


def objective_of(given: dict[str, Any], max_evals: Any = None) -> Any:
    fun = get_problem(given["fun"]) if isinstance(given["fun"], str) else given["fun"]
    options = {name: given[name] for name in OF_THE_OBJECTIVE if name in given}
    return open_objective(fun, given.get("bounds"), max_evals, **options)


def of_problem(label: str, given: dict[str, Any]) -> Identity:
    objective = objective_of(given)
    parts = given | {"bounds": (objective.lower, objective.upper)}
    if isinstance(objective, CompiledObjective):
        exact = fingerprint(sorted((parts | {"fun": objective.problem}).items()))
        if origin := origin_of(objective.problem):
            drawn = fingerprint(sorted((parts | {"fun": origin}).items()))
            return Identity({"objective": drawn, "exact": exact})
        return Identity({"objective": exact})
    # The label tells apart functions that differ only in data which the digest leaves out.
    settings = [parts.get(name) for name in ("bounds", "x0", "noisy", "version")]
    digest = fingerprint([label, code_digest(objective, Depth.CONSTANTS), settings])
    return Identity({"objective": digest}, (OBJECTIVE,) if given.get("version") is None else ())


def of_algorithm(label: str, method: Recipe | Any, version: Any) -> Identity:
    """`method` is a recipe or the user's solver. A `version` stands for all of its parts."""
    parts = vars(method) if isinstance(method, Recipe) else {"solver": method}
    own = {name: part for name, part in parts.items() if name == "solver" or _is_foreign(part)}
    if not own:
        return Identity({"method": fingerprint(method)})
    versions = {name: getattr(part, "version", version) for name, part in own.items()}
    digest = fingerprint([label, Recipe, method, version, versions], Depth.CONSTANTS)
    unchecked = [name for name in own if versions[name] is None and version is None]
    return Identity({"method": digest}, tuple(unchecked))


def _is_foreign(part: Any) -> bool:
    (walk := Walk(Depth.CODE)).digest(part)
    return walk.has_foreign_code
