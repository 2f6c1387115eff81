"""What the lessons keep out of sight: the exercises' checkers, and their own figures."""

from fcracc.course.by_hand import benchmark_game
from fcracc.course.checking import check
from fcracc.course.contest import contest
from fcracc.course.diagrams import (
    draw_coevolution,
    draw_de_step,
    draw_effect_sizes,
    draw_families,
    draw_population,
)
from fcracc.course.hindsight import hindsight_multiples, plot_multiples, plot_splits
from fcracc.course.interactive import quiz, turn_explorer
from fcracc.course.runs import mark_subproblems, plot_logs, plot_signals, plot_stages, plot_turns
from fcracc.course.sharing import draw_overlap, plot_sharing, sharing_explorer, three_groups
from fcracc.course.source import show_source

__all__ = [
    "benchmark_game",
    "check",
    "contest",
    "draw_coevolution",
    "draw_de_step",
    "draw_effect_sizes",
    "draw_families",
    "draw_overlap",
    "draw_population",
    "hindsight_multiples",
    "mark_subproblems",
    "plot_logs",
    "plot_multiples",
    "plot_sharing",
    "plot_signals",
    "plot_splits",
    "plot_stages",
    "plot_turns",
    "quiz",
    "sharing_explorer",
    "show_source",
    "three_groups",
    "turn_explorer",
]
