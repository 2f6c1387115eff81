"""One run of a campaign: what it is, how it is told from every other, and how a worker does it."""

import hashlib
import platform
import time
import traceback
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from threadpoolctl import threadpool_limits

from fcracc._version import __version__
from fcracc.algorithms.base import Recipe
from fcracc.algorithms.recipes import RECIPES
from fcracc.allocation import Allocator
from fcracc.compiled.threads import one_thread
from fcracc.experiments.running.fingerprint import fingerprint, source_digest
from fcracc.experiments.storing.records import Record, measurements
from fcracc.minimization import choose_recipe, minimize, open_objective
from fcracc.problems import Problem, get_problem
from fcracc.problems.cec import canonical_name

_PROBLEM_OPTIONS = "fun", "bounds", "args", "vectorized", "x0"
_ALGORITHM_OPTIONS = "algorithm", "allocator", "optimizer", "decomposition", "alpha"


@dataclass(frozen=True)
class Job:
    key: str
    labels: Record  # the part of the record that is known beforehand
    arguments: dict[str, Any]  # of `minimize`; a benchmark travels by name

    def __str__(self) -> str:
        labels = self.labels
        return f"{labels['algorithm']} on {labels['problem']}, seed {labels['seed']}"


@cache
def machine() -> str:
    """Runs repeat exactly where this is the same."""
    cpu = llvmlite.binding.get_host_cpu_name()
    return f"{platform.system()} {cpu}, numpy {np.__version__}, numba {numba.__version__}"


def execute(job: Job) -> tuple[str, Record | str]:
    """The job's key with its record, or with the traceback of its failure."""
    arguments = dict(job.arguments)
    if isinstance(arguments["fun"], str):
        arguments["fun"] = get_problem(arguments["fun"])
    start = time.perf_counter()
    try:
        with threadpool_limits(1), one_thread():
            result = minimize(**arguments, progress=False)
    except (Exception, SystemExit):
        return job.key, traceback.format_exc()
    if result.interrupted:
        raise KeyboardInterrupt  # half a run is not a result
    seconds = round(time.perf_counter() - start, 3)
    made = {"seconds": seconds, "version": __version__, "machine": machine()}
    return job.key, job.labels | measurements(result) | made


def _labelled(kind: str, items: Any) -> list[tuple[Any, Any]]:
    if isinstance(items, Mapping):
        return [(str(label), item) for label, item in items.items()]
    items = [items] if isinstance(items, str) or not np.iterable(items) else list(items)
    if not items:
        raise ValueError(f"a campaign needs at least one {kind}")
    return [(None, item) for item in items]


def _options(kind: str, given: Mapping[str, Any], valid: tuple[str, ...]) -> dict[str, Any]:
    if unknown := [name for name in given if name not in valid]:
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
            item = {"fun": canonical_name(item) if isinstance(item, str) else item}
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


def named_algorithms(algorithms: Any) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for label, item in _labelled("algorithm", algorithms):
        if isinstance(item, str):
            name = item.strip().lower().replace("_", "-")
            label, options = label or name, {"algorithm": name}
        elif isinstance(item, Mapping) and label is not None:
            options = _options("algorithm", item, _ALGORITHM_OPTIONS)
        elif issubclass(kind := item if isinstance(item, type) else type(item), Allocator):
            label, options = label or kind.__name__, {"allocator": item}
        else:
            raise ValueError(
                f"an algorithm is a name, an Allocator, or {{label: options}}, not {item!r}"
            )
        if label in RECIPES and options != {"algorithm": label}:
            raise ValueError(f"{label!r} names a recipe; give a changed one another label")
        _add("algorithm", found, label, options)
    return found


def _settings(recipe: Recipe) -> dict[str, str]:
    """For people to read; the fingerprint is what tells runs apart."""

    def show(part: Any) -> str:
        if not hasattr(part, "__dict__"):
            return repr(part)
        simple = {k: v for k, v in vars(part).items() if isinstance(v, str | int | float | None)}
        return f"{type(part).__name__}({', '.join(f'{k}={v!r}' for k, v in simple.items())})"

    return {"loop": type(recipe).__name__} | {key: show(part) for key, part in vars(recipe).items()}


def plan_jobs(
    problems: Any, algorithms: Any, alphas: Any, seeds: Iterable[int], max_evals: Any
) -> list[Job]:
    """Every combination, checked before anything runs, in order of seed."""
    cells, methods = [], named_algorithms(algorithms)
    for problem, given in named_problems(problems).items():
        fun = get_problem(given["fun"]) if isinstance(given["fun"], str) else given["fun"]
        objective = open_objective(fun, given.get("bounds"), max_evals)
        box = {"bounds": (objective.lower, objective.upper)}
        function = fingerprint([type(objective), sorted((given | {"fun": fun} | box).items())])
        for algorithm, options in methods.items():
            for alpha in [None] if alphas is None else alphas:
                chosen = options if alpha is None else options | {"alpha": alpha}
                recipe = choose_recipe(objective, **chosen)
                used = getattr(getattr(recipe, "allocator", None), "alpha", None)
                labels = {
                    "problem": problem,
                    "algorithm": algorithm,
                    "alpha": None if used is None else float(used),
                    "max_evals": objective.max_evals,
                    "settings": _settings(recipe),
                    "method": fingerprint([recipe, source_digest(minimize.__module__)]),
                }
                identity = f"{function} {labels['method']} {objective.max_evals}"
                cells.append((identity, labels, given | chosen | {"max_evals": max_evals}))
    return [
        Job(
            hashlib.sha256(f"{identity} {seed}".encode()).hexdigest()[:32],
            labels | {"seed": seed},
            arguments | {"rng": seed},
        )
        for seed in seeds
        for identity, labels, arguments in cells
    ]
