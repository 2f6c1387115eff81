"""Look a built-in problem up by its name."""

import re
from collections.abc import Callable

from fcracc.problems.cec import benchmark, canonical_name
from fcracc.problems.family import random_problem
from fcracc.problems.overlapping import overlapping_problem
from fcracc.problems.problem import Problem

_FAMILIES: dict[str, Callable[[int], Problem]] = {
    "random": random_problem,
    "overlap": overlapping_problem,
}


def get_problem(name: str) -> Problem:
    """The benchmark function called `name`, which is one of `PROBLEMS`.

    A name such as "random-7" gives `random_problem(7)`, and "overlap-7" `overlapping_problem(7)`.

    Examples
    --------
    >>> fcracc.get_problem("cec2013-f8")
    <Problem cec2013-f8: 1000 variables, 20 terms>
    """
    member = re.fullmatch(r"(random|overlap)[ _-]?(\d+)", str(name).strip().lower())
    return _FAMILIES[member[1]](int(member[2])) if member else benchmark(canonical_name(name))
