"""Searches that the user drives, live and on a recording."""

import copy
import gc
import pickle
import weakref

import numpy as np
import pandas as pd
import psutil
import pytest

import fcracc
from fcracc.allocation import ALLOCATORS, FCRA, Allocator
from fcracc.experiments import Recording
from fcracc.optimizers import CMAES, SHADE
from fcracc.problems import overlapping_problem, teaching_problem

PROBLEM, CHAIN = teaching_problem(4, 3), overlapping_problem(1015)
STEP_COLUMNS = ["subproblem", "optimizer", "nfev", "best", "contribution", "spread"]


def fcra_by_hand(search, alpha=0.5):
    estimates, iteration = np.zeros(len(search.state.groups)), 0
    while not search.finished:
        i = iteration if iteration < len(estimates) else estimates.argmax()
        outcome = search.step(i)
        estimates[i] = alpha * estimates[i] + (1 - alpha) * (outcome.contribution + outcome.spread)
        iteration += 1
    return search.result()


def assert_same(result, expected):
    assert result.trace[STEP_COLUMNS].equals(expected.trace[STEP_COLUMNS])
    for name in "fun", "nfev", "nit", "success", "status", "message", "seed", "fun_error":
        assert result[name] == expected[name]
    assert np.array_equal(result.x, expected.x) and set(result) == set(expected)


def plain(x):
    return PROBLEM(x)


@pytest.fixture(params=["live", "replayed"])
def search(request):
    if request.param == "live":
        return fcracc.start(PROBLEM, max_evals=3001, rng=0)
    return Recording(PROBLEM, max_evals=3001).start()


@pytest.mark.parametrize(
    "options",
    [
        {"fun": PROBLEM},
        {"fun": PROBLEM, "max_evals": 1},
        {"fun": PROBLEM, "optimizer": "cmaes", "decomposition": "dg2", "x0": np.ones(40)},
        {"fun": CHAIN, "decomposition": "overlap"},
        {"fun": plain, "bounds": PROBLEM.bounds},
        {"fun": plain, "bounds": PROBLEM.bounds, "vectorized": True, "noisy": False},
        {"fun": plain, "bounds": [(1, 1)] * 40},
        {"fun": lambda x: -np.inf if x[0] > 0.9 else 1, "bounds": [(0, 1)] * 2, "x0": [0, 0]},
    ],
)
def test_fcra_by_hand_gives_the_numbers_of_minimize(options):
    options = {"max_evals": 7919, "rng": 3} | options
    result = fcra_by_hand(fcracc.start(**options), alpha=0.8)
    assert_same(result, fcracc.minimize(**options, allocator=FCRA(0.8)))


@pytest.mark.parametrize("optimizer", ["shade", "cmaes"])
def test_fcra_by_hand_gives_the_numbers_of_a_replay(optimizer):
    recording = Recording(PROBLEM, optimizer=optimizer, max_evals=7919)
    result = fcra_by_hand(recording.start())
    assert_same(result, recording.replay("fcra"))
    assert PROBLEM(result.x) == pytest.approx(result.fun, rel=1e-9)


def test_an_outcome_holds_equations_6_and_7_and_stays_as_it_was(search):
    first, fun, x = search.step(1), search.state.fun, search.state.x
    outcomes = [search.step(1) for _ in range(8)]
    for outcome in outcomes:  # A replay computes these arrays only now.
        assert outcome.spread == pytest.approx(outcome.improvements.std(ddof=1))
        assert outcome.contribution == pytest.approx(max(outcome.improvements.max(), 0))
    assert fun - sum(one.contribution for one in outcomes) == pytest.approx(search.state.fun)
    assert x[10:20].tolist() == first.population[first.improvements.argmax()].tolist()
    assert not np.array_equal(first.population, outcomes[-1].population)
    assert PROBLEM(x) == pytest.approx(fun)
    assert (first.evaluations, search.step(1, refresh=True).evaluations) == (200, 200)


def test_a_result_can_be_had_at_any_time(search):
    assert (search.result().nit, search.result().nfev) == (0, 1)
    search.step(2)
    early = search.result()
    early.groups[2][:] = 0
    assert not early.success and "not finished" in early.message
    search.step(2)
    assert (early.nit, search.result().nit, search.state.nfev) == (1, 2, 301)
    assert search.result().fun == pytest.approx(PROBLEM(search.state.x))
    assert search.result().groups[2].tolist() == list(range(20, 30))


def test_bad_input_is_named_and_changes_nothing(search):
    for bad in 4, -1, 1.0, "0", None, [0], np.array([0, 1]):
        with pytest.raises(ValueError, match="no such subproblem.*expected 0 to 3"):
            search.step(bad)
    with pytest.raises(ValueError, match="unknown spread"):
        search.step(0, spread="wide")
    with pytest.raises(TypeError, match="refresh must be"):
        search.step(0, "gains")
    with pytest.raises(ValueError, match="variable 2 is missing|fcracc.start"):
        search.regroup([[0, 1]])
    assert search.state.nfev == 1
    finished = fcra_by_hand(search)
    with pytest.raises(ValueError, match="has finished: the evaluation budget is spent"):
        search.step(0)
    assert_same(search.result(), finished)
    assert finished.nfev == 3001 and finished.success


