"""Take a Problem that is a sum over its subproblems apart."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.decomposition import Ideal
from fcracc.evaluation import CompiledObjective
from fcracc.problems import Problem, Term, get_problem
from fcracc.solver.arguments import is_compiled


class Summand(NamedTuple):
    """The part of f that one subproblem can change, as a Problem of its own.

    The subproblem's variables come first. A separable term may reach beyond them. Its other
    variables follow, fixed at the term's optimum, where they add exactly 0.
    """

    problem: Problem
    start: Floats
    size: int


def subproblems_of(problem: Any, rng: np.random.Generator) -> list[Indices]:
    """The subproblems of a run with true groups, or an error if f is no sum over them."""
    if not is_compiled(problem):
        raise ValueError(
            "a recording needs a Problem built from terms, since each subproblem is recorded on "
            "its own terms. A plain function gives only their total"
        )
    groups = Ideal().groups(CompiledObjective(problem, problem.bounds, 0), rng)
    owner = np.empty(problem.dim, dtype=int)
    for number, group in enumerate(groups):
        owner[group] = number
    for index, term in enumerate(problem.terms):
        spanned = len(set(owner[term.variables].tolist()))
        if term.base == "ackley" and spanned > 1:  # Only this base is separable and yet no sum.
            raise ValueError(
                f"{problem.name} is no sum over its subproblems: terms[{index}] is an Ackley "
                f"function that spans {spanned} of them, so what one gains depends on the others"
            )
    return groups


def sums_among(names: Iterable[str]) -> list[str]:
    """Pick the `names` of problems that are sums over two or more subproblems, as recordings need.

    Examples
    --------
    >>> fcracc.experiments.sums_among(["cec2013-f3", "cec2013-f8", "cec2013-f15"])
    ['cec2013-f8']
    """
    return [name for name in names if is_a_sum(get_problem(name))]


def is_a_sum(problem: Problem) -> bool:
    """Say whether f is a sum over two or more subproblems, so that there is a split to judge."""
    try:
        return len(subproblems_of(problem, np.random.default_rng(0))) > 1
    except ValueError:
        return False


def summand(problem: Problem, group: Indices, x: Floats) -> Summand:
    """The summand of `problem` for one `group`, starting from the whole point `x`."""
    place = np.full(problem.dim, -1)
    place[group] = np.arange(len(group))
    terms: list[Term] = []
    fixed: list[float] = []
    for term in problem.terms:
        variables = place[term.variables]
        is_outside = variables < 0
        if not is_outside.all():
            variables[is_outside] = len(group) + len(fixed) + np.arange(is_outside.sum())
            fixed += term.shift[is_outside].tolist()
            terms.append(dataclasses.replace(term, variables=variables))
    if not terms:  # No term uses these variables, so their summand is 0.
        terms, fixed = [Term("sphere", [len(group)])], [0.0]
    bounds: Sequence[Any] = [*problem.bounds[group], *zip(fixed, fixed, strict=True)]
    return Summand(Problem(terms, bounds), np.concatenate([x[group], fixed]), len(group))
