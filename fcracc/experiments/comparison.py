"""Rank a researcher's own results against the paper's columns."""

import os

import pandas as pd

from fcracc._checks import look_up
from fcracc.experiments.paper import TABLE_II, TABLE_III, TABLE_IV, select
from fcracc.experiments.reading.results import read_results
from fcracc.experiments.shipped import published
from fcracc.experiments.tables.table import Table
from fcracc.problems import PROBLEMS

COLUMNS = {"all": TABLE_II + TABLE_III, "table2": TABLE_II, "table3": TABLE_III, "table4": TABLE_IV}


def compare(results: str | os.PathLike[str] | pd.DataFrame, against: str = "all") -> Table:
    """Your results beside the published ones, on your problems, with your first as the reference.

    `results` is a CSV, TSV or xlsx file or a DataFrame, with the columns problem, algorithm and
    either fun, or mean and std (and n, by default 25). `against` is all, table2, table3 or table4.
    """
    columns, yours = look_up("table", against, COLUMNS), read_results(results)
    taken = yours["algorithm"].str.lower().isin(columns)
    yours["algorithm"] = yours["algorithm"].mask(taken, yours["algorithm"] + " (yours)")
    labels = yours["algorithm"].unique().tolist()
    problems = [name for name in PROBLEMS if name in set(yours["problem"])]
    cells = pd.concat([select(published(), problems, columns), yours])
    table = Table(cells, labels[0])
    if table.means.dropna().empty:
        raise ValueError(f"{', '.join(labels)} have no problem in common to be ranked on")
    return table
