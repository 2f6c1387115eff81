import numpy as np
import pytest

import fcracc
from fcracc.evaluation import CompiledObjective, PlainObjective, Steps
from fcracc.problems import Problem, Term
from fcracc.problems._bases import BASES
from fcracc.problems.teaching import random_rotation


def random_problem(seed):
    """Overlapping terms of every kind and of awkward sizes."""
    rng, terms = np.random.default_rng(seed), []
    for base in BASES:
        size = int(rng.integers(1, 40))
        rotation = random_rotation(size, rng) if rng.random() < 0.5 else None
        variables, shift = rng.permutation(60)[:size], rng.uniform(-2, 2, size)
        terms.append(Term(base, variables, shift, rng.uniform(1, 9), rotation, rng.random() < 0.5))
    return Problem(terms, [(-3, 3)] * 60)


@pytest.mark.parametrize("case", [*fcracc.PROBLEMS, *range(15)])
def test_partial_evaluation_equals_full_evaluation(case):
    problem = fcracc.get_problem(case) if isinstance(case, str) else random_problem(case)
    rng, box = np.random.default_rng(1), problem.bounds
    x = rng.uniform(*box.T)
    gates = [kind(problem, box, 10**6) for kind in (CompiledObjective, PlainObjective)]
    partial, full = (gate.context(x, problem(x)) for gate in gates)
    subsets = [rng.permutation(problem.dim)[:size] for size in (1, 2, 9, 33, 400, problem.dim)]
    own = [term.variables.copy() for term in problem.terms[:3]]
    for group in subsets + own + [np.sort(group) for group in subsets + own]:
        for rows in 1, 6, 45:  # the later batches reuse the plan after x* has moved
            trials = rng.uniform(*box[group].T, (rows, len(group)))
            expected = full.evaluate(group, trials)
            np.testing.assert_allclose(partial.evaluate(group, trials), expected, rtol=1e-12)
        variables = rng.integers(problem.dim, size=5).repeat(2)
        steps = Steps(variables, rng.uniform(*box[variables].T))
        expected = PlainObjective(problem, box, 99).context(full.x, np.inf).evaluate_steps(steps)
        np.testing.assert_allclose(partial.evaluate_steps(steps), expected, rtol=1e-12)
        assert partial.value == pytest.approx(problem(partial.x), rel=1e-12)
        full.x[:], full.value = partial.x, partial.value


@pytest.mark.parametrize("name", ["cec2010-f1", "cec2013-f8"])
def test_a_huge_term_leaves_no_trace_in_the_rest(name):
    problem = fcracc.get_problem(name)
    near = problem.optimum + 1e-12
    group = problem.terms[0].variables[-50:].copy()
    far = near.copy()
    far[group] = 100
    context = CompiledObjective(problem, problem.bounds, 9).context(far, problem(far))
    assert context.evaluate(group, near[None, group])[0] == pytest.approx(problem(near), 1e-12, 0)
