"""The interaction tests by which fcracc-plus finds its groups during a run. Start at `groups`."""

from fcracc.decomposition.linkage.groups import Linkage

__all__ = ["Linkage"]
