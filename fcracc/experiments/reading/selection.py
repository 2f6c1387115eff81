"""From rows of numbers to cells: pick one budget, and pool only what belongs together."""

import re
import warnings
from typing import Any

import pandas as pd

from fcracc.experiments.shipped import MILESTONES, PUBLISHED_RUNS
from fcracc.experiments.tables.statistics import summarize
from fcracc.problems import get_problem

OTHER = "other "  # before the name of a column that has no known role

_CELL = ["problem", "algorithm"]
_OVERSHOOT = 1e-3  # a run may end one generation off its budget
_ABOUT_THE_RUN = re.compile(
    r"(?i)sec|time|elapsed|duration|date|host|node|machine|note|comment|nit|iter|curve|^x$|source|"
    r"success|message|seed|nfev|column 1$"
)


def _refuse(rows: pd.DataFrame, wrong: pd.Series, cause: str) -> None:
    if wrong.any():
        raise ValueError(f"{rows['place'][wrong.idxmax()]}: {cause}")


def as_cells(records: list[dict[str, Any]], milestone: int, notes: list[str]) -> pd.DataFrame:
    rows = pd.DataFrame(records)
    numeric = {"fun", "mean", "std", "n", "maxevals", "nfev", "dim", "alpha"} & set(rows)
    rows = rows.astype(dict.fromkeys(numeric, float))
    spellings = rows.groupby(rows["algorithm"].str.casefold())["algorithm"]
    rows["algorithm"] = spellings.transform("first")
    if "fun" in rows and "mean" in rows:
        raise ValueError("some files hold runs and some hold summaries; keep one kind")
    if "dim" in rows:
        sizes = rows["problem"].map(lambda name: get_problem(name).dim)
        other = rows["dim"].notna() & (rows["dim"] != sizes) & (rows["dim"] != 1000)
        _refuse(rows, other, "the dimension is not the benchmark's; keep only full-size results")
    rows = _at_milestone(rows, milestone, notes)
    ignored = [column.removeprefix(OTHER) for column in rows if column.startswith(OTHER)]
    if ignored:
        notes.append(f"Not used: {', '.join(map(repr, ignored))}.")
    cells = _pooled(rows) if "fun" in rows else _summaries(rows, notes)
    cells.attrs["notes"] = notes
    return cells


def _at_milestone(rows: pd.DataFrame, milestone: int, notes: list[str]) -> pd.DataFrame:
    columns = [name for name in ("maxevals", "nfev") if name in rows]
    if not columns:
        notes.append(f"No column gives the evaluations, so all values count as at {milestone:,}.")
        return rows
    spent = rows[columns].bfill(axis=1).iloc[:, 0]
    blank = spent.isna()
    reached = blank | ((spent - milestone).abs() <= _OVERSHOOT * milestone)
    if not reached.any():
        seen = sorted(spent.unique())
        listed = ", ".join(f"{count:,.0f}" for count in seen[-3:])
        raise ValueError(
            f"no run reached the budget of {milestone:,} evaluations, only {listed}"
            if seen[-1] < milestone
            else f"no value is at {milestone:,} evaluations; there are some at {listed}"
        )
    elsewhere = spent[~reached]
    beside_others = (~blank).groupby([rows[name] for name in _CELL]).transform("any")
    _refuse(rows, blank & (beside_others | ~reached.all()), "the evaluations are empty")
    run = [*_CELL, *(["run"] if "run" in rows else [])]
    repeats = rows.duplicated(run).any() if "run" in rows else elsewhere.duplicated().any()
    checkpoints = "maxevals" in rows or repeats or elsewhere.isin(MILESTONES).any()
    if len(elsewhere) and not checkpoints and (elsewhere < milestone).all():
        notes.append(f"{len(elsewhere)} runs stopped before {milestone:,} evaluations, and count.")
        return rows
    if len(elsewhere):
        notes.append(
            f"Took the values at {milestone:,} evaluations, and not {len(elsewhere)} others."
        )
        counts = rows.assign(spent=spent.mask(reached, milestone)).groupby([*_CELL, "spent"]).size()
        counts = counts.unstack(fill_value=0).loc[:, :milestone]
        for (problem, algorithm), lost in (counts.max(axis=1) - counts[milestone]).items():
            if lost:
                message = (
                    f"{lost} runs of {algorithm} on {problem} end before {milestone:,} evaluations"
                )
                warnings.warn(f"{message} and are not counted", stacklevel=2)
    return rows[reached]


def _telling_apart(rows: pd.DataFrame, keys: list[str]) -> list[str]:
    """The unknown columns whose values differ among rows that agree in `keys`."""
    others = [column for column in rows if column.startswith(OTHER)]
    most = rows.groupby(keys, dropna=False)[others].nunique().max()
    return [column for column in others if most[column] > 1]


def _advice(columns: list[str]) -> str:
    names = ", ".join(repr(column.removeprefix(OTHER)) for column in columns)
    return f"; the rows differ in {names}, so put that into the algorithm's name" if names else ""


def _pooled(rows: pd.DataFrame) -> pd.DataFrame:
    cell = [*_CELL, *(["alpha"] if "alpha" in rows else [])]
    numbered = "run" in rows and rows["run"].notna().all()
    if numbered:
        run = [*cell, "run"]
        advice = _advice(_telling_apart(rows, run))
        _refuse(rows, rows.duplicated(run), f"this run is there twice{advice}")
    for column in _telling_apart(rows, cell):
        name = column.removeprefix(OTHER)
        if not _ABOUT_THE_RUN.search(name):
            kinds = rows.groupby(cell, dropna=False)[column].transform("nunique")
            grouped = (kinds > 1) & rows.duplicated([*cell, column]) & (not numbered)
            _refuse(rows, grouped, "these are not runs of one setting" + _advice([column]))
            warnings.warn(f"rows that differ in {name!r} are pooled as runs", stacklevel=2)
    return summarize(rows[[*cell, "fun"]].assign(source="your"))


def _summaries(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    rows = rows.reindex(columns=list(dict.fromkeys([*rows, "std", "n"])))
    if rows["std"].isna().all():
        notes.append("There are no standard deviations, so the means are ranked but get no signs.")
    elif rows["n"].isna().any():
        notes.append(f"Where n is not given, it is taken to be {PUBLISHED_RUNS}.")
    rows["n"] = rows["n"].mask(rows["n"].isna() & rows["std"].notna(), PUBLISHED_RUNS)
    _refuse(rows, rows["std"] < 0, "std is negative")
    _refuse(rows, (rows["n"] < 1) | (rows["n"] % 1 > 0), "n must be a whole number of runs")
    twice = rows.duplicated(_CELL)
    _refuse(rows, twice, "a second summary of the same cell" + _advice(_telling_apart(rows, _CELL)))
    cells = rows[[*_CELL, "mean", "std", "n"]].assign(source="your").reset_index(drop=True)
    return cells if cells["n"].isna().any() else cells.astype({"n": int})
