import itertools

import numpy as np
import pandas as pd
import pytest

import fcracc
from fcracc import plots
from fcracc.allocation import ALLOCATORS, CCFR, FCRA, Allocator, RoundRobin
from fcracc.coevolution.stepping import ArmSteps
from fcracc.experiments import Recording
from fcracc.experiments.hindsight.greedy import KnowingGreedy
from fcracc.experiments.hindsight.records import CONTRIBUTION
from fcracc.experiments.hindsight.sums import subproblems_of, summand
from fcracc.experiments.varying import rebuilt
from fcracc.optimizers import CMAES, OPTIMIZERS, SHADE, Optimizer
from fcracc.problems import Problem, Term, get_problem, teaching_problem


class Following(Allocator):
    """Hands out a split in random order, and whatever budget is left to the first subproblem."""

    def __init__(self, split):
        self.split = split

    def start(self, count, rng):
        super().start(count, rng)
        self.order = rng.permutation(np.repeat(range(count), self.split))

    def choose(self):
        return self.order[self.iteration] if self.iteration < len(self.order) else 0


class Jitter(Optimizer):
    def start(self, space, rng):
        self.space, self.rng = space, rng

    def ask(self):
        trials = self.rng.normal(self.space.incumbent(), 0.3, (7, len(self.space.lower)))
        return trials.clip(self.space.lower, self.space.upper)

    def tell(self, improvements):
        self.improvements = improvements


def three_groups(weights, base="rastrigin"):
    rotation = teaching_problem(1, size=3).terms[0].rotation
    terms = [Term(base, np.arange(3) + 3 * i, 1, w, rotation) for i, w in enumerate(weights)]
    return Problem(terms, [(-5, 5)] * 9)


@pytest.mark.parametrize("weights", [(1, 1, 1), (1e3, 1, 30), (1e18, 1, 1e-3), (1, 1e18, 1e18)])
@pytest.mark.parametrize("seed", range(3))
def test_the_best_split_is_that_of_brute_force(weights, seed):
    options = {"optimizer": SHADE(6), "max_evals": 100, "rng": seed}
    best = Recording(three_groups(weights), **options).best_split()
    recording = Recording(three_groups(weights), **options)
    splits = [
        s for s in itertools.product(range(16), repeat=3) if sum(s) + np.count_nonzero(s) <= 16
    ]
    splits = [s for s in splits if sum(s) + np.count_nonzero(s) >= 15]  # More never does harm.
    assert best.fun == min(recording.replay(Following(split)).fun for split in splits)
    assert recording.replay(Following(best.iterations)).fun == best.fun


@pytest.mark.parametrize("seed", range(4))
def test_a_heavy_term_that_is_solved_does_not_hide_the_light_ones(seed):
    problem = three_groups((1e18, 1, 1), "schwefel")
    recording = Recording(problem, optimizer=SHADE(10), max_evals=4000, rng=seed)
    best = recording.best_split()
    for record in recording._records:
        record.grow(400)
    heavy, second, third = (record.values(396) for record in recording._records)
    counts = np.add.outer(np.arange(397), np.arange(397))
    totals = np.add.outer(heavy, second) + third[np.maximum(396 - counts, 0)]
    assert best.fun == totals[counts <= 396].min() < 1


@pytest.mark.parametrize("optimizer", [*OPTIMIZERS, Jitter()])
def test_no_allocator_ends_below_the_best_split(optimizer):
    recording = Recording(teaching_problem(3, 3, size=4), optimizer=optimizer, max_evals=9001)
    best = recording.best_split()
    assert recording.replay(Following(best.iterations)).fun == best.fun
    for allocator in (
        *(rebuilt(kind(), {"activation": 3}) for kind in ALLOCATORS.values()),
        *ALLOCATORS,
    ):
        result = recording.replay(allocator)
        assert best.fun <= result.fun == result.trace["best"].iloc[-1] and result.nfev == 9001


def test_a_grid_that_rounds_costs_still_gives_a_bound(monkeypatch):
    problem = Problem(
        [Term("schwefel", range(3), 1), Term("schwefel", range(3, 12), 1)], [(-5, 5)] * 12
    )
    exact = Recording(problem, optimizer=CMAES(), max_evals=1000).best_split().fun
    monkeypatch.setattr("fcracc.experiments.hindsight.splitting._FINE_CELLS", 20)
    assert (
        exact / 100 < Recording(problem, optimizer=CMAES(), max_evals=1000).best_split().fun < exact
    )


@pytest.mark.parametrize("budget", [1, 2, 150, 201, 202, 997, 5000])
@pytest.mark.parametrize("allocator", [RoundRobin(), RoundRobin(3), RoundRobin(1, reevaluate=True)])
@pytest.mark.parametrize("optimizer", ["shade", "cmaes"])
def test_a_replay_charges_what_a_run_does(budget, allocator, optimizer):
    problem, options = teaching_problem(), {"optimizer": optimizer, "max_evals": budget, "rng": 0}
    run = fcracc.minimize(problem, allocator=allocator, **options)
    recording = Recording(problem, **options)
    replay = recording.replay(allocator)
    same = ["subproblem", "nfev"]
    assert replay.trace[same].equals(run.trace[same]) and (replay.nfev, replay.nit) == (
        budget,
        run.nit,
    )
    assert list(replay.trace) == list(run.trace) and recording.best_split().fun <= replay.fun
    assert budget > 1 or replay.fun == pytest.approx(run.fun)


