"""Functions to minimize: the CEC suites, small teaching problems, and your own sums of terms."""

from fcracc.problems.cec import NONSEPARABLE, PROBLEMS, get_problem
from fcracc.problems.problem import Problem
from fcracc.problems.teaching import teaching_problem
from fcracc.problems.term import Term

__all__ = ["NONSEPARABLE", "PROBLEMS", "Problem", "Term", "get_problem", "teaching_problem"]
