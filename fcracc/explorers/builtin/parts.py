"""The controls that choose an allocator with its arguments, or an optimizer."""

import contextlib
import copy
from collections.abc import Iterable, Mapping
from functools import partial
from numbers import Real
from typing import Any

from fcracc._checks import fraction
from fcracc.allocation import ALLOCATORS, Allocator
from fcracc.decomposition import DECOMPOSITIONS, Decomposition
from fcracc.experiments.varying import arguments_of, checked_vary, parameters_of, rebuilt
from fcracc.explorers.framework import controls, menus
from fcracc.optimizers import OPTIMIZERS, Optimizer
from fcracc.solver.recipes import checked_optimizer

Vary = Mapping[str, Iterable[Any]] | None


def allocators() -> menus.Parts:
    return menus.Parts("allocator", ALLOCATORS, Allocator)


class _OptimizerEntries(menus.Entries):
    def identify(self, given: Any) -> tuple[str, Any]:
        if isinstance(given, str):
            return super().identify(given)
        choice = checked_optimizer(given)
        return type(choice).__name__ if isinstance(choice, Optimizer) else "your function", given


def optimizer_menu(label: str = "optimizer") -> menus.Menu:
    return menus.Menu(label, _OptimizerEntries("optimizer", OPTIMIZERS), "shade")


class _DecompositionEntries(menus.Parts):
    def identify(self, given: Any) -> tuple[str, Any]:
        return super().identify(given) if self.is_one(given) else ("your groups", given)


def decomposition_menu() -> menus.Menu:
    """Its first entry leaves the choice to `minimize`: true groups if they are known, else RDG3."""
    named: Any = {menus.AUTOMATIC: None} | DECOMPOSITIONS
    entries = _DecompositionEntries("decomposition", named, Decomposition)
    return menus.Menu("decomposition", entries, menus.AUTOMATIC)


def has_alpha(allocator: Allocator) -> bool:
    alpha = getattr(allocator, "alpha", None)
    return isinstance(alpha, Real) and 0 <= float(alpha) <= 1


def with_alpha(allocator: Allocator, alpha: float) -> Allocator:
    """Copy an allocator with another α, through its constructor if that can take one."""
    parameters = parameters_of(allocator)
    if "alpha" in parameters and all(hasattr(allocator, name) for name in parameters):
        return rebuilt(allocator, {"alpha": alpha})
    allocator = copy.copy(allocator)
    vars(allocator)["alpha"] = alpha
    return allocator


def described(entry: Any, alpha: float | None) -> tuple[Allocator, str]:
    """An allocator with this `alpha`, if it takes one, and a label that tells its arguments."""
    allocator, name = allocators().built(entry), allocators().identify(entry)[0]
    if alpha is not None and has_alpha(allocator):
        allocator = with_alpha(allocator, fraction("alpha", alpha))
    arguments = {"alpha": getattr(allocator, "alpha", None)} if has_alpha(allocator) else {}
    with contextlib.suppress(ValueError):  # It may not keep its arguments.
        arguments |= arguments_of(allocator)
    return allocator, name + _listed(arguments)


def _listed(arguments: Mapping[str, Any]) -> str:
    return "".join(
        f", {'α' if name == 'alpha' else name} = {controls.as_text(value)}"
        for name, value in arguments.items()
    )


class AllocatorChoice:
    """A menu of allocators, a slider for α, and a control for each argument in `vary`.

    In an explorer with two allocators, `side` is "a" or "b", and ends the controls' names.
    """

    def __init__(self, allocator: Any, vary: Vary = None, side: str = "") -> None:
        self._suffix, label_end = (f"_{side}", f" {side.upper()}") if side else ("", "")
        self._entries, self._varied = allocators(), checked_vary(vary)
        self._menu = menus.Menu(f"allocator{label_end}", self._entries, allocator)
        self._arguments = {"alpha": controls.alpha(f"α{label_end}")}
        for name, values in self._varied.items():
            self._arguments[name] = self._control_for(name, values)
        for name, control in self._arguments.items():
            controls.enable_when(partial(self._is_taken, name), [control], self._menu)
        self._menu.observe(self._adopt_arguments, "value")
        self._adopt_arguments()
        named = {"allocator": self._menu} | self._arguments
        self.controls = {name + self._suffix: control for name, control in named.items()}

    def _control_for(self, name: str, values: list[Any]) -> Any:
        if not any(name in parameters_of(self._entries.built(e)) for e in self._entries.values()):
            chosen = self._entries.built(self._menu.entry)
            raise ValueError(
                f"vary names {name!r}, but no allocator here takes that argument; "
                f"{type(chosen).__name__} takes: {', '.join(parameters_of(chosen)) or 'none'}"
            )
        entries = menus.Values(name, values)
        if all(type(value) in (int, float) for value in values):
            return menus.ListSlider(name, entries, values[0], continuous_update=False)
        return menus.Menu(name, entries, values[0])

    def _takes(self, allocator: Allocator, name: str) -> bool:
        return name in parameters_of(allocator) if name in self._varied else has_alpha(allocator)

    def _is_taken(self, name: str) -> bool:
        return self._takes(self._entries.built(self._menu.entry), name)

    def _adopt_arguments(self, _: Any = None) -> None:
        """An allocator that the user built starts with the arguments that it was given."""
        allocator = self._menu.entry
        for name, control in self._arguments.items():
            if isinstance(allocator, Allocator) and self._takes(allocator, name):
                value = getattr(allocator, name, None)
                if name not in self._varied or any(
                    v is value or v == value for v in self._varied[name]
                ):
                    control.put(value)

    def take(self, values: dict[str, Any]) -> tuple[Allocator, str, str]:
        """Remove its entries from `values`. Return its allocator, label and settings."""
        entry = values.pop("allocator" + self._suffix)
        allocator = self._entries.built(entry)
        held = {name: values.pop(name + self._suffix) for name in self._arguments}
        changes = {name: value for name, value in held.items() if self._takes(allocator, name)}
        allocator = rebuilt(allocator, {n: v for n, v in changes.items() if n in self._varied})
        if "alpha" in changes and "alpha" not in self._varied:
            allocator = with_alpha(allocator, changes["alpha"])
        return allocator, self._entries.label_for(entry), _listed(changes)

    def as_values(self) -> dict[str, Any]:
        """The present choice as `allocator` and `alpha`, with any other arguments built in."""
        settings = controls.settings_of(self.controls)
        if any(settings[name].acts for name in self._varied):
            return {"allocator": self.take({name: s.value for name, s in settings.items()})[0]}
        return {name: setting.value for name, setting in settings.items() if setting.acts}

    def joined_with(self, others: Mapping[str, Any]) -> dict[str, Any]:
        """These controls and the `others`, whose names `vary` must not repeat."""
        for name in self._varied:
            if name in others or name == "allocator":
                raise ValueError(f"vary names {name!r}, which is already a control; rename it")
        return self.controls | dict(others)
