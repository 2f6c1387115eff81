"""The runs of a campaign, checked and named before any is made."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fcracc.algorithms.base import Recipe
from fcracc.allocation import Allocator
from fcracc.evaluation import CompiledObjective, Objective
from fcracc.experiments.running import sweeps
from fcracc.experiments.running.identity import objective_of, of_algorithm, of_problem
from fcracc.experiments.running.worker import make_run
from fcracc.experiments.storing.runs import StoredRun, key_of
from fcracc.experiments.varying import checked_vary
from fcracc.problems import PROBLEMS, Problem, get_problem
from fcracc.problems.cec import SOLVED
from fcracc.problems.problem import origin_of
from fcracc.recognition.fingerprint import fingerprint
from fcracc.recognition.origins import forgetting_new_modules
from fcracc.solver.arguments import takes
from fcracc.solver.recipes import RECIPES, choose_recipe

_PROBLEM_OPTIONS = (
    *("fun", "bounds", "args", "vectorized", "x0", "version"),
    *("constraints", "integrality", "noisy"),
)
_ALGORITHM_OPTIONS = (
    "algorithm",
    "allocator",
    "optimizer",
    "decomposition",
    "alpha",
    "solver",
    "version",
)
_SOLVER = "solver(fun, bounds, max_evals, rng)"

CheckedVary = Mapping[str, list[Any]]


@dataclass(frozen=True, eq=False)
class Job:
    labels: StoredRun  # the part of the run that is known beforehand
    problem: dict[str, Any]  # as given; one object for all its jobs
    arguments: dict[str, Any]  # the problem and the algorithm; one object for all seeds
    unchecked: tuple[str, ...] = ()  # the user's code in it that has no version
    make: Callable[[dict[str, Any], int], StoredRun] = make_run  # from the arguments and the seed
    first_method: str | None = None  # the digest of the algorithm, once `method` is of a series

    @property
    def cell(self) -> str:
        """A key that is the same for all seeds and series."""
        return key_of(
            self.labels | {"seed": None, "method": self.first_method or self.labels["method"]}
        )

    def in_series(self, method: str) -> "Job":
        labels = self.labels | {"method": method}
        return replace(self, labels=labels, first_method=self.labels["method"])

    def with_seed(self, seed: int) -> "Job":
        return replace(self, labels=self.labels | {"seed": seed})

    @property
    def key(self) -> str:
        return key_of(self.labels)

    def __str__(self) -> str:
        labels = self.labels
        return f"{labels['algorithm']} on {labels['problem']}, seed {labels['seed']}"


def _labelled(kind: str, items: Any) -> list[tuple[Any, Any]]:
    if isinstance(items, Mapping):
        return [(str(label), item) for label, item in items.items()]
    items = [items] if isinstance(items, str) or not np.iterable(items) else list(items)
    if not items:
        raise ValueError(f"a campaign needs at least one {kind}")
    return [(None, item) for item in items]


def _options(kind: str, given: Mapping[str, Any], valid: tuple[str, ...]) -> dict[str, Any]:
    unknown = [name for name in given if name not in valid]
    if unknown:
        raise ValueError(f"unknown {kind} option {unknown[0]!r}; choose from: {', '.join(valid)}")
    return dict(given)


def _add(kind: str, found: dict[str, Any], label: str, options: dict[str, Any]) -> None:
    if label in found and fingerprint(found[label]) != fingerprint(options):
        raise ValueError(f"two {kind}s are called {label!r}; pass a dict that names them apart")
    found[label] = options


def named_problems(problems: Any) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for label, item in _labelled("problem", problems):
        if isinstance(item, str | Problem):
            item = {"fun": get_problem(item).name if isinstance(item, str) else item}
        elif isinstance(item, tuple) and len(item) == 2:
            item = {"fun": item[0], "bounds": item[1]}
        if not isinstance(item, Mapping) or "fun" not in item:
            raise ValueError(
                f"a problem is a name, a Problem, (fun, bounds) or a dict with 'fun', not {item!r}"
            )
        fun = item["fun"]
        own = fun if isinstance(fun, str) else getattr(fun, "name", getattr(fun, "__name__", "fun"))
        _add("problem", found, label or own, _options("problem", item, _PROBLEM_OPTIONS))
    return found


def _is_solver(item: Any) -> bool:
    return callable(item) and takes(item, 4)


def named_algorithms(algorithms: Any) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    options: dict[str, Any]
    for label, item in _labelled("algorithm", algorithms):
        if isinstance(item, str):
            name = item.strip().lower().replace("_", "-")
            label, options = label or name, {"algorithm": name}
        elif isinstance(item, Mapping) and label is not None:
            options = _options("algorithm", item, _ALGORITHM_OPTIONS)
            if "solver" in options and (
                set(options) - {"solver", "version"} or not _is_solver(options["solver"])
            ):
                raise ValueError(f"{label!r} needs a {_SOLVER}, and beside it at most a 'version'")
        elif isinstance(item, Allocator):
            label, options = label or type(item).__name__, {"allocator": item}
        elif isinstance(item, type) and issubclass(item, Allocator):
            label, options = label or item.__name__, {"allocator": item}
        elif _is_solver(item):
            label, options = label or getattr(item, "__name__", "solver"), {"solver": item}
        else:
            raise ValueError(
                f"an algorithm is a name, an Allocator, a function {_SOLVER}, "
                f"or {{label: options}}, not {item!r}"
            )
        if label in RECIPES and options != {"algorithm": label}:
            raise ValueError(f"{label!r} names a recipe; give a changed one another label")
        _add("algorithm", found, label, options)
    return found


def _is_built_in(objective: Objective) -> bool:
    """Whether the values are errors from a known optimum, and not in the user's own units."""
    if not isinstance(objective, CompiledObjective):
        return False
    name = objective.problem.name
    is_benchmark = name in PROBLEMS and objective.problem is get_problem(name)
    return is_benchmark or origin_of(objective.problem) is not None


