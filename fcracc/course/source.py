"""Show the package's own code in a lesson."""

import inspect
from typing import Any

from IPython.display import Markdown


def show_source(*definitions: Any) -> Markdown:
    """The source of these `definitions`, modules, classes or functions, as installed."""
    code = "\n\n".join(inspect.getsource(definition) for definition in definitions)
    return Markdown(f"```python\n{code}```")
