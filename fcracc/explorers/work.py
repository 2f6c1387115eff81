"""Runs for explorers: remembered, drawn as they grow, and stoppable."""

import contextlib
import copy
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from time import monotonic
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc.coevolution.run import ALL_VARIABLES, Run
from fcracc.evaluation import Stop
from fcracc.experiments.cost import duration
from fcracc.problems import Problem
from fcracc.solver.arguments import choose_recipe, open_objective
from fcracc.solver.recognition.fingerprint import fingerprint
from fcracc.solver.result import report

T = TypeVar("T")

_REMEMBERED = 40
_FIRST_FRAME = 0.05  # seconds of work before the first picture
_DRAWING_SHARE = 0.12  # of the working time
_SETTLING = 12  # ticks before a pace is worth telling
_LONG = 60  # seconds


class Stopped(Exception):
    """The user pressed Stop or moved on."""


class Order(NamedTuple):
    """A run to make; `options` are those of `minimize` that choose an algorithm."""

    problem: Problem
    max_evals: int
    seed: int
    options: Mapping[str, Any]

    def key(self) -> Hashable:
        return self.problem.name, self.max_evals, self.seed, fingerprint(dict(self.options))


class Work:
    """What a view function is given to do its costly steps with."""

    def __init__(
        self,
        report: Callable[[str, float], None] = lambda text, share: None,
        show: Callable[[Any], None] | None = None,
    ) -> None:
        self.stop = threading.Event()
        self.show, self._report = show, report
        self._seen: OrderedDict[Hashable, Any] = OrderedDict()
        self.begin()

    def begin(self) -> None:
        """Start the clocks anew: for another view, or after compiling."""
        self._marks: list[tuple[float, float]] = []  # working time, and the share done by then
        self._report_due = self._frame_due = monotonic() + _FIRST_FRAME
        self._drawing = 0.0
        self.frame: Callable[[], Any] | None = None

    def tick(self, label: str, share: float, frame: Callable[[], Any] | None = None) -> None:
        """Report progress, and now and then show `frame()`, the view of the work so far."""
        if self.stop.is_set():
            self.frame = frame
            raise Stopped
        now = monotonic()
        if len(self._marks) < _SETTLING:
            self._marks.append((now - self._drawing, share))
        elif now > self._report_due:
            self._marks.append((now - self._drawing, share))
            self._report_due = now + 0.2
            self._report(self._status(label), share)
        if now <= self._frame_due or frame is None or self.show is None:
            return
        view = frame()
        if view:
            self.show(view)
            took = monotonic() - now
            self._drawing += took
            self._frame_due = now + took + took / _DRAWING_SHARE

    def _status(self, label: str) -> str:
        # The pace of the later half: setting up and grouping say little about what is to come.
        (then, earlier), (now, share) = self._marks[len(self._marks) // 2], self._marks[-1]
        if share <= earlier:
            return label
        left = (now - then) * (1 - share) / (share - earlier) * (1 + _DRAWING_SHARE)
        if left > _LONG:
            return f"{label}. <b>⚠ This will take about {duration(left)}.</b>"
        return f"{label}, about {duration(left)} left"

    def remembered(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._seen:
            self._seen[key] = make()
        self._seen.move_to_end(key)
        while len(self._seen) > _REMEMBERED:
            self._seen.popitem(last=False)
        return self._seen[key]

    def runs(
        self,
        orders: Mapping[Any, Order],
        draw: Callable[[dict[Any, Any]], Any] | None = None,
        keep: Callable[[OptimizeResult], Any] = lambda result: result,
    ) -> dict[Any, Any]:
        """`keep(result)` of each order, by name. Meanwhile it shows `draw` of those so far."""
        keys = {name: order.key() for name, order in orders.items()}
        done = {name: self._seen[key] for name, key in keys.items() if key in self._seen}
        due = [name for name in orders if name not in done]

        def in_order(found: dict[Any, Any]) -> dict[Any, Any]:
            return {name: found[name] for name in orders if name in found}

        def make(name: Any, place: int) -> Any:
            label = f"Run {len(done) + 1} of {len(orders)}" if len(orders) > 1 else "Running"
            problem, budget, seed, options = orders[name]
            objective = open_objective(problem, None, budget)
            recipe = choose_recipe(objective, **options)
            run = Run(objective, np.random.default_rng(seed))

            def frame() -> Any:
                has_something_to_show = run.rows or objective.nfev > problem.dim
                if draw is None or not has_something_to_show:
                    return None
                return draw(in_order(done | {name: keep(_partial(run))}))

            def progress() -> None:
                self.tick(label, (place + objective.nfev / budget) / len(due), frame)

            objective.on_progress = progress
            with contextlib.suppress(Stop):
                recipe.solve(run)
            result = report(run, success=True, message=Stop().reason, seed=seed, interrupted=False)
            return keep(result)

        for place, name in enumerate(due):
            done[name] = self.remembered(keys[name], partial(make, name, place))
        return in_order(done)

    def run(
        self, problem: Problem, max_evals: int, label: str = "", rng: int = 0, **options: Any
    ) -> OptimizeResult:
        return self.runs({label: Order(problem, max_evals, rng, options)})[label]


def _partial(run: Run) -> OptimizeResult:
    if not run.rows:  # nothing but the search for groups has happened
        run = copy.copy(run)
        run.rows = []
        run.record(ALL_VARIABLES, "grouping", 0.0)
    return report(run, partial=True)
