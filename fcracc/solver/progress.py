"""Show how far long work has come."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from tqdm import tqdm

from fcracc.coevolution.run import Run

#: Whether to show a bar. An explorer gives a function, which gets the run before each batch.
Progress = bool | Callable[[Run], None] | None


def progress_bar(wanted: bool | None, **options: Any) -> Any:
    """A bar in plain text, since a widget would leave an error message in a saved notebook.

    With `wanted` None it shows only for long work that someone is watching.
    """
    options["file"] = _stream()
    if wanted is None:
        return tqdm(disable=not _is_watched(), delay=1.0, leave=False, **options)
    return tqdm(disable=not wanted, **options)


def say(message: str) -> None:
    print(message, file=_stream(), flush=True)


def _stream() -> Any:
    return sys.stdout if has_a_user() else sys.stderr  # Jupyter shows stderr in red.


def has_a_user() -> bool:
    """Say whether someone watches a notebook's cell run. nbconvert and Voilà take no input."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request = getattr(shell, "parent_header", None) or {}
    return bool(request.get("content", {}).get("allow_stdin"))


def _is_watched() -> bool:
    return has_a_user() or (sys.stderr is not None and sys.stderr.isatty())


@contextlib.contextmanager
def showing(progress: Progress, run: Run) -> Iterator[Callable[[], None] | None]:
    """Yield the function that shows the progress of `run`, or None if nothing is to be shown."""
    if callable(progress):
        yield partial(progress, run)
        return
    if not (_is_watched() if progress is None else progress):
        yield None
        return
    objective = run.objective
    counts = {"initial": run.spent_before, "total": run.spent_before + objective.max_evals}
    with progress_bar(progress, **counts, unit="eval", unit_scale=True) as bar:

        def advance() -> None:
            bar.postfix = f"best {objective.best_value:.6g}"
            bar.update(run.spent_before + objective.nfev - bar.n)

        try:
            yield advance
        finally:
            advance()
