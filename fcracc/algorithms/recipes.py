"""The named algorithms, and how a user's overrides change them."""

import copy
import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fcracc._checks import fraction, look_up
from fcracc.algorithms.base import Coevolution, Recipe
from fcracc.algorithms.decc import DECC, SettledDelta
from fcracc.algorithms.ma_sw_chains import MASWChains
from fcracc.algorithms.mos import MOS
from fcracc.algorithms.plus import Plus
from fcracc.allocation import ALLOCATORS, CBCC1, CBCC2, CCFR, FCRA, Allocator, RoundRobin
from fcracc.decomposition import DECOMPOSITIONS, DG2, Decomposition, Delta, Ideal, Random
from fcracc.decomposition.known import Given
from fcracc.decomposition.regrouping import Regrouping
from fcracc.optimizers import OPTIMIZERS, SHADE, Optimizer, SaNSDE

# The paper quotes six columns from the CCFR paper, whose SaNSDE converges sooner than its own.
# One difference gives their values; and where ties replace, CCFR never sees stagnation.
_CYCLE_SANSDE = SaNSDE(ties_replace=False, differences=1)

# CC and CCFR give each separable variable a subproblem; CBCC and DECC keep them all in one.
RECIPES: dict[str, Recipe] = {
    "cc-id-sansde": Coevolution(RoundRobin(100), Ideal(separable_size=1), _CYCLE_SANSDE),
    "cbcc1-id-sansde": Coevolution(CBCC1(), Ideal(separable_size=None), _CYCLE_SANSDE),
    "cbcc2-id-sansde": Coevolution(CBCC2(), Ideal(separable_size=None), _CYCLE_SANSDE),
    "ccfr-id-sansde": Coevolution(CCFR(), Ideal(separable_size=1), _CYCLE_SANSDE),
    "fcracc-id-sansde": Coevolution(FCRA(), Ideal(), SaNSDE()),
    "fcracc-id-shade": Coevolution(FCRA(), Ideal(), SHADE()),
    "decc-g": DECC(Random(100), SaNSDE(size=100), generations=200, weighting=True),
    "decc-d": DECC(Delta(100), SaNSDE(), generations=100),
    "cc-dg2-sansde": Coevolution(RoundRobin(100), DG2(separable_size=None), _CYCLE_SANSDE),
    "ccfr-dg2-sansde": Coevolution(CCFR(), DG2(separable_size=1), _CYCLE_SANSDE),
    "ma-sw-chains": MASWChains(),
    "mos-cec2013": MOS(),
    "fcracc-dg2-sansde": Coevolution(FCRA(), DG2(), SaNSDE()),
    "fcracc-dg2-shade": Coevolution(FCRA(), DG2(), SHADE()),
    "fcracc-plus": Plus(),
}
#: The names that `minimize` takes as `algorithm`.
ALGORITHMS = tuple(RECIPES)


def part_from(kind: str, given: Any, named: Mapping[str, Callable[[], Any]], base: type) -> Any:
    if isinstance(given, type) and issubclass(given, base):
        return given()
    if isinstance(given, base):
        return given
    if isinstance(given, str):
        return look_up(kind, given, named)()
    raise TypeError(
        f"{kind} must be an instance of {base.__name__} or one of: {', '.join(named)}; "
        f"got {given!r}"
    )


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
        parts["optimizer"] = part_from("optimizer", optimizer, OPTIMIZERS, Optimizer)
    if decomposition is not None:
        parts["decomposition"] = _decomposition(decomposition, recipe)
    if alpha is not None:
        parts["allocator"] = copy.copy(parts.get("allocator", getattr(recipe, "allocator", None)))
        if not hasattr(parts["allocator"], "alpha"):
            raise ValueError("alpha is FCRA's forgetting factor, and this run does not use FCRA")
        parts["allocator"].alpha = fraction("alpha", alpha)
    return dataclasses.replace(recipe, **parts)
