"""Controls that choose among labelled entries, which the user's own objects can join."""

from collections.abc import Callable, Iterable, Mapping
from itertools import count
from typing import Any

import ipywidgets as widgets
import traitlets

from fcracc._checks import look_up, part_from, whole_number
from fcracc.explorers.framework.controls import Control, Setting, widget_options

AUTOMATIC = "automatic"


class Entries(dict[str, Any]):
    """What a menu offers, by label. This kind is a closed list of names."""

    def __init__(self, kind: str, names: Iterable[str]) -> None:
        super().__init__({name: name for name in names})
        self.kind = kind

    def identify(self, given: Any) -> tuple[str, Any]:
        """Check what the user gave, and return a name for it and its entry."""
        name = look_up(self.kind, given, {label.lower(): label for label in self})
        return name, name

    def is_one(self, given: Any) -> bool:
        """Say whether `given` is one entry, as opposed to a list of them."""
        return isinstance(given, str) or not isinstance(given, Iterable)

    def label_for(self, given: Any) -> str:
        """The label of `given`, which joins the entries if it is new."""
        if isinstance(given, str) and given in self:
            return given
        name, entry = self.identify(given)
        for label, known in self.items():
            if known is entry or (isinstance(entry, str | int | float) and _equal(known, entry)):
                return label
        labels = (name if number == 1 else f"{name} ({number})" for number in count(1))
        label = next(label for label in labels if label not in self)
        self[label] = entry
        return label


def _equal(known: Any, entry: str | float) -> bool:
    return isinstance(known, str | int | float) and known == entry


class Parts(Entries):
    """The entries of a menu of allocators or optimizers: the `named` ones, and any from `base`."""

    def __init__(self, kind: str, named: Mapping[str, Callable[[], Any]], base: type) -> None:
        super().__init__(kind, named)
        self._named, self._base = named, base

    def built(self, entry: Any) -> Any:
        return part_from(self.kind, entry, self._named, self._base)

    def identify(self, given: Any) -> tuple[str, Any]:
        if isinstance(given, str):
            return super().identify(given)
        return type(self.built(given)).__name__, given


class Values(Entries):
    """The entries of a menu for one argument of a constructor, which may be any values."""

    def __init__(self, kind: str, values: Iterable[Any]) -> None:
        super().__init__(kind, ())
        for value in values:
            self.label_for(value)

    def identify(self, given: Any) -> tuple[str, Any]:
        name = getattr(given, "__name__", given)
        return f"{given:.10g}" if isinstance(given, float) else f"{name!s:.40}", given


class _Budgets(Values):
    def identify(self, given: Any) -> tuple[str, Any]:
        if given is None or given == AUTOMATIC:
            return AUTOMATIC, AUTOMATIC
        evaluations = whole_number("budget", given)
        return f"{evaluations:,}", evaluations


class _OneOf(Control):
    """A control that picks one entry. It holds a number as itself, and any other entry by label."""

    options: Any
    label: str

    def __init__(self, label: str, entries: Entries, value: Any, **options: Any) -> None:
        self.entries = entries
        super().__init__(options=self._options(), **widget_options(label), **options)  # type: ignore[call-arg]
        self.default = self.value
        self.put(value)

    def _options(self) -> list[tuple[str, Any]]:
        numbers = {label: one for label, one in self.entries.items() if type(one) in (int, float)}
        others = [(label, label) for label in self.entries if label not in numbers]
        return others + sorted(numbers.items(), key=lambda option: option[1])

    @property
    def entry(self) -> Any:
        return self.entries[self.label]

    def put(self, value: Any) -> None:
        label = self.entries.label_for(value)
        if len(self.entries) > len(self.options):
            self.options = self._options()
        self.value = dict(self.options)[label]

    def setting(self) -> Setting:
        return self._setting(self.entry, self.label)


class Menu(_OneOf, widgets.Dropdown):
    pass


class ListSlider(_OneOf, widgets.SelectionSlider):
    pass


def choice(label: str, names: Iterable[str], value: str | None = None) -> Menu:
    entries = Entries(label, names)
    return Menu(label, entries, value or next(iter(entries)))


def budget(value: int | str | None = None) -> Menu:
    sizes = AUTOMATIC, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000, 3_000_000
    return Menu("budget", _Budgets("budget", sizes), value)


class Checklist(Control, widgets.Box):
    """A tick box for each entry. Its `value` is the ticked labels.

    The view function gets the ticked entries as a dict by label.
    `sections` maps a heading to the start of some labels, which their boxes then leave out.
    """

    value: Any = traitlets.Tuple()
    disabled = False

    def __init__(
        self, label: str, entries: Entries, value: Any, sections: Mapping[str, str] | None = None
    ) -> None:
        super().__init__()
        self.add_class("fcracc-checklist")
        self.description, self.entries, self._sections = label, entries, sections or {}
        self.boxes: dict[str, widgets.Checkbox] = {}
        self._heading = ""
        self.observe(self._tick_boxes, "value")
        self.put(value)

    def put(self, value: Any) -> None:
        """Tick one entry, a list of them, or the values of a dict under its keys as labels."""
        if isinstance(value, Mapping):
            self.entries |= {str(key): self.entries.identify(one)[1] for key, one in value.items()}
            value = list(map(str, value))
        given = [value] if self.entries.is_one(value) else value
        labels = tuple(dict.fromkeys(map(self.entries.label_for, given)))
        for label in self.entries:
            if label not in self.boxes:
                self._add_box(label)
        self.value = labels

    def offer(self, entries: Entries, ticked: Any) -> None:
        """Show these `entries` in place of the present ones."""
        self.entries = entries
        self.put(ticked)
        for label, box in self.boxes.items():
            box.layout.display = None if label in entries else "none"

    def _add_box(self, label: str) -> None:
        starts = [item for item in self._sections.items() if label.startswith(item[1])]
        heading, start = starts[0] if starts else (self.description, "")
        if heading != self._heading:
            self._heading = heading
            self.children += (widgets.Box([widgets.Label(heading)]),)
        box = widgets.Checkbox(description=label.removeprefix(start), indent=False)
        box.observe(lambda change: self._toggle(label, change.new), "value")
        self.boxes[label] = box
        self.children[-1].children += (box,)

    def _toggle(self, label: str, is_ticked: bool) -> None:
        if is_ticked != (label in self.value):
            self.value = tuple(name for name in self.entries if self.boxes[name].value)

    def _tick_boxes(self, _: Any) -> None:
        for label, box in self.boxes.items():
            box.value = label in self.value

    def setting(self) -> Setting:
        ticked = {label: self.entries[label] for label in self.value}
        names = [self.entries.identify(entry)[0] for entry in ticked.values()]
        value = tuple(ticked.values()) if names == list(ticked) else ticked
        return self._setting(value, " + ".join(ticked) or "none")._replace(argument=ticked)
