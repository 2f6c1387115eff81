"""Call an explorer's view function, which may be ours or the user's, and get a `View` from it."""

import contextlib
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fcracc.explorers.framework.screen import View
from fcracc.explorers.framework.work import Work


def call_view(view: Callable[..., Any], work: Work, values: Mapping[str, Any]) -> View:
    """Call the view function `view`. It also gets `work` first, if it has room for that."""
    try:
        inspect.signature(view).bind(work, **values)
    except TypeError:
        return call_draw(view, values)
    return _as_view(view(work, **values))


def call_draw(draw: Callable[..., Any], values: Mapping[str, Any]) -> View:
    with _pyplot_kept_quiet():
        return _as_view(draw(**values))


def _as_view(made: Any) -> View:
    if isinstance(made, Axes):
        made = made.figure
    if isinstance(made, Figure):
        made = View(made, None)
    if not isinstance(made, View):
        raise TypeError(f"the function must return a matplotlib Figure, not {made!r:.80}")
    # A figure that pyplot still holds would show a second time, at the end of the next cell.
    if made.figure and made.figure.canvas.manager:
        sys.modules["matplotlib.pyplot"].close(made.figure)
    return made


@contextlib.contextmanager
def _pyplot_kept_quiet() -> Iterator[None]:
    """Turn off pyplot's interactive mode, in which a notebook shows even half-drawn figures."""
    was_interactive, before = matplotlib.is_interactive(), _pyplot_figures()
    matplotlib.interactive(False)
    try:
        yield
    except BaseException:
        for number in _pyplot_figures() - before:
            sys.modules["matplotlib.pyplot"].close(number)
        raise
    finally:
        if was_interactive:
            matplotlib.interactive(True)


def _pyplot_figures() -> set[int]:
    pyplot = sys.modules.get("matplotlib.pyplot")
    return set(pyplot.get_fignums()) if pyplot else set()
