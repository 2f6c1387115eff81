"""ipywidgets around the plots. Each function returns an `Explorer` for a notebook cell to show."""

from fcracc.explorers.builtin.hindsight import hindsight_explorer
from fcracc.explorers.builtin.model import allocation_game, theorem_explorer
from fcracc.explorers.builtin.results import (
    alpha_explorer,
    ranking_explorer,
    rerun_explorer,
    table_explorer,
)
from fcracc.explorers.builtin.stepping import (
    context_explorer,
    context_figure,
    fcra_explorer,
    fcra_figure,
)
from fcracc.explorers.builtin.structure import decomposition_explorer
from fcracc.explorers.builtin.traces import (
    allocation_explorer,
    arms_explorer,
    race_explorer,
    side_by_side_explorer,
)
from fcracc.explorers.builtin.viewer import trace_viewer
from fcracc.explorers.framework.custom import explore
from fcracc.explorers.framework.explorer import Explorer

__all__ = [
    "Explorer",
    "allocation_explorer",
    "allocation_game",
    "alpha_explorer",
    "arms_explorer",
    "context_explorer",
    "context_figure",
    "decomposition_explorer",
    "explore",
    "fcra_explorer",
    "fcra_figure",
    "hindsight_explorer",
    "race_explorer",
    "ranking_explorer",
    "rerun_explorer",
    "side_by_side_explorer",
    "table_explorer",
    "theorem_explorer",
    "trace_viewer",
]
