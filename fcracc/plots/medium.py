"""Where a figure will be seen: on a screen, on a projector, or in print."""

import contextlib
from collections.abc import Iterator
from contextlib import AbstractContextManager
from contextvars import ContextVar
from numbers import Real
from typing import NamedTuple


class Medium(NamedTuple):
    width: float = 10.0  # inches
    height: float | None = None  # If None, each figure chooses its own.
    dpi: int = 100
    is_print: bool = False
    least_font: float = 0.0  # points


SCREEN = Medium()
PROJECTOR = Medium(10.0, 3.0, 130, least_font=13)  # 13 pt are 16 px where it is 266 px high.

current_medium: ContextVar[Medium] = ContextVar("medium", default=SCREEN)


@contextlib.contextmanager
def drawing_for(medium: Medium) -> Iterator[None]:
    token = current_medium.set(medium)
    try:
        yield
    finally:
        current_medium.reset(token)


def for_print(width: float = 3.5) -> AbstractContextManager[None]:
    """Lay out the figures made in this `with` block for a page, at this `width` in inches.

    A journal's column is about 3.5 inches wide, and its page 7. Panels are stacked where they would
    be too narrow, type is 7 pt or more, and a figure has a title only if you pass one. Fonts and
    font sizes that you have set in matplotlib's `rcParams` are used.

    Examples
    --------
    >>> result = fcracc.minimize(fcracc.problems.teaching_problem(), max_evals=5000, rng=0)
    >>> with fcracc.plots.for_print(width=3.5):
    ...     figure = fcracc.plots.plot_race({"fcra": result})
    >>> float(figure.get_figwidth())
    3.5
    """
    if not (isinstance(width, Real) and 2 <= float(width) <= 20):
        raise ValueError(f"width must be from 2 to 20 inches, not {width!r}")
    return drawing_for(Medium(float(width), dpi=300, is_print=True, least_font=7))
