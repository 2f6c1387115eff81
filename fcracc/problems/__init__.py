"""Functions to minimize: the CEC suites, teaching and random problems, and sums of your own."""

from fcracc.problems.cec import NONSEPARABLE, PROBLEMS
from fcracc.problems.family import random_problem
from fcracc.problems.names import get_problem
from fcracc.problems.overlapping import overlapping_problem
from fcracc.problems.problem import Problem
from fcracc.problems.teaching import teaching_problem
from fcracc.problems.term import Term

__all__ = [
    "NONSEPARABLE",
    "PROBLEMS",
    "Problem",
    "Term",
    "get_problem",
    "overlapping_problem",
    "random_problem",
    "teaching_problem",
]
