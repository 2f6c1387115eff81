"""What explorers need from the Jupyter kernel: the cell, the front end, and the interrupt."""

import os
from collections.abc import Callable
from functools import cache
from typing import Any

from IPython import get_ipython

_on_interrupt: list[Callable[[], None]] = []


def _request() -> dict[str, Any]:
    shell = get_ipython()
    return shell.get_parent() or {} if hasattr(shell, "kernel") else {}


def running_cell() -> tuple[str | None, str | None]:
    """The identifiers of the notebook cell and of this execution of it, if there are any."""
    return _request().get("metadata", {}).get("cellId"), _request().get("header", {}).get("msg_id")


def is_exporting() -> bool:
    """Say whether this cell runs for a file, in which no widget will have a kernel."""
    is_voila = any(name.startswith("VOILA_") for name in os.environ)
    return _request().get("content", {}).get("allow_stdin") is False and not is_voila


def is_jupyterlab() -> bool:
    """JupyterLab and Notebook 7, which is built from it, send this field with each cell."""
    return "deletedCells" in _request().get("metadata", {})


def call_on_interrupt(stop: Callable[[], None]) -> None:
    """Have the kernel's interrupt call `stop`, whether a cell is running or not."""
    _on_interrupt.append(stop)
    shell = get_ipython()
    if hasattr(shell, "kernel"):
        _follow_cells(shell)
        # ipykernel ignores the signal between cells, and offers no public way to hear it then.
        # It installs this handler when a cell ends.
        shell.kernel.saved_sigint_handler = _interrupt


def forget(stop: Callable[[], None]) -> None:
    _on_interrupt.remove(stop)


def _interrupt(*_: Any) -> None:
    for stop in list(_on_interrupt):
        stop()


@cache
def _follow_cells(shell: Any) -> None:
    def after(result: Any) -> None:
        if isinstance(getattr(result, "error_in_exec", None), KeyboardInterrupt):
            _interrupt()

    shell.events.register("post_run_cell", after)
