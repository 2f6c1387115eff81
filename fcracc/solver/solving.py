"""Carry out one checked call of `minimize`, and report however it ends."""

import contextlib
import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc._types import Floats
from fcracc.algorithms.base import Recipe
from fcracc.coevolution.run import Run
from fcracc.coevolution.search import UNFINISHED
from fcracc.evaluation import CompiledObjective, Objective, Stop
from fcracc.evaluation.objective import FEASIBLE, Answer
from fcracc.plus.callable_recipe import CallablePlus
from fcracc.solver.checkpoints.journal import Journal
from fcracc.solver.noise import NoiseCheck, reserve_for
from fcracc.solver.progress import Progress, showing
from fcracc.solver.result import report, so_far
from fcracc.solver.supervised import fresh
from fcracc.solver.workers.evaluators import Serial

_INTERRUPTED = Stop("interrupted; this is the best point so far", success=False)
_UNFINISHED = Stop(UNFINISHED, success=False)
_BY_THE_OBJECTIVE = Stop("stopped by the objective's StopIteration", success=False)
_NOTE = "fcracc: the result so far (f = {:.6g}, {:,} evaluations) is this error's .fcracc_result"
_BY_THE_CALLBACK = "stopped by the callback"


class Setup(NamedTuple):
    recipe: Recipe
    objective: Objective  # Each attempt at the run works on a `fresh` one like it.
    seed: Any
    rng: np.random.Generator
    x0: Floats | None
    callback: Callable[[OptimizeResult], Any] | None
    progress: Progress
    noisy: bool | None

    @property
    def whole_seed(self) -> int | None:
        return int(self.seed) if isinstance(self.seed, int | np.integer) else None

    @property
    def reserve(self) -> int:
        """The evaluations that are set aside to look for noise. fcracc-plus sees to that itself."""
        is_exact = self.noisy is False or isinstance(self.objective, CompiledObjective)
        if is_exact or isinstance(self.recipe, CallablePlus):
            return 0
        least_budget = self.recipe.least_budget(self.objective.dim)
        return reserve_for(self.objective.max_evals, least_budget, bool(self.noisy))


