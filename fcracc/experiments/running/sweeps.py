"""The variants of one algorithm that a campaign's `vary` asks for."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from fcracc.algorithms.base import Recipe
from fcracc.experiments.storing.runs import ALL_COLUMNS
from fcracc.experiments.varying import parameters_of, rebuilt
from fcracc.plus.recipe import Plus

PARTS = "allocator", "optimizer", "decomposition"
Combination = dict[str, Any]  # one value for each name in `vary`


def check_names(vary: Mapping[str, Any]) -> None:
    for name in vary:
        if name in ALL_COLUMNS and name != "alpha":
            raise ValueError(f"the runs already have a column {name!r}; write allocator__{name}")


def _owner(recipe: Recipe, name: str) -> tuple[str, str] | None:
    """The part that takes this argument, and the argument's own name."""
    part, _, argument = name.rpartition("__")
    owners = [
        one
        for one in ([part] if part else PARTS)
        if one in PARTS and hasattr(recipe, one) and argument in parameters_of(getattr(recipe, one))
    ]
    if len(owners) > 1:
        choices = " or ".join(f"{owner}__{argument}" for owner in owners)
        raise ValueError(f"both the {' and the '.join(owners)} take {name!r}; vary {choices}")
    return (owners[0], argument) if owners else None


def variants(
    recipe: Recipe, options: dict[str, Any], vary: Mapping[str, list[Any]]
) -> Iterator[tuple[Combination, dict[str, Any]]]:
    """Each combination of the values that `recipe` takes, and `options` with the rebuilt parts."""
    owners = {name: owner for name in vary if (owner := _owner(recipe, name))}
    if owners and isinstance(recipe, Plus):  # Naming a part would change the default algorithm.
        options = options | {"algorithm": "fcracc-plus"}
    for combination in itertools.product(*(vary[name] for name in owners)):
        values = dict(zip(owners, combination, strict=True))
        changes: dict[str, Combination] = {}
        for name, (part, argument) in owners.items():
            changes.setdefault(part, {})[argument] = values[name]
        parts = {part: rebuilt(getattr(recipe, part), own) for part, own in changes.items()}
        # The recipe's allocator already has the α of the options, which must not undo a new one.
        yield values, options | parts | ({"alpha": None} if "allocator" in parts else {})
