"""Rank a researcher's own results against published ones."""

import os

import pandas as pd

from fcracc._checks import look_up, whole_number
from fcracc.experiments.paper import TABLE_II, TABLE_III, TABLE_IV, select
from fcracc.experiments.reading.results import read_results
from fcracc.experiments.shipped import later_records, published
from fcracc.experiments.tables.table import Table
from fcracc.problems import PROBLEMS
from fcracc.problems.cec import MILESTONES
from fcracc.solver.arguments import PAPER_BUDGET

COLUMNS = {
    "all": TABLE_II + TABLE_III,
    "table2": TABLE_II,
    "table3": TABLE_III,
    "table4": TABLE_IV,
    "records": TABLE_III,
}


def compare(
    results: str | os.PathLike[str] | pd.DataFrame,
    against: str = "all",
    *,
    suite: str | None = None,
    name: str | None = None,
    milestone: float | None = None,
) -> Table:
    """Your results beside the published ones, on your problems; `notes` says how they were read.

    Parameters
    ----------
    results : file, folder or DataFrame
        In any layout that the manual lists under Campaigns, such as the columns problem,
        algorithm and fun.
    against : str
        all, table2, table3, table4, or records: later algorithms, and Table III.
    suite : str
        cec2010 or cec2013, for bare function names such as F8.
    name : str
        Your algorithm's label, or which of several is the reference; by default the first.
    milestone : int
        The evaluations at which to compare: 3e6, or against records also 1.2e5 or 6e5.

    Examples
    --------
    >>> mine = pd.DataFrame({"problem": "cec2013-f8", "algorithm": "mine", "fun": [1.0, 2.0]})
    >>> fcracc.experiments.compare(mine, "table4").ranks.idxmin()
    'mine'
    """
    with_records = look_up("table", against, {key: key == "records" for key in COLUMNS})
    if suite is not None:
        suite = look_up("suite", suite, {"cec2010": "cec2010", "cec2013": "cec2013"})
    budget = PAPER_BUDGET if milestone is None else whole_number("milestone", milestone)
    if budget not in (MILESTONES if with_records else [PAPER_BUDGET]):
        raise ValueError(
            f"nothing is published at {budget:,} evaluations: the paper's tables are at 3e6, and "
            "--against records also has 1.2e5 and 6e5"
        )
    yours = read_results(results, suite, name, budget)
    notes = yours.attrs.pop("notes")
    problems = [problem for problem in PROBLEMS if problem in set(yours["problem"])]
    theirs = select(published(), problems, look_up("table", against, COLUMNS))
    if with_records:
        later = _covering(later_records(budget), problems, notes)
        theirs = pd.concat([theirs, later]) if budget == PAPER_BUDGET else later
    if theirs.empty:
        raise ValueError(f"no record at {budget:,} evaluations covers your problems; CEC2013's do")

    labels = yours["algorithm"].unique().tolist()
    if name is not None and len(labels) == 1:
        yours["algorithm"] = name
    elif name is not None and name not in labels:
        raise ValueError(f"the results hold {', '.join(labels)}; the name must be one of them")
    reference = yours.index[yours["algorithm"] == name][0] if name else yours.index[0]
    taken = yours["algorithm"].str.lower().isin(theirs["algorithm"])
    yours["algorithm"] = yours["algorithm"].mask(taken, yours["algorithm"] + " (yours)")
    table = Table(pd.concat([theirs, yours]), yours["algorithm"][reference])
    if table.means.dropna().empty:
        raise ValueError(f"{', '.join(labels)} have no problem in common to be ranked on")
    table.notes = notes
    return table


def _covering(records: pd.DataFrame, problems: list[str], notes: list[str]) -> pd.DataFrame:
    """The published algorithms with results on all these problems; others cannot be ranked."""
    records = records[records["problem"].isin(problems)]
    counts = records.groupby("algorithm", sort=False).size()
    partial = counts.index[counts < len(problems)]
    if len(partial):
        notes.append(f"Left out, as they have only one suite: {', '.join(partial)}.")
    notes.append(
        "Some records are second-hand; fcracc/experiments/data/records.csv has the sources."
    )
    return select(records, problems, list(counts.index.drop(partial)))
