"""Controls that several explorers share. Costly ones act on release."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import ipywidgets as widgets

from fcracc.problems import PROBLEMS, Problem, get_problem, teaching_problem

TEACHING, RANDOM = "teaching problem", "random problem"


def _look(label: str, **layout: str) -> dict[str, Any]:
    style = {"description_width": "80px"}
    return {"description": label, "style": style, "layout": {"width": "auto"} | layout}


def slider(label: str, value: float, low: float, high: float, step: float = 1) -> widgets.Widget:
    kind = widgets.IntSlider if isinstance(step, int) else widgets.FloatSlider
    return kind(value, min=low, max=high, step=step, continuous_update=False, **_look(label))


def choice(label: str, options: Any, value: Any = None) -> widgets.Dropdown:
    dropdown = widgets.Dropdown(options=options, **_look(label))
    if value is not None:
        dropdown.value = value
    return dropdown


def several(label: str, options: Sequence[str], value: Sequence[str]) -> widgets.SelectMultiple:
    look = _look(label, height="92px", grid_row="span 3")  # as tall as three other controls
    return widgets.SelectMultiple(options=options, value=tuple(value), **look)


def alpha(label: str = "α", value: float = 0.5) -> widgets.Widget:
    return slider(label, value, 0, 1, 0.01)


def seed() -> widgets.Widget:
    return slider("seed", 0, 0, 24)


def budget(value: int = 3_000_000) -> widgets.Dropdown:
    options = {f"{size:,}": size for size in (30_000, 100_000, 300_000, 1_000_000, 3_000_000)}
    return choice("budget", options, value)


def function(value: str, *others: str) -> widgets.Dropdown:
    return choice("function", [TEACHING, *others, *PROBLEMS], value)


def problem_controls(value: str = TEACHING) -> dict[str, widgets.Widget]:
    """A function, and the two sliders that shape the teaching problem."""
    dropdown = function(value)
    shape = {"groups": slider("groups", 4, 2, 12), "imbalance": slider("imbalance", 6, 0, 12)}

    def enable(_: Any = None) -> None:
        for control in shape.values():
            control.disabled = dropdown.value != TEACHING

    dropdown.observe(enable, "value")
    enable()
    return {"function": dropdown, **shape}


@lru_cache(maxsize=32)
def problem_for(function: str, groups: int = 4, imbalance: int = 6) -> Problem:
    return teaching_problem(groups, imbalance) if function == TEACHING else get_problem(function)


def budget_for(problem: Problem) -> int:
    """A benchmark gets the paper's budget. A teaching problem also gets too little to finish."""
    return 3_000_000 if problem.name in PROBLEMS else 1000 * problem.dim


def stepper(label: str = "iteration") -> tuple[widgets.IntSlider, widgets.Play]:
    """A slider that acts while it is dragged, and a play button tied to it."""
    step = widgets.IntSlider(1, min=1, max=10**7, **_look(label, flex="1"))
    play = widgets.Play(1, min=1, max=10**7, interval=700)
    widgets.link((play, "value"), (step, "value"))
    return step, play
