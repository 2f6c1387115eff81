"""Where a figure will be seen: on a screen, on a projector, or in print."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import NamedTuple


class Medium(NamedTuple):
    width: float = 10.0  # inches
    height: float | None = None  # If None, each figure chooses its own.
    dpi: int = 100


SCREEN = Medium()
PROJECTOR = Medium(8.4, 3.3, 130)  # A smaller figure fills a slide with larger type.

current_medium: ContextVar[Medium] = ContextVar("medium", default=SCREEN)


@contextlib.contextmanager
def drawing_for(medium: Medium) -> Iterator[None]:
    token = current_medium.set(medium)
    try:
        yield
    finally:
        current_medium.reset(token)
