"""Named recipes, and the baselines that have a loop of their own."""

from fcracc.algorithms.recipes import ALGORITHMS

__all__ = ["ALGORITHMS"]
