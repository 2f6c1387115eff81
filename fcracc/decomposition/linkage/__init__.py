"""How fcracc-plus finds its groups during a run, from looks around the context vector."""

from fcracc.decomposition.linkage.groups import Linkage

__all__ = ["Linkage"]
