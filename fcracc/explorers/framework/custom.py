"""An explorer from any function that returns a figure."""

import inspect
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from matplotlib.figure import Figure

from fcracc.explorers.framework.explorer import Explorer
from fcracc.explorers.framework.reopening import Call
from fcracc.explorers.framework.work import Work


class _CustomExplorer(Explorer):
    """The explorer of a user's function, whose controls may have any names, even "view"."""

    def __init__(self, view: Callable[..., Figure], controls: dict[str, Any]) -> None:
        self._open(view, (), controls)


def explore(draw: Callable[..., Figure], **controls: Any) -> Explorer:
    """Turn `draw(**values)`, which returns a matplotlib Figure, into an explorer.

    Each of the `controls` sets the argument of its name: (low, high) or (low, high, step) gives a
    slider, a list gives a menu, True or False a tick box, and `ipywidgets.fixed(value)` no control.
    Any ipywidgets control works too. A control opens at the default of its argument in `draw`.
    """
    signature = inspect.signature(draw)
    defaults = {
        name: parameter.default
        for name, parameter in signature.parameters.items()
        if parameter.default is not parameter.empty
    }
    try:
        signature.bind(**controls)
    except TypeError as error:
        raise TypeError(f"the controls do not match the function's arguments: {error}") from None
    simple = {name: v for name, v in defaults.items() if isinstance(v, bool | int | float | str)}
    made = {
        name: _control(name, given, defaults.get(name, inspect.Parameter.empty))
        for name, given in (controls | simple | controls).items()
    }
    fixed = {
        name: made.pop(name).value for name in controls if isinstance(made[name], widgets.fixed)
    }

    def view(work: Work, /, **values: Any) -> Figure:
        return draw(**values, **fixed)

    call = Call("explorers.explore", [draw], controls, takes_values=False)
    return _CustomExplorer(view, made)._opened_by(call, [draw], controls)


def _control(name: str, given: Any, default: Any) -> Any:
    control = widgets.interactive.widget_from_abbrev(given, default)
    if control is None:
        raise ValueError(
            f"{name}={given!r:.60} is no control; give (low, high), a list or a widget"
        )
    if control is not given:
        control.layout.width = "auto"
        if control.has_trait("continuous_update"):
            control.continuous_update = False
        if isinstance(control, widgets.FloatSlider):
            control.readout_format = ".6"
    control.description = control.description or name
    return control
