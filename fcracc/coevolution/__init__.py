"""The loop of cooperative coevolution, and what it works on: a search, its arms and its run."""

from fcracc.coevolution.loop import coevolve, iterate
from fcracc.coevolution.search import Search

__all__ = ["Search", "coevolve", "iterate"]
