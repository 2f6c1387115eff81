"""Look a built-in problem up by its name."""

import re

from fcracc.problems.cec import benchmark, canonical_name
from fcracc.problems.family import random_problem
from fcracc.problems.problem import Problem


def get_problem(name: str) -> Problem:
    """The benchmark function called `name`, which is one of `PROBLEMS`.

    A name such as "random-7" gives `random_problem(7)`.

    Examples
    --------
    >>> fcracc.get_problem("cec2013-f8")
    <Problem cec2013-f8: 1000 variables, 20 terms>
    """
    random = re.fullmatch(r"random[ _-]?(\d+)", str(name).strip().lower())
    return random_problem(int(random[1])) if random else benchmark(canonical_name(name))
