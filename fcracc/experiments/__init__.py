"""Campaigns, the store of runs, statistics, and published and reproduced results."""

from fcracc.experiments.campaign import FailedRunWarning, run_campaign
from fcracc.experiments.comparison import compare
from fcracc.experiments.paper import agreement, paper_table, reproduce
from fcracc.experiments.shipped import later_results, published, reproduced
from fcracc.experiments.statistics import summarize
from fcracc.experiments.store import DamagedRunWarning, Store
from fcracc.experiments.table import Table

__all__ = [
    "DamagedRunWarning",
    "FailedRunWarning",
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
]
