"""Read a researcher's results from a file, a folder or a DataFrame."""

import itertools
import math
import os
from pathlib import Path
from typing import Any

import pandas as pd

from fcracc.experiments.reading import headers, layouts
from fcracc.experiments.reading.numerals import read_numbers
from fcracc.experiments.reading.selection import OTHER, as_cells
from fcracc.experiments.reading.sheets import Reading, readings
from fcracc.experiments.storing.runs import COLUMNS
from fcracc.experiments.tables.pooling import poolable
from fcracc.solver.arguments import PAPER_BUDGET

_NUMERIC = "fun", "mean", "std", "n", "maxevals", "nfev", "dim", "alpha"
_FAILED = "inf", "+inf", "infinity"  # as the value of a run
_ENDINGS = ".csv", ".tsv", ".xlsx", ".xls", ".ods"


def files_in(source: Path) -> list[Path]:
    if not source.is_dir():
        return [source]
    files = [path for path in sorted(source.iterdir()) if not path.name.startswith((".", "~$"))]
    logs = (path for path in files if path.name.lower().startswith("results") and path.is_file())
    return sorted({*logs, *(path for path in files if path.suffix.lower() in _ENDINGS)})


def read_results(
    source: str | os.PathLike[str] | pd.DataFrame,
    suite: str | None = None,
    name: str | None = None,
    milestone: int = PAPER_BUDGET,
) -> pd.DataFrame:
    """A row per problem and algorithm, with mean, std and n. `attrs["notes"]` says how."""
    if isinstance(source, pd.DataFrame):
        source = _of_a_campaign(source, milestone) if set(COLUMNS) <= set(source) else source
        values = source.astype(object).where(source.notna(), None).to_numpy().tolist()
        frame = Reading(enumerate([list(source.columns), *values], start=-1))
        [found], _ = layouts.find([frame])
        return as_cells(_rows(found, suite, name), milestone, [f"Read {found.description}."])
    path, rows, unread = Path(source), [], []
    ways: dict[str, list[str]] = {}
    files = files_in(path)
    if not files:
        raise ValueError(f"{source} holds no file that ends in {', '.join(_ENDINGS)}")
    for file in files:
        try:
            tables, other_sheets = layouts.find(readings(file), file.stem)
            for found in tables:
                rows += _rows(found, suite, name, f"{file.name}, " if path.is_dir() else "")
                ways.setdefault(found.description, []).append(file.name)
        except ValueError as error:
            raise ValueError(f"{file}: {error}") from None
        unread += [f"{sheet} of {file.name}" for sheet in other_sheets]
    if path.is_dir():
        unread += [other.name for other in sorted(path.glob("[!.]*")) if other not in files]
    notes = [f"Read {', '.join(names)}: {way}." for way, names in ways.items()]
    if unread:
        notes.append(f"Not read: {', '.join(unread)}.")
    try:
        return as_cells(rows, milestone, notes)
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


def _of_a_campaign(runs: pd.DataFrame, milestone: int) -> pd.DataFrame:
    """Label a campaign's runs as in a table, and read an earlier milestone from their curves."""
    runs = poolable(runs)
    for index, run in runs[runs["max_evals"] > milestone].iterrows():
        if run["fun"] < math.inf and run["nfev"] > milestone:
            if milestone not in run["curve_nfev"]:
                raise ValueError(
                    f"the curve of {run['algorithm']} on {run['problem']}, seed {run['seed']} has "
                    f"no value at {milestone:,} evaluations; run it with that budget"
                )
            runs.loc[index, "fun"] = run["curve_best"][run["curve_nfev"].index(milestone)]
    runs["max_evals"] = runs["max_evals"].clip(upper=milestone)
    return runs[["problem", "algorithm", "seed", "max_evals", "fun"]]


def _rows(
    found: layouts.Found, suite: str | None, name: str | None, file: str = ""
) -> list[dict[str, Any]]:
    rows = []
    for observation in found.observations:
        try:
            row = _checked(observation.cells, suite, name)
        except ValueError as error:
            raise ValueError(f"{observation.place}: {error}") from None
        others = {OTHER + column: str(cell) for column, cell in observation.others.items()}
        rows.append(row | others | {"place": observation.place})
    numeric = []
    for row, role in itertools.product(rows, _NUMERIC):
        if role == "fun" and str(row.get(role)).lower() in _FAILED:
            row[role] = math.inf
        elif row.get(role) is not None:
            numeric.append((row, role))
    places = [(f"{row['place']}, {role}", row[role]) for row, role in numeric]
    for (row, role), value in zip(numeric, read_numbers(places, found.semicolons), strict=True):
        row[role] = value
    return [row | {"place": file + row["place"]} for row in rows]


def _checked(cells: dict[str, Any], suite: str | None, name: str | None) -> dict[str, Any]:
    row = {"algorithm": name or "yours"} | cells
    for role in "problem", "algorithm", "fun" if "fun" in row else "mean":
        if row[role] is None:
            raise ValueError(f"{role} is empty, or holds an error or an uncalculated formula")
    problem = headers.problem_name(row["problem"], row.get("suite") or suite)
    return row | {"problem": problem, "algorithm": str(row["algorithm"])}