@pytest.mark.parametrize("spread", ["population", "trials", "gains", "none"])
def test_a_replay_of_one_subproblem_is_the_run_on_its_stream(spread):
    recording = Recording(teaching_problem(1), max_evals=3001)
    part, seed = recording._records[0].summand, recording._records[0].seed
    rng = np.random.default_rng(seed)
    objective = fcracc.evaluation.CompiledObjective(part.problem, part.problem.bounds, 3001)
    run = fcracc.coevolution.run.Run(objective, rng)
    context = objective.context(part.start, objective.evaluate(part.start[None])[0])
    arms = [fcracc.coevolution.arm.Arm(0, np.arange(10), SHADE())]
    fcracc.coevolution.coevolve(ArmSteps(run, arms, context, until=3001), FCRA(spread=spread))
    pd.testing.assert_frame_equal(recording.replay(FCRA(spread=spread)).trace, run.trace())


@pytest.mark.parametrize("name", ["cec2010-f1", "cec2013-f2", "cec2013-f7", "overlapping"])
def test_the_summands_add_up_to_f(name):
    terms = [Term("elliptic", range(60), 1), Term("rastrigin", range(20, 70), -2, irregular=True)]
    terms += [Term("rosenbrock", range(5)), Term("schwefel", range(3, 9))]
    problem = get_problem(name) if name != "overlapping" else Problem(terms, [(-5, 5)] * 200)
    rng = np.random.default_rng(0)
    x = rng.uniform(*problem.bounds.T)
    parts = [summand(problem, group, x) for group in subproblems_of(problem, rng)]
    assert sum(part.problem(part.start) for part in parts) == pytest.approx(problem(x), rel=1e-12)


def test_what_is_no_sum_is_refused():
    with pytest.raises(ValueError, match=r"terms\[1\] is an Ackley function that spans 19"):
        Recording("cec2010-f6")
    with pytest.raises(ValueError, match="needs a Problem built from terms"):
        Recording(np.sum)
    assert len(Recording(Problem([Term("ackley", range(50))], [(-1, 1)] * 50)).groups) == 1


def test_a_replay_does_not_depend_on_what_came_before():
    class Interrupting(Jitter):
        def tell(self, improvements):
            super().tell(improvements)
            if next(calls) in (40, 300):
                raise KeyboardInterrupt

    calls, options = itertools.count(), {"optimizer": Interrupting(), "max_evals": 5000}
    used = Recording(teaching_problem(), **options)
    cut = used.replay("round-robin")
    assert cut.interrupted and cut.nfev < 5000 and cut.fun == cut.trace["best"].iloc[-1]
    with pytest.raises(KeyboardInterrupt):
        used.best_split()
    used.replay(FCRA(1))
    for allocator in "fcra", fcracc.allocation.CBCC3(2, explore=0.5):
        fresh = Recording(teaching_problem(), **options)
        assert used.replay(allocator).trace.equals(fresh.replay(allocator).trace)
    assert used.best_split().iterations.tolist() == fresh.best_split().iterations.tolist()


def test_a_record_is_never_cut_short():
    assert Recording(teaching_problem(), max_evals=40_001).replay(FCRA(1)).iterations[0] == 393


def test_ccfr_sees_populations_stagnate():
    class Blind(CCFR):
        def update(self, outcome):
            outcome.population = None
            super().update(outcome)

    optimizer = fcracc.optimizers.SaNSDE(8, ties_replace=False)
    recording = Recording(three_groups((1, 1, 1)), optimizer=optimizer, max_evals=20_000)
    turns = [
        recording.replay(kind(600)).trace["subproblem"].ne(0).idxmax() for kind in (CCFR, Blind)
    ]
    assert turns[0] < turns[1] == 600


def test_the_knowing_greedy_takes_the_largest_next_gain():
    recording = Recording(teaching_problem(3, 1), max_evals=9001)
    trace = recording.replay(KnowingGreedy(recording._records)).trace
    gains, done = [record.column(CONTRIBUTION) for record in recording._records], [0, 0, 0]
    for row in trace.itertuples():
        assert row.contribution == max(own[n] for own, n in zip(gains, done, strict=True))
        done[row.subproblem] += 1
    assert min(done) > 5


def test_plots_say_that_a_replay_is_one():
    result = Recording(teaching_problem(), max_evals=5000).replay("fcra")
    figures = [plots.plot_allocation(result), plots.plot_arms(result)]
    figures += [plots.plot_race({"a": result}), plots.plot_side_by_side({"a": result})]
    assert all("replayed numbers" in figure.get_suptitle() for figure in figures)
    live = fcracc.minimize(teaching_problem(), max_evals=500)
    assert "live and replayed numbers" in plots.plot_race({"a": live, "b": result}).get_suptitle()