class Attempt:
    """Sets a run up. Once it has ended, `end` is what ended it: a `Stop`, or an error.

    `is_noisy` is what the sample of its `journal` has shown, if one was evaluated.
    """

    def __init__(
        self,
        setup: Setup,
        workers: Serial,
        journal: Journal | None = None,
        is_noisy: bool | None = None,
    ) -> None:
        like, self._setup, is_resumed = setup.objective, setup, is_noisy is not None
        spent_before, spent = (journal.spent_before, journal.spent) if journal else (0, 0)
        objective = fresh(like, max(like.max_evals - spent_before, 0), workers, journal)
        objective.target, objective.max_seconds = like.target, like.max_seconds
        objective.replayed = like.replayed
        self.run = Run(objective, setup.rng, setup.x0, spent_before)
        self._noise, reserve = None, min(setup.reserve, max(like.max_evals - spent, 0))
        is_noisy = is_noisy if setup.noisy is None else setup.noisy
        if reserve or (is_noisy and not objective.constraints):
            spare = fresh(like, sys.maxsize, workers)
            self._noise = NoiseCheck(self.run, spare, reserve, is_noisy, is_resumed)
        if setup.callback:
            self.run.callback = partial(_ask, setup.callback, self.run)
        self.end: BaseException | None = None

    def solve(self) -> None:
        self.end = self._ending_of(self._search)

    def begin(self, opening: Callable[[Run], None]) -> None:
        """Do the first part of a run that the user drives. Errors and interrupts pass through."""
        try:
            self._carry_out(opening)
        except Stop as stop:
            self._end_with(stop)

    def check_end(self) -> None:
        """End a run that the user drives if it can make no more evaluations."""
        try:
            if self.end is None:
                self.run.objective.grant(1)
        except Stop as stop:
            self._end_with(stop)

    def _end_with(self, stop: Stop) -> None:
        self.end = stop.with_traceback(None)
        self.confirm()

    def mean_so_far(self) -> Answer | None:
        """Under noise, evaluate the best point of an unfinished run again, within the budget."""
        return self._noise.mean_so_far() if self._noise and self.end is None else None

    def _ending_of(self, work: Callable[[], Stop]) -> BaseException:
        try:
            return work()
        except Stop as stop:
            return stop.with_traceback(None)
        except StopIteration:
            return _BY_THE_OBJECTIVE
        except KeyboardInterrupt:
            if self.run.objective.best_value == math.inf:
                raise
            return _INTERRUPTED
        except (Exception, SystemExit) as error:
            return error

    def _search(self) -> Stop:
        self._carry_out(self._setup.recipe.solve)
        raise AssertionError("a recipe runs until the objective stops it")

    def _carry_out(self, work: Callable[[Run], None]) -> None:
        run, objective = self.run, self.run.objective
        with showing(self._setup.progress, run) as show:
            if show or self._noise or self._setup.callback:
                objective.before_batch = partial(self._before_batch, show)
            if (objective.lower == objective.upper).all():
                objective.evaluate(objective.lower[None])
                raise Stop("the bounds fix every variable")
            work(run)

    def _before_batch(self, show: Callable[[], None] | None) -> None:
        if show:
            show()
        if self._noise:
            self._noise.test_once()
        if self.run.is_grouping and self.run.objective.best_value < math.inf:
            self.run.callback()  # No iteration ends meanwhile.

    def confirm(self, stored: tuple[float, float] | None = None) -> None:
        """Under noise, make the answer a mean. A finished checkpoint has it `stored`."""
        objective, end = self.run.objective, self.end
        if self._noise is None or objective.is_averaged or objective.best_error:
            return
        if isinstance(end, Stop) and end not in (_INTERRUPTED, _BY_THE_OBJECTIVE):
            self.end = self._ending_of(partial(self._noise.finish, end, stored))
        if self._noise.is_noisy and not objective.best_error:  # No mean could be had.
            objective.best_error = math.inf

    def result(self, mean: Answer | None = None) -> OptimizeResult:
        """Report the run. If an error ended it, raise that, with the result so far attached."""
        end = _UNFINISHED if self.end is None else self.end
        stop = (
            end if isinstance(end, Stop) else Stop(f"ended by {type(end).__name__}: {end}", False)
        )
        ending = _ending(stop, self.run.objective.best_violation)
        seed = self._setup.whole_seed
        result = report(self.run, **ending, seed=seed, interrupted=stop is _INTERRUPTED)
        if mean:
            result.update(fun=mean.value, fun_error=mean.error)
        if self.end is not None:
            self.run.state._detach()
        if stop is not end:
            with contextlib.suppress(AttributeError):  # say, a frozen dataclass
                end.fcracc_result = result  # type: ignore[attr-defined]
                end.add_note(_NOTE.format(result.fun, result.nfev))
            raise end
        if result.nfev == 0 and result.fun == math.inf:
            raise ValueError(f"the objective gave no value at all before the end: {stop.reason}")
        if result.fun == math.inf:
            raise ValueError(
                f"the objective gave no finite value: all {result.nfev} were NaN or +inf"
            )
        return result


def solve(setup: Setup, workers: Serial) -> OptimizeResult:
    attempt = Attempt(setup, workers)
    attempt.solve()
    attempt.confirm()
    return attempt.result()


def _ending(stop: Stop, violation: float) -> dict[str, Any]:
    status, message = 0, stop.reason
    if violation > FEASIBLE:
        status = 2
        message += f"; no feasible point was found, and x violates a constraint by {violation:.3g}"
    if not stop.success:
        status = 99 if stop.reason.startswith(_BY_THE_CALLBACK) else 1  # SciPy's methods use 99.
    return {"success": status == 0, "status": status, "message": message}


def _ask(callback: Callable[[OptimizeResult], Any], run: Run) -> None:
    try:
        answer = callback(so_far(run))
    except StopIteration:
        raise Stop(f"{_BY_THE_CALLBACK}, which raised StopIteration", success=False) from None
    if answer:
        raise Stop(f"{_BY_THE_CALLBACK}, which returned {answer!r:.40}", success=False)
