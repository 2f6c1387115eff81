"""The CEC2010 and CEC2013 large-scale suites. `data/README.md` credits their constants."""

import re
from functools import cache
from importlib.resources import files

import numpy as np

from fcracc.problems.problem import Problem
from fcracc.problems.term import Term

_COUNTS = {2010: 20, 2013: 15}
#: The names of the 35 benchmark functions.
PROBLEMS = tuple(f"cec{year}-f{n}" for year in _COUNTS for n in range(1, _COUNTS[year] + 1))
#: The benchmark functions whose variables all form one group.
NONSEPARABLE = ("cec2010-f19", "cec2010-f20", *(f"cec2013-f{n}" for n in range(12, 16)))
SOLVED = 1e-9  # The paper counts errors below this as equal.
MILESTONES = 120_000, 600_000, 3_000_000  # the evaluations at which the competition reports

_BASES = "elliptic", "rastrigin", "ackley", "schwefel", "rosenbrock"
_ROTATED = _BASES[:3]
_Constants = dict[str, np.ndarray]


def canonical_name(name: str) -> str:
    """'CEC2013 F8' and 'cec2013_f08' both become 'cec2013-f8'."""
    match = re.fullmatch(r"cec[\W_]*(?:20)?(1[03])[\W_]*f[\W_]*0*(\d+)", str(name).strip().lower())
    canonical = f"cec20{match[1]}-f{match[2]}" if match else None
    if canonical not in PROBLEMS:
        raise ValueError(
            f"unknown problem {name!r}; choose from: "
            "cec2010-f1 to cec2010-f20, cec2013-f1 to cec2013-f15, random-SEED, overlap-SEED"
        )
    return canonical


@cache
def benchmark(name: str) -> Problem:
    suite, function = name.split("-")
    source = files("fcracc.problems") / "data" / f"{suite}.npz"
    with source.open("rb") as file, np.load(file) as archive:
        prefix = function + "_"
        constants = {key[len(prefix) :]: archive[key] for key in archive if key.startswith(prefix)}
    make_terms = _terms_2010 if suite == "cec2010" else _terms_2013
    terms = make_terms(int(function.removeprefix("f")), constants)
    dim = 1 + max(term.variables.max() for term in terms)
    limit = {"rastrigin": 5.0, "ackley": 32.0}.get(terms[0].base, 100.0)
    return Problem(terms, [(-limit, limit)] * dim, name)


def _tail_base(base: str) -> str:
    return base if base in _ROTATED else "sphere"


def _terms_2010(number: int, constants: _Constants) -> list[Term]:
    shift = constants["shift"]
    one_term = {1: "elliptic", 2: "rastrigin", 3: "ackley", 19: "schwefel", 20: "rosenbrock"}
    if number in one_term:
        return [Term(one_term[number], np.arange(1000), shift)]
    family, kind = divmod(number - 4, 5)
    base, count, order = _BASES[kind], (1, 10, 20)[family], constants["order"]
    rotation = constants["rotation"].T if base in _ROTATED else None  # published as z @ M
    weight = 1e6 if count == 1 else 1.0
    groups, tail = order[: 50 * count].reshape(count, 50), order[50 * count :]
    terms = [Term(base, group, shift[group], weight, rotation) for group in groups]
    return [*terms, Term(_tail_base(base), tail, shift[tail])] if len(tail) else terms


def _terms_2013(number: int, constants: _Constants) -> list[Term]:
    shift = constants["shift"]
    one_term = {1: "elliptic", 2: "rastrigin", 3: "ackley", 12: "rosenbrock", 15: "schwefel"}
    if number in one_term:
        return [Term(one_term[number], np.arange(1000), shift, irregular=True)]
    base, overlap = (_BASES[number % 4], 0) if number <= 11 else ("schwefel", 5)
    order, terms, start = constants["order"], [], 0
    for index, size in enumerate(constants["sizes"].tolist()):
        group = order[start - overlap * index :][:size]
        own_shift = shift[start : start + size] if number == 14 else shift[group]
        weight, rotation = float(constants["weights"][index]), constants[f"rotation{size}"]
        terms.append(Term(base, group, own_shift, weight, rotation, irregular=True))
        start += size
    tail = order[start:]
    if len(tail):
        terms.append(Term(_tail_base(base), tail, shift[tail], irregular=True))
    return terms
