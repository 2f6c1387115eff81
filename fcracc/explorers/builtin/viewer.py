"""The trace viewer, and the view that makes it the picture of an explorer."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import pandas as pd
from scipy.optimize import OptimizeResult

from fcracc.coevolution.run import TRACE_COLUMNS
from fcracc.explorers.builtin.problems import fun_of
from fcracc.explorers.framework import timeline
from fcracc.explorers.framework.explorer import Explorer
from fcracc.explorers.framework.reopening import Call
from fcracc.explorers.framework.screen import Timeline, View, Zoom
from fcracc.plots import per_subproblem, plot_allocation
from fcracc.plots.replays import SideBySide
from fcracc.problems import Problem
from fcracc.solver.result import Result

Runs = Mapping[str, OptimizeResult]


def _within(result: OptimizeResult, zoom: Zoom) -> OptimizeResult:
    """The result with only the iterations that end within `zoom`."""
    if zoom is None:
        return result
    first, stop = result.trace["nfev"].searchsorted(list(zoom), side="right")
    return Result(result, trace=result.trace.iloc[first:stop])


def _zoomed(title: str, zoom: Zoom) -> str:
    words = "" if zoom is None else f"evaluations {zoom[0]:,} to {zoom[1]:,}"
    return ", ".join(part for part in (title, words) if part)


def view_of_runs(runs: Runs, problems: Mapping[str, Any], title: str = "") -> View:
    """The trace viewer on runs. It saves four panels for one run, or else columns."""

    def still(zoom: Zoom) -> View:
        parts = {label: _within(result, zoom) for label, result in runs.items()}
        tables = {label: per_subproblem(part, problems.get(label)) for label, part in parts.items()}
        if len(parts) > 1:
            numbers = pd.concat(tables, names=["run"]).reset_index("run")
            return View(SideBySide(parts, _zoomed(title, zoom), span=zoom).figure, numbers)
        [(label, part)] = parts.items()
        caption = _zoomed(", ".join(filter(None, [title, label])), zoom)
        return View(plot_allocation(part, problems.get(label), caption), tables[label])

    end = max(result.nfev for result in runs.values())
    return View(None, None, timeline=Timeline(timeline.pack(runs, problems, title), end, still))


def view_of_replay(runs: Runs, problem: Any, title: str) -> View:
    """The viewer on two runs, with its cursor at a step: an iteration of the longer one."""
    whole = view_of_runs(runs, dict.fromkeys(runs, problem), title).timeline
    clock = max((result.trace["nfev"] for result in runs.values()), key=len).to_numpy()
    assert whole is not None

    @lru_cache(maxsize=1)
    def figure_for(zoom: Zoom) -> SideBySide:
        parts = {label: _within(result, zoom) for label, result in runs.items()}
        return SideBySide(parts, _zoomed(title, zoom), columns=2, span=zoom)

    def at(step: int) -> View:
        cursor = int(clock[step - 1]) if len(clock) else 0

        def still(zoom: Zoom) -> View:
            return View(figure_for(zoom), figure_for(zoom).seek(cursor))

        return View(None, None, timeline=whole._replace(still=still, cursor=cursor, clock=clock))

    return View(None, None, steps=max(len(clock), 1), at=at)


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
        variables = sum(map(len, result.groups))
        if isinstance(fun, Problem) and fun.dim != variables:
            raise ValueError(f"the problem has {fun.dim} variables, but a run has {variables}")
    title = str(getattr(fun, "name", ""))
    explorer = Explorer(lambda: view_of_runs(runs, dict.fromkeys(runs, fun), title))
    arguments = [results] if problem is None else [results, problem]
    return explorer._opened_by(Call("explorers.trace_viewer", arguments), arguments, {})
