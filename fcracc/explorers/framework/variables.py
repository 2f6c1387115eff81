"""Say which variables each subproblem holds."""

import html
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fcracc._types import Indices

Groups = Mapping[str, Sequence[Indices]]  # by the label of a run


def variables_of(group: Indices) -> str:
    """Name the variables as Python would, as in 'x[0], x[4:9]'."""
    rising = np.sort(group)
    stretches = np.split(rising, np.flatnonzero(np.diff(rising) != 1) + 1) if len(rising) else []
    return ", ".join(
        f"x[{part[0]}:{part[-1] + 1}]" if len(part) > 2 else ", ".join(f"x[{i}]" for i in part)
        for part in stretches
    )


def table_of(groups: Groups) -> pd.DataFrame:
    """A row per subproblem. The runs are named only if their groups differ."""
    rows = {
        label: [(number, len(one), variables_of(one)) for number, one in enumerate(own, start=1)]
        for label, own in groups.items()
    }
    first = next(iter(rows.values()))
    if all(own == first for own in rows.values()):
        return pd.DataFrame(first, columns=["subproblem", "size", "variables"])
    named = [(label, *row) for label, own in rows.items() for row in own]
    return pd.DataFrame(named, columns=["run", "subproblem", "size", "variables"])


def as_html(groups: Groups) -> str:
    lines = (
        f"{html.escape(row['run']) + ': ' if 'run' in row else ''}"
        f"<b>Subproblem {row['subproblem']}</b>, of size {row['size']}: {row['variables']}"
        for row in table_of(groups).to_dict("records")
    )
    return f'<div class="mathjax_ignore">{"<br>".join(lines)}</div>'
