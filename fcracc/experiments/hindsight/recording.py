"""`Recording`, the public class for records, replays and the best split."""

import copy
import secrets
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc._checks import part_from, whole_number
from fcracc.allocation import ALLOCATORS, Allocator
from fcracc.coevolution import Search, coevolve
from fcracc.experiments.hindsight.records import Record, split_of
from fcracc.experiments.hindsight.replaying import ReplayedSearch
from fcracc.experiments.hindsight.splitting import best_counts
from fcracc.experiments.hindsight.sums import subproblems_of, summand
from fcracc.optimizers import optimizer_for
from fcracc.problems import Problem, get_problem
from fcracc.problems.cec import SOLVED
from fcracc.result import Result
from fcracc.solver.arguments import open_objective
from fcracc.solver.progress import progress_bar
from fcracc.solver.recipes import checked_optimizer


def multiple(value: Any, best: Any) -> Any:
    """A final value as a multiple of the best split's. Values below 1e-9 count as solved."""
    return np.maximum(value, SOLVED) / np.maximum(best, SOLVED)


class Recording:
    """What each subproblem of a sum would do with any number of iterations.

    If f is a sum over its subproblems, what one does in its nth iteration does not depend on when
    that iteration comes. So each is run alone, once, on a random stream of its own. Any allocator
    can then be replayed on these records, and all meet the same luck. The records grow as needed.
    A recording can be pickled at any time.

    Parameters
    ----------
    problem : Problem or str
        It must be a sum over the subproblems that a run with true groups has. Of the terms, only an
        unrotated Ackley function that spans several subproblems breaks this.
    optimizer : str, Optimizer or callable
        What searches each subproblem, as for `minimize`.
    max_evals : int
        The budget of a replay: by default 3000 per variable, and 3e6 on the benchmarks.
    rng : int or numpy.random.Generator
        The seed. The subproblems and the first point are those of `minimize` with this seed.

    Attributes
    ----------
    groups : list of index arrays
        The subproblems.

    Examples
    --------
    >>> problem = fcracc.problems.teaching_problem()
    >>> recording = fcracc.experiments.Recording(problem, max_evals=20_000)
    >>> best = recording.best_split()
    >>> best.fun <= recording.replay("fcra").fun < recording.replay("round-robin").fun
    True
    >>> len(best.iterations)
    4
    """

    def __init__(
        self,
        problem: Problem | str,
        *,
        optimizer: Any = "shade",
        max_evals: float | None = None,
        rng: int | np.random.Generator | None = 0,
    ) -> None:
        self.problem = get_problem(problem) if isinstance(problem, str) else problem
        if isinstance(rng, np.random.Generator):
            rng = int(rng.integers(2**63))
        self.seed = secrets.randbits(63) if rng is None else whole_number("rng", rng, least=0)
        generator = np.random.default_rng(self.seed)
        self.groups = subproblems_of(self.problem, generator)
        objective = open_objective(self.problem, max_evals=max_evals)
        self.max_evals, [x] = objective.max_evals, objective.random_points(1, generator)
        choice = checked_optimizer(optimizer)
        self._allocator_seed, *seeds = np.random.SeedSequence(self.seed).spawn(len(self.groups) + 1)
        self._records = [
            Record(summand(self.problem, group, x), optimizer_for(group, choice), seed)
            for group, seed in zip(self.groups, seeds, strict=True)
        ]

    def start(self) -> Search:
        """Begin a search on the records, in which you choose the subproblem of each iteration.

        It is like that of `fcracc.start`, but cannot regroup. Its result is like that of `replay`.
        """
        return self._start()

    def replay(self, allocator: Any) -> OptimizeResult:
        """Run an `allocator`, given by name or as an object, on the records.

        The result is like that of `minimize`. It also has each subproblem's whole `iterations`, and
        the value that is `remaining` of its part of f. Re-evaluations are charged. An iteration
        that the budget cuts short gains nothing. The records hold no points, so `x`, populations
        and improvements are computed live if they are read, on the same random streams. An
        interrupt returns the replay so far.
        """
        with progress_bar(None, total=self.max_evals, unit="eval", unit_scale=True) as bar:
            return self._replay(allocator, lambda nfev: bar.update(nfev - bar.n))

    def best_split(self) -> OptimizeResult:
        """The split of the budget that ends lowest. No replay on this recording ends below it.

        The result has the final value `fun`, the `iterations` of each subproblem, and the value
        that is `remaining` of each one's part of f. With SHADE or SaNSDE, an allocator that hands
        out these iterations in any order reaches `fun`. Where iterations differ in cost, as with
        CMA-ES, costs are rounded down to 1/60,000 of the budget, so `fun` may be just out of reach.
        An interrupt loses nothing that has been recorded.
        """
        with progress_bar(None, desc="Recording", unit=" iterations", unit_scale=True) as bar:
            return self._best_split(self.max_evals, lambda done: bar.update(done - bar.n))

    def _start(self) -> ReplayedSearch:
        rng = np.random.default_rng(self._allocator_seed)
        return ReplayedSearch(self._records, self.groups, self.max_evals, self.seed, rng)

    def _replay(self, allocator: Any, report: Callable[[int], Any]) -> OptimizeResult:
        """Replay an allocator on the records. `report` is told the evaluations spent so far."""
        own = copy.deepcopy(part_from("allocator", allocator, ALLOCATORS, Allocator))
        search, ending = self._start(), {}
        search.report = report
        try:
            coevolve(search, own)
        except KeyboardInterrupt:
            ending = {"message": "interrupted", "success": False, "status": 1, "interrupted": True}
        search.report = None
        result = search.result()
        result.update(ending, allocator=own)
        return result

    def _best_split(self, budget: int, report: Callable[[int], Any]) -> OptimizeResult:
        """Find the best split. `report` is told how many iterations have been recorded so far."""
        records = self._records
        # The first context vector takes one evaluation.
        counts = best_counts(records, budget - 1, lambda: report(sum(map(len, records))))
        return Result(split_of(records, counts))
