"""Choose a named algorithm for a call, and replace the parts that the user names."""

import copy
import dataclasses
from typing import Any

import numpy as np

from fcracc._checks import fraction, look_up, part_from
from fcracc.algorithms.base import Recipe
from fcracc.algorithms.decc import DECC, SettledDelta
from fcracc.algorithms.recipes import LATER, PUBLISHED
from fcracc.allocation import ALLOCATORS, Allocator
from fcracc.decomposition import DECOMPOSITIONS, DG2, RDG3, Decomposition, Delta, Ideal, Overlap
from fcracc.decomposition.known import Given
from fcracc.decomposition.regrouping import Regrouping
from fcracc.evaluation import CompiledObjective, Objective
from fcracc.optimizers import OPTIMIZERS, Optimizer, OptimizerChoice
from fcracc.plus.callable_recipe import CallablePlus
from fcracc.plus.recipe import Plus
from fcracc.solver.arguments import takes

RECIPES = PUBLISHED | {"fcracc-plus": Plus()} | LATER
#: The names that `minimize` takes as `algorithm`.
ALGORITHMS = tuple(RECIPES)


def checked_optimizer(given: Any) -> OptimizerChoice:
    """An optimizer, or the user's function that gives one for the variables of each group."""
    if isinstance(given, Optimizer | type) or not callable(given):
        return part_from("optimizer", given, OPTIMIZERS, Optimizer)
    if not takes(given, 1):
        raise TypeError("a function as optimizer must take one argument: a group's variables")
    return given


def _decomposition(given: Any, recipe: Any) -> Decomposition:
    if np.iterable(given) and not isinstance(given, str | type):
        return Given(given)
    part = part_from("decomposition", given, DECOMPOSITIONS, Decomposition)
    if isinstance(recipe, DECC):
        return part
    if isinstance(given, str) and isinstance(part, Regrouping):
        part = type(part)(size=50)
    elif isinstance(given, str):  # A name keeps the recipe's way with separable variables.
        part.separable_size = getattr(recipe.decomposition, "separable_size", 50)
    return SettledDelta(part.size) if isinstance(part, Delta) else part


def build(
    algorithm: str,
    allocator: Any = None,
    optimizer: Any = None,
    decomposition: Any = None,
    alpha: float | None = None,
) -> Recipe:
    """A named recipe with some of its parts replaced."""
    recipe: Any = look_up("algorithm", algorithm, RECIPES)
    given = {"allocator": allocator, "optimizer": optimizer, "decomposition": decomposition}
    parts = {name: part for name, part in given.items() if part is not None}
    for name in parts:
        if not hasattr(recipe, name):
            raise ValueError(f"{algorithm} has a loop of its own, with no {name} to replace")
    if allocator is not None:
        parts["allocator"] = part_from("allocator", allocator, ALLOCATORS, Allocator)
    if optimizer is not None:
        parts["optimizer"] = checked_optimizer(optimizer)
    if decomposition is not None:
        parts["decomposition"] = _decomposition(decomposition, recipe)
    if alpha is not None:
        parts["allocator"] = copy.copy(parts.get("allocator", getattr(recipe, "allocator", None)))
        if not hasattr(parts["allocator"], "alpha"):
            raise ValueError("alpha is FCRA's forgetting factor, and this run does not use FCRA")
        parts["allocator"].alpha = fraction("alpha", alpha)
    return dataclasses.replace(recipe, **parts)


def decomposition_for(dim: int, max_evals: int) -> str:
    """Name the decomposition that stands in for the true groups, which a callable does not tell."""
    return "rdg3" if 2 * RDG3().cost(dim) <= max_evals else "random"


def stand_in_for(algorithm: str, dim: int, max_evals: int) -> str | None:
    """Name the decomposition for a callable, if the recipe's own reads a `Problem`."""
    own = getattr(RECIPES.get(algorithm), "decomposition", None)
    if isinstance(own, Overlap) and 2 * DG2().cost(dim) <= max_evals:
        return "dg2-overlap"
    return decomposition_for(dim, max_evals) if isinstance(own, Ideal | Overlap) else None


def choose_recipe(
    objective: Objective,
    algorithm: str | None = None,
    allocator: Any = None,
    optimizer: Any = None,
    decomposition: Any = None,
    alpha: float | None = None,
    noisy: bool | None = None,
) -> Recipe:
    needs = {"constraints": objective.constraints, "integrality": objective.integrality.any()}
    asked = [name for name, is_needed in needs.items() if is_needed]
    if algorithm is None and (asked or noisy):
        algorithm = "fcracc-plus"
    if algorithm is None:
        known = isinstance(objective, CompiledObjective)
        plus = not known and allocator is None and optimizer is None
        algorithm = "fcracc-plus" if plus else "fcracc-id-shade"
        if not (plus or known) and decomposition is None:
            decomposition = decomposition_for(objective.dim, objective.max_evals)
    recipe = build(algorithm, allocator, optimizer, decomposition, alpha)
    if isinstance(recipe, Plus) and not isinstance(objective, CompiledObjective):
        recipe = CallablePlus(**vars(recipe), noisy=None if noisy is None else bool(noisy))
    elif asked:
        raise ValueError(f"{algorithm} cannot honour {' or '.join(asked)}; use 'fcracc-plus'")
    needed = recipe.least_budget(objective.dim)
    if needed > objective.max_evals:
        raise ValueError(
            f"max_evals={objective.max_evals} is too small: on {objective.dim} variables the "
            f"decomposition alone needs up to {needed} evaluations"
        )
    return recipe
