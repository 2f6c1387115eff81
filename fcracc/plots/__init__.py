"""Plots of runs and results. Each function returns a matplotlib Figure."""

from fcracc.plots.allocation import per_subproblem, plot_allocation, plot_arms
from fcracc.plots.allocators import plot_ablation, plot_by_function
from fcracc.plots.curves import plot_convergence, plot_race
from fcracc.plots.medium import for_print
from fcracc.plots.model import plot_model
from fcracc.plots.practice import plot_fits, plot_wakes
from fcracc.plots.rankings import plot_agreement, plot_critical_difference
from fcracc.plots.replays import plot_side_by_side
from fcracc.plots.sensitivity import plot_alpha, plot_sweep
from fcracc.plots.structure import plot_interactions

__all__ = [
    "for_print",
    "per_subproblem",
    "plot_ablation",
    "plot_agreement",
    "plot_allocation",
    "plot_alpha",
    "plot_arms",
    "plot_by_function",
    "plot_convergence",
    "plot_critical_difference",
    "plot_fits",
    "plot_wakes",
    "plot_interactions",
    "plot_model",
    "plot_race",
    "plot_side_by_side",
    "plot_sweep",
]
