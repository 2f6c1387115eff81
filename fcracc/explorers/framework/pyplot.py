"""Give a view function its own pyplot figures, since the notebook's cells draw at the same time.

Otherwise a cell's `plt.plot` would draw into the view's figure, and the notebook would show that
figure half drawn. matplotlib has one registry of figures, and no public way to have a second.
"""

import contextlib
from collections import OrderedDict
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

import matplotlib
from matplotlib._pylab_helpers import Gcf

_figures: ContextVar[OrderedDict] = ContextVar("figures", default=Gcf.figs)


class _CurrentFigures:
    """Stands in for the registry, and passes everything on to that of the present thread."""

    def __get__(self, *_: Any) -> OrderedDict:
        return _figures.get()


@contextlib.contextmanager
def own_figures() -> Iterator[None]:
    Gcf.figs = _CurrentFigures()  # type: ignore[assignment]
    token = _figures.set(OrderedDict())
    # The notebook's own backend needs the interactive mode. Others would show each new figure.
    pauses = matplotlib.is_interactive() and "inline" not in matplotlib.get_backend()
    if pauses:
        matplotlib.interactive(False)
    try:
        yield
    finally:
        Gcf.destroy_all()
        _figures.reset(token)
        if pauses:
            matplotlib.interactive(True)
