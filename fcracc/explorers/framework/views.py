"""Call an explorer's view function, which may be ours or the user's, and get a `View` from it."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fcracc.explorers.framework.pyplot import own_figures
from fcracc.explorers.framework.screen import View
from fcracc.explorers.framework.work import Work


def call_view(view: Callable[..., Any], work: Work, values: Mapping[str, Any]) -> View:
    """Call the view function `view`. It also gets `work` first, if it has room for that."""
    try:
        inspect.signature(view).bind(work, **values)
        arguments = [work]
    except TypeError:
        arguments = []
    with own_figures():
        return _as_view(view(*arguments, **values))


def _as_view(made: Any) -> View:
    if isinstance(made, Axes):
        made = made.figure
    if isinstance(made, Figure):
        made = View(made, None)
    if not isinstance(made, View):
        raise TypeError(f"the function must return a matplotlib Figure, not {made!r:.80}")
    return made
