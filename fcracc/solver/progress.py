"""Tell the user how far a run has come: by a progress bar, or through an explorer's hook."""

import html
import io
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from tqdm import tqdm

from fcracc.coevolution.run import Run


class ProgressHook(NamedTuple):
    """Given to `minimize` as `progress`, it is called with the run before each batch of points."""

    call: Callable[[Run], None]


class _NotebookBar(tqdm):
    """A bar in plain HTML. A widget would leave an error message in the saved notebook."""

    _output: Any = None

    def display(self, msg: str | None = None, pos: int | None = None) -> bool:
        from IPython.display import display

        text = str(self) if msg is None else msg
        share = f'<progress value="{self.n}" max="{self.total}"></progress> ' if text else ""
        content = {"text/html": share + html.escape(text), "text/plain": text}
        if self._output is None:
            self._output = display(content, raw=True, display_id=True)
        else:
            self._output.update(content, raw=True)
        return True


def progress_bar(wanted: bool | None, **options: Any) -> Any:
    """A tqdm bar. With `wanted` None it shows only for long work that someone is watching."""
    if wanted is None:
        options |= {"disable": not is_watched(), "delay": 1.0, "leave": False}
    else:
        options |= {"disable": not wanted}
    if _is_in_a_notebook():
        return _NotebookBar(file=io.StringIO(), ncols=0, position=0, **options)
    return tqdm(**options)


def _is_in_a_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def is_watched() -> bool:
    return _is_in_a_notebook() or (sys.stderr is not None and sys.stderr.isatty())
