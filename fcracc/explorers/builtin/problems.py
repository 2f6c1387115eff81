"""The controls that choose a problem: a benchmark, the user's own, or one that is built by hand."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fcracc._checks import checked_bounds
from fcracc._types import Floats, Indices
from fcracc.explorers.framework import controls, menus
from fcracc.explorers.framework.work import Order
from fcracc.problems import PROBLEMS, Problem, get_problem, teaching_problem
from fcracc.solver.arguments import PAPER_BUDGET, is_compiled, unambiguous_bounds
from fcracc.solver.recipes import stand_in_for

TEACHING = "teaching problem"
#: In a menu these stand for a family, of which the seed picks a member.
FAMILIES = {"random problem": "random", "overlapping problem": "overlap"}

_BASES = "schwefel", "elliptic", "rastrigin", "ackley", "rosenbrock", "sphere"
_GROUPINGS = "true groups", "partly wrong groups", "wrong groups"


def _built_in(name: str) -> Problem | None:
    try:
        return get_problem(name)
    except ValueError:
        return None


def _is_pair(given: Any) -> bool:
    """Tell (fun, bounds) from a list of two problems."""
    if not (isinstance(given, tuple | list) and len(given) == 2 and callable(given[0])):
        return False
    return not (isinstance(given[1], str) or callable(given[1]) or _is_pair(given[1]))


def _fun_and_bounds(given: Any) -> tuple[Callable, Floats]:
    if _is_pair(given):
        return given[0], unambiguous_bounds(given[1])
    if callable(given) and hasattr(given, "bounds"):
        return given, checked_bounds(given.bounds)
    if callable(given):
        raise ValueError("a function needs its bounds: give (fun, [(lower, upper), ...])")
    raise TypeError(f"a problem is a name, a Problem or (fun, bounds), not {given!r:.80}")


def _own_name(fun: Callable) -> str:
    name = str(getattr(fun, "name", getattr(fun, "__name__", type(fun).__name__)))
    if name == "<lambda>":
        return "your function"
    return f"your {name}" if name in (TEACHING, *FAMILIES) or _built_in(name) else name


class Functions(menus.Entries):
    """The entries of a menu of problems: these `names`, and any problem that the user gives."""

    def __init__(self, names: Iterable[str] = PROBLEMS) -> None:
        super().__init__("function", names)

    def identify(self, given: Any) -> tuple[str, Any]:
        if isinstance(given, Problem) and _built_in(given.name) is given:
            given = given.name
        if isinstance(given, str):
            name = given if self.get(given) == given else get_problem(given).name
            return name, name
        return _own_name(_fun_and_bounds(given)[0]), given

    def is_one(self, given: Any) -> bool:
        return super().is_one(given) or _is_pair(given)


class ChosenProblem(NamedTuple):
    name: str  # for captions. It is a benchmark's name only if this is that benchmark.
    fun: Callable
    bounds: Floats
    groups: list[Indices] | None = None  # to run with, in place of the true ones

    def budget(self, chosen: int | str = menus.AUTOMATIC) -> int:
        """The evaluations for a run. By default a benchmark gets the paper's, and others fewer."""
        if isinstance(chosen, int):
            return chosen
        return PAPER_BUDGET if self.name in PROBLEMS else 1000 * len(self.bounds)

    def order(self, budget: int | str, seed: int, **options: Any) -> Order:
        """A run with these `options` of `minimize`. A callable's groups have to be found."""
        max_evals = self.budget(budget)
        if self.groups is not None:
            options["decomposition"] = self.groups
        elif not is_compiled(self.fun) and "algorithm" in options:
            dim = len(self.bounds)
            options["decomposition"] = stand_in_for(options["algorithm"], dim, max_evals)
        return Order(self.fun, max_evals, seed, options | {"bounds": self.bounds})


def problem_controls(
    function: Any, names: Iterable[str] = PROBLEMS, wrong_groups: bool = True
) -> dict[str, Any]:
    """A menu with these `names` of functions, and the controls that build the teaching problem."""
    menu = menus.Menu("function", Functions([TEACHING, *names]), function)
    teaching = {
        "base": menus.choice("base", _BASES),
        "groups": controls.slider("groups", 4, 2, 12, can_grow=True),
        "size": controls.slider("group size", 10, 2, 50, can_grow=True),
        "imbalance": controls.slider("imbalance", 6, 0, 12, can_grow=True),
    }
    if wrong_groups:
        teaching["grouping"] = menus.choice("run with", _GROUPINGS)
    controls.enable_when(lambda: menu.value == TEACHING, teaching.values(), menu, hide=True)
    return {"function": menu, **teaching}


def fun_of(problem: Any) -> Callable:
    """The function of a problem that is given by name, as a pair, or as the function itself."""
    return problem if callable(problem) else chosen_problem(problem).fun


def chosen_problem(function: Any, **teaching: Any) -> ChosenProblem:
    """The problem for the values of `problem_controls`."""
    if not isinstance(function, str):
        fun, bounds = _fun_and_bounds(function)
        return ChosenProblem(_own_name(fun), fun, bounds)
    if function == TEACHING:
        return _teaching(**teaching)
    problem = get_problem(function)
    return ChosenProblem(problem.name, problem, problem.bounds)


@lru_cache(maxsize=32)
def _teaching(
    base: str = "schwefel",
    groups: int = 4,
    size: int = 10,
    imbalance: int = 6,
    grouping: str = "true groups",
) -> ChosenProblem:
    problem = teaching_problem(groups, imbalance, size=size, base=base)
    if grouping == "true groups":
        return ChosenProblem(problem.name, problem, problem.bounds)
    variables = np.arange(problem.dim).reshape(groups, size)  # a row for each true group
    if grouping == "partly wrong groups":  # A fifth of each group's variables go to the next.
        moved = max(size // 5, 1)
        variables[:, :moved] = np.roll(variables[:, :moved], 1, axis=0)
    else:  # The variables are dealt out in turn.
        variables = variables.reshape(size, groups).T
    return ChosenProblem(f"{problem.name}, {grouping}", problem, problem.bounds, list(variables))