def test_the_state_is_read_only(search):
    state = search.state
    for name in "groups", "neighbours", "nfev", "max_evals", "fun", "x", "other":
        with pytest.raises(AttributeError):
            setattr(state, name, 0)
    for array in state.x, state.groups[0], state.neighbours[0]:
        with pytest.raises(ValueError, match="read-only"):
            array[:] = 0
    kept = copy.deepcopy(state)
    search.step(0)
    assert (kept.nfev, state.nfev, state.max_evals) == (1, 201, 3001)


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_a_search_goes_on_after_an_error_in_the_objective(error):
    calls = []

    def fragile(x):
        calls.append(1)
        if len(calls) == 460:
            raise error
        return PROBLEM(x)

    search = fcracc.start(fragile, PROBLEM.bounds, decomposition="random", max_evals=2000, rng=0)
    with pytest.raises(error):
        fcra_by_hand(search)
    assert search.step(0).evaluations == 200  # Its population is evaluated again.
    result = fcra_by_hand(search)
    assert result.fun == PROBLEM(result.x) and result.nfev == len(calls) - 1 == 2000


def test_under_noise_every_result_is_a_mean_within_the_budget():
    noise, calls = np.random.default_rng(0), []

    def noisy(x):
        calls.append(1)
        return noise.normal()

    search = fcracc.start(noisy, [(0, 1)] * 3, decomposition=[[0, 1, 2]], max_evals=3000, rng=0)
    while not search.finished:
        search.step(0)
        result = search.result()
        assert 0 < result.fun_error < 1 and result.fun > search.state.fun
        assert search.result().nfev == result.nfev == len(calls)
    assert result.nfev == 3000


@pytest.mark.slow
@pytest.mark.windows
def test_workers_change_no_number_and_end_with_the_search():
    options = {"fun": lambda x: x @ x, "bounds": [(-1, 2)] * 4, "max_evals": 900, "rng": 0}
    assert_same(
        fcra_by_hand(fcracc.start(**options, workers=2)), fcra_by_hand(fcracc.start(**options))
    )
    before = set(psutil.Process().children())
    search = fcracc.start(**options, workers=2)
    workers = set(psutil.Process().children()) - before
    del search
    gc.collect()
    assert len(workers) == 2 and not psutil.wait_procs(workers, timeout=30)[1]


def test_start_names_what_it_does_not_take():
    with pytest.raises(TypeError, match="start has no option 'allocator'; choose from: fun"):
        fcracc.start(PROBLEM, allocator="fcra")
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.deepcopy(fcracc.start(PROBLEM))
    assert fcracc.start(PROBLEM, seed=4).result().seed == 4


class Watching(Allocator):
    def __init__(self):
        self.seen = []

    def start(self, count, rng):
        super().start(count, rng)
        assert len(self.state.groups) == len(self.state.neighbours) == count

    def choose(self):
        return self.iteration % self.count

    def update(self, outcome):
        self.seen.append((self.state.nfev, self.state.max_evals, self.state.fun))


RUNS = {
    "live": lambda allocator: fcracc.minimize(PROBLEM, allocator=allocator, max_evals=3001, rng=0),
    "replayed": lambda allocator: Recording(PROBLEM, max_evals=3001).replay(allocator),
    "fcracc-plus": lambda allocator: fcracc.minimize(
        PROBLEM, algorithm="fcracc-plus", allocator=allocator, max_evals=3001, rng=0
    ),
}


@pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)
def test_an_allocator_sees_the_run_and_comes_back_with_what_it_learnt(run):
    given = Watching()
    result = run(given)
    nfev, budget, fun = np.transpose(result.allocator.seen)
    assert nfev.tolist() == result.trace["nfev"].tolist() and set(budget) == {3001}
    assert fun == pytest.approx(result.trace["best"]) and not given.seen
    again = run(pickle.loads(pickle.dumps(result)).allocator)
    assert again.allocator.seen == 2 * result.allocator.seen


def test_a_result_does_not_keep_its_run_alive():
    class Kept(SHADE):
        def start(self, space, rng):
            super().start(space, rng)
            alive.add(self)

    alive, fun = weakref.WeakSet(), lambda x: x @ x
    alive.add(fun)
    result = fcracc.minimize(fun, [(0, 1)] * 2, optimizer=Kept(), max_evals=500)
    del fun
    gc.collect()
    assert not alive and result.allocator.state.nfev == 500


