"""The main explorer's button that keeps a run on the screen, to compare the next one with."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets
import traitlets

from fcracc.explorers.builtin.parts import AllocatorChoice
from fcracc.explorers.framework import controls


class PinButton(controls.Control, widgets.Button):
    """The button that pins a run. Its `value` holds that run's settings, or None."""

    value: Any = traitlets.Any(None)

    def __init__(self, choice: AllocatorChoice, others: Mapping[str, Any]) -> None:
        super().__init__(description="Pin this run", tooltip="Keep this run, to compare with")
        self._choice, self._others = choice, others
        self.on_click(lambda _: self.put(None if self.value else self._present_values()))

    def _present_values(self) -> dict[str, Any]:
        settings = controls.settings_of(self._others)
        return self._choice.as_values() | {name: s.value for name, s in settings.items() if s.acts}

    def put(self, value: Any) -> None:
        names = ["allocator", "alpha", *self._others]
        if value is not None and not (isinstance(value, Mapping) and set(value) <= set(names)):
            raise ValueError(
                f"pinned must be a dict with some of: {', '.join(names)}; not {value!r}"
            )
        self.description = "Unpin" if value else "Pin this run"
        self.value = dict(value) if value else None

    def setting(self) -> controls.Setting:
        is_pinned = self.value is not None
        return controls.Setting(self.value, "a pinned run", is_pinned, self.value, not is_pinned)
