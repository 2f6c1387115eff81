import cma
import numpy as np
import pytest

import fcracc
from fcracc.optimizers import CMAES, CRFMNES, SHADE, SaNSDE, Subspace
from fcracc.optimizers.sansde import _draw_donors, _make_trials
from fcracc.plus.local.coordinate import CoordinateSearch
from fcracc.plus.local.quasi_newton import QuasiNewton
from fcracc.problems import Problem, Term, teaching_problem


def started(optimizer):
    space = Subspace(np.zeros(9), np.ones(9), lambda: np.full(9, 0.5))
    optimizer.start(space, np.random.default_rng(0))
    optimizer.tell(np.zeros(len(optimizer.ask())))
    return optimizer


@pytest.mark.parametrize(
    ("optimizer", "replaced"),
    [(SHADE(6), [0, 1]), (SaNSDE(6), [0, 1]), (SaNSDE(6, ties_replace=False), [0])],
)
def test_selection(optimizer, replaced):
    expected, trials = started(optimizer).population.copy(), optimizer.ask().copy()
    optimizer.tell(np.array([2, 0, -1, -1, -1, -np.inf]))
    expected[replaced] = trials[replaced]
    assert (optimizer.population == expected).all()
    optimizer.rebase(2.0)
    assert optimizer.improvements.tolist() == [0, -2, -2, -2, -2, -2]


def test_shade_memory_by_hand():
    shade = started(SHADE(5, memory_size=2))
    shade.ask()
    shade._generation.rates[:3], shade._generation.factors[:3] = [0.2, 0.6, 0.9], [0.5, 1.0, 0.1]
    shade.tell(np.array([3.0, 1.0, -5.0, -5.0, -5.0]))
    learnt = [(0.6 + 0.6) / 4, (0.75 + 1) / (1.5 + 1)]
    shade.ask()
    shade.tell(shade.improvements.copy())  # no gain, so nothing to learn
    assert shade.memory.T.tolist() == [pytest.approx(learnt), [0.5, 0.5]]


@pytest.mark.parametrize("size", [5, 8, 13, 100])
def test_shades_elite_is_the_best_in_order_with_ties_by_index(size):
    shade, rng = started(SHADE(size)), np.random.default_rng(size)
    for _ in range(30):
        shade.improvements[:] = rng.choice([-np.inf, -1, 0, *rng.normal(size=size // 2)], size)
        shade.ask()
        elite = shade._generation.elite
        assert (elite == np.argsort(-shade.improvements, kind="stable")[: len(elite)]).all()


@pytest.mark.parametrize("differences", [1, 2])
def test_each_difference_of_sansde_adds_twice_the_populations_variance(differences):
    population = np.random.default_rng(0).normal(size=(200, 100))
    box, trials = np.outer([-99.0, 99.0], np.ones(100)), np.empty_like(population)
    picks, greedy_with_full_steps = np.empty((200, 6), dtype=np.int64), np.ones((5, 200))
    best = _draw_donors(np.ones(1, dtype=np.uint64), -np.arange(200.0), picks, 100)
    _make_trials(0, 200, population, best, differences, greedy_with_full_steps, picks, box, trials)
    assert (trials - population[0]).var() == pytest.approx(2 * differences, rel=0.05)


@pytest.mark.parametrize("differences", [0, 3, 1.5])
def test_sansde_has_one_or_two_differences(differences):
    with pytest.raises(ValueError, match="differences"):
        SaNSDE(differences=differences)


def evaluations_to_solve(problem, optimizer, seed=0):
    stop = {"max_evals": 3e5, "callback": lambda state: state.fun < 1e-9}
    whole = [range(problem.dim)]
    result = fcracc.minimize(problem, optimizer=optimizer, decomposition=whole, rng=seed, **stop)
    assert result.fun < 1e-9
    return result.nfev


@pytest.mark.parametrize("base", ["sphere", "elliptic", "schwefel"])
@pytest.mark.slow
def test_cmaes_converges_as_fast_as_pycma(base):
    problem = teaching_problem(1, 0, size=16, base=base)
    options = {"seed": 1, "verbose": -9, "ftarget": 1e-9, "tolfun": 0, "bounds": [-5, 5]}
    peer = cma.CMAEvolutionStrategy(np.zeros(16), 2.5, options).optimize(problem)
    ours = np.median([evaluations_to_solve(problem, CMAES(), seed) for seed in range(5)])
    assert 0.6 < ours / peer.countevals < 1.4


def test_cmaes_restarts_with_a_larger_population():
    problem = teaching_problem(1, 0, size=5, base="rastrigin")
    runs = [fcracc.minimize(problem, optimizer="cmaes", max_evals=1e5, rng=s) for s in range(50)]
    assert all({8, 16, 32} <= set(np.diff(run.trace["nfev"])) for run in runs)
    # About three runs in four reach the optimum, and the CPU's rounding decides which ones.
    assert np.median([run.fun for run in runs]) < 1e-9


@pytest.mark.parametrize("optimizer", [CMAES(), CRFMNES(), CoordinateSearch(), QuasiNewton()])
def test_an_optimum_on_the_bounds_is_reached(optimizer):
    problem = Problem([Term("sphere", range(6), [2, -2, 0.5, 0, 1, 0.999])], [(-1, 1)] * 6)
    result = fcracc.minimize(problem, optimizer=optimizer, max_evals=5000, rng=0)
    assert result.fun == pytest.approx(2, abs=1e-9)


def test_the_local_searches_solve_what_they_are_for():
    rugged = Problem([Term("rastrigin", range(20), 1.234)], [(-5, 5)] * 20)
    assert evaluations_to_solve(rugged, CoordinateSearch()) < 20_000
    smooth = teaching_problem(1, 0, size=40)
    assert evaluations_to_solve(smooth, QuasiNewton()) < 10_000


@pytest.mark.parametrize("digits", [4, 7])
def test_difference_steps_grow_to_clear_the_rounding(digits):
    smooth = teaching_problem(1, 0, size=20)
    options = {"optimizer": QuasiNewton(), "decomposition": [range(20)], "max_evals": 20_000}
    result = fcracc.minimize(
        lambda x: float(f"{smooth(x):.{digits}g}"), smooth.bounds, rng=0, **options
    )
    assert result.fun < 1e-6