def _settings(recipe: Recipe) -> dict[str, str]:
    """Describe a recipe for people to read. It is the fingerprint that tells runs apart."""

    def show(part: Any) -> str:
        if isinstance(part, tuple):
            return f"({', '.join(map(show, part))})"
        if not hasattr(part, "__dict__"):
            return repr(part)
        simple = [
            f"{name}={value!r}"
            for name, value in vars(part).items()
            if isinstance(value, str | int | float | None)
        ]
        return f"{type(part).__name__}({', '.join(simple)})"

    return {"loop": type(recipe).__name__} | {key: show(part) for key, part in vars(recipe).items()}


def _methods(
    objective: Objective,
    given: dict[str, Any],
    options: dict[str, Any],
    alphas: Any,
    vary: CheckedVary,
) -> Iterator[tuple[StoredRun, dict[str, Any], Any]]:
    """The labels, the options, and the recipe or solver of each variant of one algorithm."""
    if "solver" in options:
        beyond = ["constraints"] if given.get("constraints") else []
        beyond += ["x0"] if given.get("x0") is not None else []
        if beyond:
            raise ValueError(f"a solver gets only fun and bounds, so it cannot honour {beyond[0]}")
        yield {"alpha": None, "settings": {"loop": "solver"}}, options, options["solver"]
        return
    for alpha in [None] if alphas is None else alphas:
        chosen = options if alpha is None else options | {"alpha": alpha}
        recipe_for = partial(choose_recipe, objective, noisy=given.get("noisy"))
        for values, variant in sweeps.variants(recipe_for(**chosen), chosen, vary):
            recipe = recipe_for(**variant)
            used = getattr(getattr(recipe, "allocator", None), "alpha", None)
            labels = {
                "alpha": None if used is None else float(used),
                "settings": _settings(recipe),
            }
            yield labels | ({"varied": _as_stored(values)} if values else {}), variant, recipe


def _as_stored(values: dict[str, Any]) -> dict[str, Any]:
    """Make swept values fit for JSON. None becomes text, since an empty cell means "not swept"."""
    return {
        name: value if isinstance(value, int | float) else str(getattr(value, "__name__", value))
        for name, value in values.items()
    }


@forgetting_new_modules()
def plan_jobs(
    problems: Any,
    algorithms: Any,
    alphas: Any,
    seeds: Iterable[int],
    max_evals: Any,
    vary: Any = None,
) -> list[Job]:
    """List a job for every combination of problem, algorithm and seed, in order of seed."""
    cells: list[Job] = []
    methods, vary = named_algorithms(algorithms), checked_vary(vary)
    sweeps.check_names(vary)
    if alphas is not None and "alpha" in vary:
        raise ValueError("give the values of α either as alphas or in vary, not in both")
    for problem, given in named_problems(problems).items():
        objective, known = objective_of(given, max_evals), of_problem(problem, given)
        shared = {"problem": problem, "max_evals": objective.max_evals, **known.labels}
        shared["solved_below"] = SOLVED if _is_built_in(objective) else 0.0
        for algorithm, stated in methods.items():
            options = {name: value for name, value in stated.items() if name != "version"}
            for labels, chosen, method in _methods(objective, given, options, alphas, vary):
                identity = of_algorithm(algorithm, method, stated.get("version"))
                labels = shared | {"algorithm": algorithm} | labels | identity.labels
                arguments = given | chosen | {"max_evals": max_evals}
                cells.append(Job(labels, given, arguments, known.unchecked + identity.unchecked))
    for name in vary:
        if not any(name in job.labels.get("varied", ()) for job in cells):
            raise ValueError(f"vary names {name!r}, but no part of {', '.join(methods)} takes it")
    return [job.with_seed(seed) for seed in seeds for job in cells]