def test_the_state_under_constraints_holds_f_at_a_whole_point():
    class Checking(Watching):
        def update(self, outcome):
            x = self.state.x
            self.seen.append(self.state.fun == x @ x and x[0] == round(x[0]))

    limit = {"type": "ineq", "fun": lambda x: x.sum() - 14}
    options = {"constraints": limit, "integrality": [1, 0, 0], "max_evals": 300, "rng": 0}
    result = fcracc.minimize(lambda x: x @ x, [(-5, 5)] * 3, allocator=Checking(), **options)
    assert set(result.allocator.seen) == {True}


@pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)
def test_a_class_keeps_a_state_of_its_own(run):
    class InInit(FCRA):
        def __init__(self):
            super().__init__()
            self.state = None

    class InStart(FCRA):
        def start(self, count, rng):
            super().start(count, rng)
            self.state = "mine"

    class AsProperty(FCRA):
        state = property(lambda self: self.iteration > 0)

    assert [run(kind()).allocator.state for kind in (InInit, InStart)] == [None, "mine"]
    assert isinstance(run(AsProperty()).allocator.state, bool)


@pytest.mark.parametrize("name", ALLOCATORS)
def test_a_used_allocator_pickles_and_runs_again(name):
    result = pickle.loads(pickle.dumps(RUNS["live"](name)))
    assert result.allocator.iteration == result.nit and result.allocator.state.nfev == 3001
    pd.testing.assert_frame_equal(RUNS["live"](result.allocator).trace, result.trace)


def test_an_allocator_never_keeps_a_result_from_being_stored(tmp_path, monkeypatch):
    class WithAGenerator(FCRA):
        def start(self, count, rng):
            super().start(count, rng)
            self.numbers = (k for k in range(3))

    result = RUNS["live"](WithAGenerator())
    with pytest.warns(UserWarning, match="stored without its allocator"):
        assert pickle.loads(pickle.dumps(result)).fun == result.fun
    stored = pickle.dumps(RUNS["live"]("fcra"))
    monkeypatch.delattr("fcracc.allocation.fcra.FCRA")
    with pytest.warns(UserWarning, match="opened without its allocator"):
        assert pickle.loads(stored).fun == result.fun


def test_a_replay_runs_nothing_live_unless_it_is_read(monkeypatch):
    recording = Recording(PROBLEM, max_evals=3001)
    recording.replay(Watching())
    monkeypatch.setattr("fcracc.experiments.hindsight.records.LiveSubproblem", None)
    result = recording.replay(Watching())
    assert repr(result) and repr(recording.start().step(0)) and pickle.dumps(result)
    with pytest.raises(TypeError):
        result["x"]


def test_a_recording_and_its_search_pickle_at_any_time():
    recording = Recording(PROBLEM, optimizer=lambda group: SHADE(len(group)), max_evals=3001)
    copies = [pickle.dumps(recording)]
    search = recording.start()
    assert search.step(0).population.shape == (10, 10)
    copies.append(pickle.dumps(recording))
    resumed = pickle.loads(pickle.dumps(search))
    assert_same(fcra_by_hand(resumed), fcra_by_hand(search))
    assert resumed.state.nfev == 3001
    expected, best = recording.replay("ccfr"), recording.best_split().fun
    for again in map(pickle.loads, [*copies, pickle.dumps(recording)]):
        assert again.replay("ccfr").trace.equals(expected.trace) and again.best_split().fun == best


def by_size(variables):
    return CMAES() if len(variables) < 15 else "shade"


def test_each_group_may_have_its_own_optimizer():
    groups = [range(10), range(10, 40)]
    for algorithm in "fcracc-id-shade", "fcracc-plus":
        options = {"algorithm": algorithm, "decomposition": groups, "max_evals": 2000, "rng": 0}
        trace = fcracc.minimize(PROBLEM, optimizer=by_size, **options).trace
        assert set(zip(trace["subproblem"], trace["optimizer"], strict=True)) == {
            (0, "cmaes"),
            (1, "shade"),
        }
    mixed = Recording(PROBLEM, optimizer=lambda group: "cmaes" if 10 in group else SHADE)
    assert list(mixed.replay("fcra").trace["optimizer"][:3]) == ["shade", "cmaes", "shade"]
    with pytest.raises(TypeError, match="must take one argument"):
        fcracc.minimize(PROBLEM, optimizer=lambda: SHADE())
    with pytest.raises(TypeError, match="optimizer must be an instance.*got None"):
        fcracc.minimize(PROBLEM, optimizer=lambda variables: None)


def test_a_campaign_takes_a_function_as_optimizer(tmp_path):
    options = {"runs": 1, "max_evals": 900, "store": tmp_path, "jobs": 1, "alphas": [0.2]}
    runs = fcracc.experiments.run_campaign(PROBLEM, {"mine": {"optimizer": by_size}}, **options)
    expected = fcracc.minimize(PROBLEM, optimizer="cmaes", alpha=0.2, max_evals=900, rng=0)
    assert runs["fun"].tolist() == [expected.fun]
