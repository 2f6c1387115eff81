"""Groups that overlap, and groups that change during a run."""

import numpy as np
import pytest

import fcracc
from fcracc import plots
from fcracc.decomposition import Ideal, Random
from fcracc.optimizers import OPTIMIZERS, SHADE
from fcracc.problems import Problem, Term, overlapping_problem, teaching_problem

CHAIN = overlapping_problem(1015)  # five groups


def random_groups(dim, rng, kept=()):
    groups = [*kept, *(rng.choice(dim, rng.integers(1, dim + 1), False) for _ in range(3))]
    rest = np.setdiff1d(np.arange(dim), np.concatenate(groups))
    groups += [rest] if len(rest) else []
    return [groups[k] for k in rng.permutation(len(groups))]


def random_function(dim, rng):
    terms = [
        Term(base, group, rng.uniform(-3, 3, len(group)), 10 ** rng.uniform(0, 6))
        for base, group in zip(
            rng.permutation(["schwefel", "ackley", "rosenbrock", "rastrigin"]),
            random_groups(dim, rng),
            strict=False,
        )
    ]
    return Problem(terms, [(-5, 5)] * dim)


@pytest.mark.parametrize("seed", range(40))
def test_fun_is_f_of_x_and_the_budget_holds_under_any_overlap_and_regrouping(seed):
    rng, points = np.random.default_rng(seed), []
    dim, budget = int(rng.integers(2, 14)), int(rng.integers(1, 4000))
    problem, is_plain = random_function(dim, rng), seed % 2

    def counted(x):
        points.append(x.copy())
        return problem(x)

    search = fcracc.start(
        counted if is_plain else problem,
        problem.bounds,
        optimizer=lambda variables: list(OPTIMIZERS)[variables.sum() % 4],
        decomposition=random_groups(dim, rng),
        max_evals=budget,
        rng=seed,
    )
    state, worked_on = search.state, []
    while not search.finished:
        if rng.random() < 0.15:
            search.regroup(random_groups(dim, rng, state.groups[: rng.integers(3)]))
        i, x, fun = rng.integers(len(state.groups)), state.x, state.fun
        outcome = search.step(i, refresh=rng.random() < 0.2)
        worked_on.append(set(state.groups[i]))
        assert set(np.flatnonzero(state.x != x)) <= worked_on[-1]
        assert state.fun == pytest.approx(problem(state.x), rel=1e-9) and state.nfev <= budget
        assert outcome.contribution == pytest.approx(fun - state.fun)
    result = search.result()
    assert result.fun == problem(result.x) and result.nfev == budget
    assert not is_plain or (len(points) == budget and np.abs(points).max() <= 5)
    last = [set(group) for group in result.groups]
    for number, variables in zip(result.trace["subproblem"], worked_on, strict=True):
        holders = [group for group in last if variables <= group]
        assert len(last[number]) == min(map(len, holders)) if holders else number == -1
        assert number == -1 or variables <= last[number]
    assert list(map(set, result.trace.get("variables", worked_on))) == worked_on


@pytest.mark.parametrize("algorithm", ["fcracc-id-shade", "ccfr-id-sansde", "fcracc-plus"])
@pytest.mark.parametrize("seed", range(4))
def test_any_recipe_takes_overlapping_groups(algorithm, seed):
    rng = np.random.default_rng(seed)
    problem, groups = random_function(8, rng), random_groups(8, rng)
    fun = (lambda x: problem(x)) if seed % 2 else problem
    options = {"algorithm": algorithm, "decomposition": groups, "max_evals": 2003, "rng": seed}
    result = fcracc.minimize(fun, problem.bounds, **options)
    assert result.fun == problem(result.x) and result.nfev == 2003
    assert list(map(list, result.groups)) == list(map(list, groups))


def test_a_gain_makes_the_neighbours_evaluate_their_populations_again():
    search = fcracc.start(CHAIN, decomposition="overlap", rng=0)
    assert list(map(list, search.state.neighbours)) == [[1], [0, 2], [1, 3], [2, 4], [3]]
    first = [search.step(i) for i in (0, 4, 2, 1)]
    assert first[-1].contribution > 0
    x, stale = search.state.x, search.step(0)
    assert [stale.evaluations, search.step(4).evaluations] == [200, 100] and stale.drift > 0
    points = np.tile(x, (100, 1))
    points[:, search.state.groups[0]] = stale.population
    assert np.std(CHAIN(points), ddof=1) == pytest.approx(stale.spread)
    assert search.step(0).evaluations == 100


def test_an_unchanged_subproblem_keeps_what_it_has_learnt():
    problem = teaching_problem(3, 0)
    a, b, c = (term.variables for term in problem.terms)
    plain, regrouped = (fcracc.start(problem, rng=0) for _ in range(2))
    for search in plain, regrouped:
        for i in 0, 1, 2, 2:
            search.step(i)
    regrouped.regroup([c[::-1], a[:5], [*a[5:], *b]])
    assert regrouped.state.nfev == 701 and regrouped.state.groups[0].tolist() == c.tolist()
    assert np.array_equal(regrouped.step(0).population, plain.step(2).population)
    assert regrouped.step(1).evaluations == 200
    result = regrouped.result()
    assert result.trace["subproblem"].tolist() == [-1, 2, 0, 0, 0, 1]
    assert plots.per_subproblem(result)["iterations"].tolist() == [3, 1, 1]
    ticks = plots.plot_allocation(result, problem).axes[0].get_yticklabels()
    assert ticks[0].get_text() == "earlier"
    regrouped.regroup([a, b, c])
    assert regrouped.result().trace["subproblem"].tolist() == [0, 1, 2, 2, 2, 0]


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([[0, 1], [3]], "variable 2 is missing"),
        ([[0, 1, 2, 3], [4]], "variable 4 is outside"),
        ([[0, 1, 2, 3], [1, 1]], "more than once in group 1"),
        ([[0, 1, 2, 3], []], "group 1 must be"),
        ([0, 1, 2, 3], "group 0 must be"),
        ([], "variable 0 is missing"),
        ("random", "a list of index lists"),
        ([[2, 3], [0, 1], [0, 1, 2]], "unknown optimizer"),
    ],
)
def test_a_refused_regrouping_changes_nothing(groups, message):
    def optimizer(variables):
        return SHADE if len(variables) == 2 else "none"

    search = fcracc.start(teaching_problem(2, size=2), optimizer=optimizer, rng=0)
    with pytest.raises((ValueError, TypeError), match=message):
        search.regroup(groups)
    search.step(1)
    assert search.result().trace["subproblem"].tolist() == [1]
    assert list(map(list, search.state.groups)) == [[0, 1], [2, 3]]


def test_every_variable_is_in_a_group_whichever_method_is_overridden():
    class ByGroups(Ideal):
        def groups(self, objective, rng):
            return [np.arange(5)]

    class ByRegroup(Random):
        def regroup(self, movement, rng):
            return [np.arange(5)]

    for options in [
        {"decomposition": ByGroups()},
        {"decomposition": ByRegroup()},
        {"decomposition": ByRegroup(), "algorithm": "decc-g"},
        {"decomposition": ByRegroup(), "algorithm": "fcracc-plus"},
    ]:
        with pytest.raises(ValueError, match="variable 5 is missing"):
            fcracc.minimize(teaching_problem(), **options)


def test_a_subproblem_has_the_weight_of_its_own_term():
    result = fcracc.minimize(CHAIN, decomposition="overlap", max_evals=500, rng=0)
    weights = plots.per_subproblem(result, CHAIN)["weight"]
    assert weights.tolist() == [term.weight for term in CHAIN.terms]
