"""Campaigns, the store of runs, statistics, and published and reproduced results."""

from importlib.util import find_spec
from typing import Any

from fcracc.experiments.comparison import compare
from fcracc.experiments.hindsight.recording import Recording
from fcracc.experiments.hindsight.sums import sums_among
from fcracc.experiments.paper import agreement, paper_table, reproduce
from fcracc.experiments.running.campaign import FailedRunWarning, run_campaign
from fcracc.experiments.shipped import later_results, published, reproduced
from fcracc.experiments.storing.store import DamagedRunWarning, Store
from fcracc.experiments.tables.cells import summarize
from fcracc.experiments.tables.table import Table

__all__ = [
    "DamagedRunWarning",
    "FailedRunWarning",
    "Recording",
    "Store",
    "Table",
    "agreement",
    "compare",
    "later_results",
    "paper_table",
    "published",
    "reproduce",
    "reproduced",
    "run_campaign",
    "summarize",
    "sums_among",
]
if find_spec("gymnasium"):  # Without it, `import *` must still work.
    __all__ += ["AllocationEnv"]


def __getattr__(name: str) -> Any:
    if name != "AllocationEnv":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from fcracc.experiments.hindsight.environment import AllocationEnv

    return AllocationEnv
