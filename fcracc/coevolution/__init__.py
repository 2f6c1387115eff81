"""The loop of cooperative coevolution, and what it works on: arms and a run."""

from fcracc.coevolution.loop import coevolve, iterate

__all__ = ["coevolve", "iterate"]
