"""Progress bars for the terminal and the notebook."""

import sys
import warnings
from typing import Any


def progress_bar(wanted: bool | None, **options: Any) -> Any:
    """A tqdm bar. With `wanted` None it shows only for long work that someone is watching."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # tqdm warns on import where a notebook has no widgets
        from tqdm.auto import tqdm

    if wanted is None:
        return tqdm(disable=not is_watched(), delay=1.0, leave=False, **options)
    return tqdm(disable=not wanted, **options)


def is_watched() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())
