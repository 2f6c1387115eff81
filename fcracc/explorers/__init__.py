"""ipywidgets around the plots. Each function returns an `Explorer` for a notebook cell to show."""

from fcracc.explorers.custom import explore
from fcracc.explorers.explorer import Explorer
from fcracc.explorers.hindsight import hindsight_explorer
from fcracc.explorers.model import allocation_game, theorem_explorer
from fcracc.explorers.results import (
    alpha_explorer,
    ranking_explorer,
    rerun_explorer,
    table_explorer,
)
from fcracc.explorers.stepping import context_explorer, context_figure, fcra_explorer, fcra_figure
from fcracc.explorers.structure import decomposition_explorer
from fcracc.explorers.traces import (
    allocation_explorer,
    arms_explorer,
    race_explorer,
    side_by_side_explorer,
)
from fcracc.explorers.viewer import trace_viewer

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
