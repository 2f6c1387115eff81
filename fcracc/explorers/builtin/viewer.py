"""The trace viewer, and the view that makes it the picture of an explorer."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import OptimizeResult

from fcracc._groups import memberships
from fcracc.coevolution.run import TRACE_COLUMNS
from fcracc.explorers.builtin.problems import fun_of
from fcracc.explorers.builtin.series import iterations_of, of_each_run, one_row
from fcracc.explorers.framework import timeline
from fcracc.explorers.framework.explorer import Explorer
from fcracc.explorers.framework.reopening import Call
from fcracc.explorers.framework.screen import Series, Timeline, View
from fcracc.explorers.framework.timeline import Place
from fcracc.explorers.framework.variables import Groups
from fcracc.plots import per_subproblem
from fcracc.plots.allocation import name_of_the_rest, plot_window
from fcracc.plots.replays import Frame, SideBySide
from fcracc.plots.window import Span, Window, with_an_iteration
from fcracc.problems import Problem
from fcracc.solver.result import Result

Runs = Mapping[str, OptimizeResult]


def groups_of(runs: Runs) -> Groups:
    return {label: result.groups for label, result in runs.items()}


def _title(title: str, place: Place) -> str:
    words = "" if place.zoom is None else "evaluations {:,} to {:,}".format(*place.zoom)
    return ", ".join(filter(None, [title, words]))


class _InSight:
    """The numbers that the viewer shows at one place, for the saved figure and the CSV file."""

    def __init__(self, runs: Runs, problems: Mapping[str, Any], place: Place) -> None:
        self.windows = {label: Window(run, place.zoom, place.until) for label, run in runs.items()}
        self._problems = problems
        self.totals = {label: self._totals(label, one) for label, one in self.windows.items()}

    def _totals(self, label: str, window: Window) -> pd.DataFrame:
        return per_subproblem(window.so_far, self._problems.get(label))

    def series(self) -> Series:
        return of_each_run({label: self._series(label, one) for label, one in self.windows.items()})

    def _series(self, label: str, window: Window) -> Series:
        so_far, whole = window.so_far, self._totals(label, window._replace(until=math.inf))
        totals = self.totals[label].assign(iterations_in_sight=whole["iterations"]).reset_index()
        counts = [int((rows["subproblem"] < 0).sum()) for rows in (so_far.trace, window.rows)]
        if counts[1]:
            name = name_of_the_rest(window.rows)
            rest = one_row(subproblem=name, iterations=counts[0], iterations_in_sight=counts[1])
            totals = pd.concat([totals.astype(object), rest.astype(object)])
        best = one_row(evaluations=min(window.until, window.result.nfev), best_f=so_far.fun)
        return {"totals": totals, "best f": best, "timeline": iterations_of(window.rows)}


def _timeline(
    runs: Runs, problems: Mapping[str, Any], title: str, still: Callable[[Place], View]
) -> Timeline:
    end, problem = max(result.nfev for result in runs.values()), [*problems.values()][-1]

    def fitted(place: Place) -> Place:
        if place.zoom is None or place.zoom[0] >= end:
            return place._replace(zoom=None)
        zoom = place.zoom[0], min(place.zoom[1], end)
        return place._replace(zoom=with_an_iteration(zoom, runs.values()))

    subject = getattr(problem, "name", id(problem))
    return Timeline(timeline.pack(runs, problems, title), subject, fitted, still)


def view_of_runs(runs: Runs, problems: Mapping[str, Any], title: str = "") -> View:
    """The trace viewer on runs. It saves four panels for one run, or else columns."""

    def still(place: Place) -> View:
        shown = _InSight(runs, problems, place)
        picture: Figure | Frame
        if len(runs) > 1:
            picture = Frame(SideBySide(runs, _title(title, place), span=place.zoom), place.until)
            numbers = pd.concat(shown.totals, names=["run"]).reset_index("run")
        else:
            [(label, window)], [numbers] = shown.windows.items(), shown.totals.values()
            caption = _title(", ".join(filter(None, [title, label])), place)
            if place.cursor == place.until and (counted := len(window.so_far.trace)):
                caption += f", up to iteration {window.rows.index[counted - 1] + 1:,}"
            picture = plot_window(window, problems.get(label), caption.lstrip(", "))
        return View(picture, numbers, series=shown.series, groups=groups_of(runs))

    whole = _timeline(runs, problems, title, still)
    return View(None, None, groups=groups_of(runs), timeline=whole)


def view_of_replay(runs: Runs, problem: Any, title: str) -> View:
    """The viewer on two runs, with its cursor at a step: an iteration of the longer one."""
    problems = dict.fromkeys(runs, problem)

    @lru_cache(maxsize=1)
    def figure_for(zoom: Span | None) -> SideBySide:
        return SideBySide(runs, _title(title, Place(zoom)), columns=2, span=zoom)

    def still(place: Place) -> View:
        shown = _InSight(runs, problems, place)
        counts = {label: table["iterations"].to_numpy() for label, table in shown.totals.items()}
        picture = Frame(figure_for(place.zoom), place.until)
        return View(picture, counts, series=shown.series, groups=groups_of(runs))

    clock = max((result.trace["nfev"] for result in runs.values()), key=len).to_numpy()
    whole = _timeline(runs, problems, title, still)._replace(clock=clock)
    view = View(None, None, groups=groups_of(runs), timeline=whole)
    return View(None, None, steps=max(len(clock), 1), at=lambda step: view)


def _checked(label: str, result: Any) -> OptimizeResult:
    fields = "trace", "groups", "fun", "nfev"
    has_fields = isinstance(result, Mapping) and all(name in result for name in fields)
    if not has_fields or not set(TRACE_COLUMNS) <= set(result["trace"]):
        what = f"results[{label!r}]" if label else "results"
        raise TypeError(f"{what} must come from minimize or a replay, with a trace: {result!r:.60}")
    return Result(result, trace=result["trace"].astype({"optimizer": "category"}))


def trace_viewer(results: Any, problem: Any = None) -> Explorer:
    """A timeline of runs that zooms down to one iteration, and tells why each subproblem ran.

    `results` is a result of `minimize` or of a replay, or a dict of them by label. With the runs'
    `problem`, a `Problem` or its name, it shows the weights too. The viewer is an `Explorer` with
    no controls. Its `save` also takes a path that ends in .html, for a page that needs no Python.

    Examples
    --------
    >>> result = fcracc.minimize(fcracc.problems.teaching_problem(), max_evals=5000, rng=0)
    >>> viewer = fcracc.explorers.trace_viewer(result).set(zoom=(1001, 2001))
    >>> int(viewer.view.numbers["iterations"].sum())
    10
    >>> viewer.save("run.html")
    """
    is_several = isinstance(results, Mapping) and not isinstance(results, OptimizeResult)
    given = results if is_several else {"": results}
    runs = {str(label): _checked(str(label), result) for label, result in given.items()}
    if not runs:
        raise ValueError("results must hold at least one result")
    fun = None if problem is None else fun_of(problem)
    for result in runs.values():
        variables = len(memberships(result.groups))
        if isinstance(fun, Problem) and fun.dim != variables:
            raise ValueError(f"the problem has {fun.dim} variables, but a run has {variables}")
    title = str(getattr(fun, "name", ""))
    explorer = Explorer(lambda: view_of_runs(runs, dict.fromkeys(runs, fun), title))
    arguments = [results] if problem is None else [results, problem]
    return explorer._opened_by(Call("explorers.trace_viewer", arguments), arguments, {})
