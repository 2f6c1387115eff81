"""Sliders, and what an explorer needs to know of any control. `menus.py` has the other kinds."""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import ipywidgets as widgets

from fcracc._checks import whole_number


class Setting(NamedTuple):
    """The state of one control at one moment: its value, its caption and whether it is enabled."""

    value: Any  # what `Explorer.values` tells, and `Explorer.code` writes
    text: str  # for the caption, such as "α = 0.5"
    acts: bool  # false if the control is disabled
    argument: Any  # what the view function gets
    is_default: bool = False


Settings = dict[str, Setting]


class Control:
    """What the explorers' own widgets add to ipywidgets: checked values, and users' objects."""

    value: Any
    disabled: bool
    description: str
    default: Any = None  # its `value` before any keyword moved it

    def put(self, value: Any) -> None:
        self.value = value

    def setting(self) -> Setting:
        return self._setting(self.value, as_text(self.value))

    def _setting(self, value: Any, text: str) -> Setting:
        is_default = self.value == self.default
        return Setting(value, f"{self.description} = {text}", not self.disabled, value, is_default)


def as_text(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else f"{value!s:.60}"


def settings_of(controls: Mapping[str, Any]) -> Settings:
    """The settings of all controls but the one that replays. Any ipywidgets control will do."""
    settings = {}
    for name, control in controls.items():
        if isinstance(control, Scrubber):
            continue
        if isinstance(control, Control):
            settings[name] = control.setting()
        else:
            text = f"{getattr(control, 'description', '') or name} = {as_text(control.value)}"
            settings[name] = Setting(control.value, text, True, control.value)
    return settings


def put(controls: Mapping[str, Any], values: Mapping[str, Any]) -> Mapping[str, Any]:
    """Move the named controls, in the controls' order, since an earlier one may reset a later."""
    for name in values:
        if name not in controls:
            raise ValueError(f"unknown control {name!r}; choose from: {', '.join(controls)}")
    for name, control in controls.items():
        if name in values and isinstance(control, Control):
            control.put(values[name])
        elif name in values:
            control.value = values[name]
    return controls


def widget_options(label: str, **layout: str) -> dict[str, Any]:
    style = {"description_width": "96px"}
    return {"description": label, "style": style, "layout": {"width": "auto"} | layout}


class _Slider(Control):
    min: Any
    max: Any
    can_grow = False  # whether a larger value from Python extends the track

    def put(self, value: Any) -> None:
        if isinstance(self, widgets.IntSlider):
            value = whole_number(self.description, value, self.min)
        if self.can_grow and isinstance(value, Real):
            self.max = max(self.max, value)
        if not (isinstance(value, Real) and self.min <= value <= self.max):
            raise ValueError(
                f"{self.description} must be from {self.min:g} to {self.max:g}, not {value!r}"
            )
        self.value = value


class _IntSlider(_Slider, widgets.IntSlider):
    pass


class _FloatSlider(_Slider, widgets.FloatSlider):
    pass


def slider(
    label: str, value: float, low: float, high: float, step: float = 1, can_grow: bool = False
) -> Any:
    """A slider that acts on release."""
    options = {
        "min": low,
        "max": high,
        "step": step,
        "continuous_update": False,
        **widget_options(label),
    }
    if isinstance(step, int):
        made: _Slider = _IntSlider(value, **options)
    else:  # The readout shows as many digits as were typed.
        made = _FloatSlider(value, readout_format=".6", **options)
    made.default, made.can_grow = made.value, can_grow
    return made


def alpha(label: str = "α") -> Any:
    return slider(label, 0.5, 0, 1, 0.01)


def seed() -> Any:
    return slider("seed", 0, 0, 24, can_grow=True)


class Scrubber(_IntSlider):
    """The step of a run that is being replayed, with a `play` button. It is not one of the values.

    It acts while it is dragged. The view function does not get it; the view's `at` does.
    """

    can_grow = True

    def __init__(self, step: int, frames: int | None = None, interval: int = 700) -> None:
        """Set up the slider. Playing takes at most so many `frames`, of `interval` ms each."""
        super().__init__(step, min=1, max=step, **widget_options("iteration", flex="1 1 280px"))
        self.play = widgets.Play(step, min=1, max=step, interval=interval)
        widgets.link((self, "max"), (self.play, "max"))
        widgets.link((self, "value"), (self.play, "value"))
        if frames:
            widgets.dlink((self, "max"), (self.play, "step"), lambda most: math.ceil(most / frames))


def enable_when(
    condition: Callable[[], bool], controls: Iterable[Any], *sources: Any, hide: bool = False
) -> None:
    """Keep `controls` disabled while they have no effect, which depends on the `sources`."""
    controls = list(controls)

    def update(_: Any = None) -> None:
        for control in controls:
            control.disabled = not condition()
            control.layout.display = "none" if hide and control.disabled else None

    for source in sources:
        source.observe(update, "value")
    update()
