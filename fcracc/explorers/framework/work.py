"""The costly steps of an explorer's view: they are cached, drawn as they grow, and stoppable."""

import copy
import threading
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeVar

from cachetools import LRUCache
from scipy.optimize import OptimizeResult

from fcracc.coevolution.run import ALL_VARIABLES, Run
from fcracc.experiments.cost import duration
from fcracc.explorers.framework import clock
from fcracc.explorers.framework.remembering import Remembered, Sampled, new_cache
from fcracc.recognition.fingerprint import fingerprint
from fcracc.solver.arguments import is_compiled
from fcracc.solver.minimization import minimize
from fcracc.solver.result import report

T = TypeVar("T")

CHECKING = "Checking your function"
_FIRST_DRAFT = 0.05  # seconds of work before the first picture
_DRAWING_SHARE = 0.12  # of the working time
_REPORT_INTERVAL = 0.2  # seconds
_LONG = 60  # seconds; longer work gets a warning


class Stopped(BaseException):  # not an Exception, so that a user's `except Exception` lets it pass
    """The user pressed Stop or moved a control."""


class Order(NamedTuple):
    """A run to make. `options` are further arguments of `minimize`, such as a callable's bounds."""

    problem: Callable[..., Any]
    max_evals: int
    seed: int
    options: Mapping[str, Any]


class Work:
    """What a view function is given to do its costly steps with, for one set of values.

    `report` is told a status text and the share that is done, and `show` gets views of the work so
    far. Once `stop` is set, the next `tick` raises `Stopped`.
    """

    def __init__(
        self,
        report: Callable[[str, float], None] = lambda text, share: None,
        show: Callable[[Any], None] | None = None,
        cache: LRUCache[Hashable, Remembered] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.show, self._report = show, report
        self.stop = stop or threading.Event()
        self._cache = new_cache() if cache is None else cache
        self.draft: Callable[[], Any] | None = None  # makes the view of the work so far
        self.restart_clocks()

    def restart_clocks(self) -> None:
        self._marks: list[tuple[float, float]] = []  # working time, and the share done by then
        self._report_due, self._draft_due = 0.0, clock.now() + _FIRST_DRAFT
        self._drawing = 0.0

    def tick(self, label: str, share: float, draft: Callable[[], Any] | None = None) -> None:
        """Report progress, and now and then show `draft()`, the view of the work so far."""
        self.draft = draft
        if self.stop.is_set():
            raise Stopped
        now = clock.now()
        if now > self._report_due:
            self._marks.append((now - self._drawing, share))
            self._report_due = now + _REPORT_INTERVAL
            self._report(self._status(label), share)
        if now <= self._draft_due or draft is None or self.show is None:
            return
        view = draft()
        if view:
            self.show(view)
            took = clock.now() - now
            self._drawing += took
            self._draft_due = now + took + took / _DRAWING_SHARE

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
        """The result of `make`, which evaluates no function of the user's."""
        if key not in self._cache:
            self._cache[key] = Remembered(make(), None)
        return self._cache[key].result

    def remembered_for(self, fun: Callable, key: Hashable, make: Callable[[Callable], T]) -> T:
        """The result of `make(fun)`. It is made again if `fun` has come to give other values."""
        return self._cache[key].result if self._holds(fun, key) else self._made(fun, key, make)

    def _holds(self, fun: Callable, key: Hashable) -> bool:
        if key not in self._cache:
            return False
        sample = self._cache[key].sample
        stoppable = with_ticks(fun, lambda calls: self.tick(CHECKING, 0))
        return sample is None or sample.holds_for(stoppable)

    def _made(self, fun: Callable, key: Hashable, make: Callable[[Callable], T]) -> T:
        sample = None if is_compiled(fun) else Sampled(fun)
        result = make(sample or fun)
        if sample:
            sample.thin_out()
        self._cache[key] = Remembered(result, sample)
        return result

    def runs(
        self,
        orders: Mapping[Any, Order],
        draw: Callable[[dict[Any, Any]], Any] | None = None,
        keep: Callable[[OptimizeResult], Any] = lambda result: result,
    ) -> dict[Any, Any]:
        """`keep(result)` of each order, by name. Meanwhile it shows `draw` of those so far."""
        keys = _cache_keys(orders)
        done = {
            name: self._cache[key].result
            for name, key in keys.items()
            if self._holds(orders[name].problem, key)
        }
        missing = [name for name in orders if name not in done]

        def in_order(found: dict[Any, Any]) -> dict[Any, Any]:
            return {name: found[name] for name in orders if name in found}

        def draft(name: Any, run: Run) -> Any:
            so_far = _so_far(run)
            found = done if so_far is None else done | {name: keep(so_far)}
            return draw(in_order(found)) if draw and found else None

        def make(name: Any, place: int, fun: Callable) -> Any:
            label = f"Run {len(done) + 1} of {len(orders)}" if len(orders) > 1 else "Running"

            def tick(run: Run, share: float) -> None:
                self.tick(label, (place + share) / len(missing), partial(draft, name, run))

            return keep(watched_run(orders[name], tick, fun))

        made: dict[Hashable, Any] = {}  # Two orders may be for the same run.
        for place, name in enumerate(missing):
            if (key := keys[name]) not in made:
                made[key] = self._made(orders[name].problem, key, partial(make, name, place))
            done[name] = made[key]
        return in_order(done)

    def run(
        self, problem: Callable, max_evals: int, label: str = "", rng: int = 0, **options: Any
    ) -> OptimizeResult:
        return self.runs({label: Order(problem, max_evals, rng, options)})[label]


def _cache_keys(orders: Mapping[Any, Order]) -> dict[Any, Hashable]:
    """The cache key of each run to make. A problem counts by its code and data, not by its name."""
    problems = {id(order.problem): order.problem for order in orders.values()}
    digests = {key: fingerprint(problem) for key, problem in problems.items()}
    return {
        name: (digests[id(problem)], max_evals, seed, fingerprint(dict(options)))
        for name, (problem, max_evals, seed, options) in orders.items()
    }


def with_ticks(fun: Callable, tick: Callable[[int], None]) -> Callable:
    """Have a callable report its calls so far before each one, since it may be slow."""
    calls = 0

    def counted(x: Any) -> Any:
        nonlocal calls
        tick(calls)
        calls += 1
        return fun(x)

    return fun if is_compiled(fun) else counted


def watched_run(
    order: Order, tick: Callable[[Run, float], None], stand_in: Callable | None = None
) -> OptimizeResult:
    """Call `minimize`, and often tell `tick` the run and the share of the budget that is spent.

    A `stand_in` is called in place of the order's function.
    """
    current: Run

    def before_batch(run: Run) -> None:
        nonlocal current
        current = run
        tick(run, run.objective.nfev / order.max_evals)

    fun = with_ticks(
        stand_in or order.problem, lambda calls: tick(current, calls / order.max_evals)
    )
    options = {"bounds": getattr(order.problem, "bounds", None), **order.options}
    return minimize(
        fun, max_evals=order.max_evals, rng=order.seed, progress=before_batch, **options
    )


def _so_far(run: Run) -> OptimizeResult | None:
    if not run.trace_rows and run.objective.nfev <= run.objective.dim:
        return None
    if not run.trace_rows:  # Nothing but the search for groups has happened.
        run = copy.copy(run)
        run.trace_rows = []
        run.record(ALL_VARIABLES, "grouping", 0.0)
    return report(run, partial=True)
