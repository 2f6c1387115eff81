"""From rows of numbers to cells: pick one budget, and pool only what belongs together."""

import math
import re
import warnings
from typing import Any

import pandas as pd

from fcracc.experiments.reading.headers import simple
from fcracc.experiments.shipped import PUBLISHED_RUNS
from fcracc.experiments.tables.cells import summarize
from fcracc.problems import get_problem

OTHER = "other "  # before the name of a column that has no known role

_CELL = ["problem", "algorithm"]
_OVERSHOOT = 1e-3  # a run may end one generation off its budget
# The names of columns that describe a run. Any other column may be a setting.
_ABOUT_THE_RUN = re.compile(
    r"(?:(?:wall|cpu|run|total|elapsed|start|end|clock)*(?:time(?:stamp)?|elapsed|duration|runtime)"
    r"|wall|cpu)(?:in)?(?:m?s|secs?|seconds|min|minutes|h|hours)?|secs?|seconds|date(?:time)?"
    r"|host(?:name)?|node|machine|notes?|comments?|n?it(?:ers?|erations)?|generations|x|source"
    r"|success|status|message|(?:random|rng)?seed|run|trial|n?fe[vs]s?|evals|evaluations"
    r"|column1|unnamed0|index|id"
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
    beside_others = (~blank).groupby([rows[name] for name in _CELL]).transform("any")
    _refuse(rows, blank & (beside_others | ~reached.all()), "the evaluations are empty")
    if reached.all():
        return rows
    rows = rows.assign(spent=spent.mask(reached, milestone))
    taken = _one_row_a_run(rows, milestone) if "fun" in rows else rows[reached]
    if others := len(rows) - len(taken):
        notes.append(f"Took the values at {milestone:,} evaluations, and not {others} others.")
    if early := (taken["spent"] < milestone).sum():
        notes.append(f"{early} runs end before {milestone:,} evaluations; their last values count.")
    return taken


def _one_row_a_run(rows: pd.DataFrame, milestone: int) -> pd.DataFrame:
    """Take the last row of each run by the milestone. `spent` holds the evaluations."""
    keys = [rows[name] for name in _settings(rows) + ["run"] * _are_numbered(rows)]
    so_far = rows["spent"].where(rows["spent"] <= milestone)
    last = so_far.groupby(keys, dropna=False).transform("max")
    _refuse(rows, last.isna(), f"this run has no value by {milestone:,} evaluations")
    if _are_numbered(rows):
        return rows[rows["spent"] == last]
    rows = rows.assign(is_usual=rows["spent"].duplicated(keep=False) | (rows["spent"] % 1e4 == 0))
    cells = rows.groupby(keys, dropna=False)
    return pd.concat([_unnumbered_runs(cell, milestone) for _, cell in cells]).sort_index()


def _unnumbered_runs(cell: pd.DataFrame, milestone: int) -> pd.DataFrame:
    """Read earlier rows as checkpoints or as the ends of runs, if only one of the two fits."""
    early, final = cell[cell["spent"] < milestone], cell[cell["spent"] == milestone]
    if early.empty:
        return final
    sizes, is_named = early["spent"].value_counts(), "maxevals" in cell
    fit_checkpoints = is_named or (early["is_usual"].all() and sizes.min() >= len(final))
    # A run's best value never rises, so a row must be an end if nothing as low comes after it.
    lowest_later = cell.groupby("spent")["fun"].min()[::-1].cummin().shift()
    fit_ends = not (is_named or (early["spent"].map(lowest_later) <= early["fun"]).any())
    if fit_checkpoints == fit_ends:
        raise ValueError(
            f"{early['place'].iloc[0]}: this may be a checkpoint of a run or the end of one; "
            "number the runs in a column 'run'"
        )
    if fit_ends:
        return pd.concat([early, final])
    if lost := max(sizes.max() - len(final), 0):
        problem, algorithm = cell[_CELL].iloc[0]
        message = f"{lost} runs of {algorithm} on {problem} end before {milestone:,} evaluations"
        warnings.warn(f"{message}, and count as failed", stacklevel=2)
    return pd.concat([final, early[:lost].assign(fun=math.inf, spent=milestone)])


def _are_numbered(rows: pd.DataFrame) -> bool:
    return "run" in rows and bool(rows["run"].notna().all())


def _settings(rows: pd.DataFrame) -> list[str]:
    """The columns in which the runs of one cell agree."""
    return [*_CELL, *(["alpha"] if "alpha" in rows else [])]


def _telling_apart(rows: pd.DataFrame, keys: list[str]) -> list[str]:
    """The unknown columns whose values differ among rows that agree in `keys`."""
    others = [column for column in rows if column.startswith(OTHER)]
    most = rows.groupby(keys, dropna=False)[others].nunique().max()
    return [column for column in others if most[column] > 1]


def _advice(columns: list[str]) -> str:
    names = ", ".join(repr(column.removeprefix(OTHER)) for column in columns)
    return f"; the rows differ in {names}, so put that into the algorithm's name" if names else ""


def _pooled(rows: pd.DataFrame) -> pd.DataFrame:
    cell = _settings(rows)
    if _are_numbered(rows):
        run = [*cell, "run"]
        advice = _advice(_telling_apart(rows, run))
        _refuse(rows, rows.duplicated(run), f"this run is there twice{advice}")
    for column in _telling_apart(rows, cell):
        if not _ABOUT_THE_RUN.fullmatch(simple(column.removeprefix(OTHER))):
            first = rows.groupby(cell, dropna=False)[column].transform("first")
            cause = f"these may not be runs of one setting{_advice([column])}"
            _refuse(
                rows, rows[column] != first, f"{cause}, or remove the column if it is no setting"
            )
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
