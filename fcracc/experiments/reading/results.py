"""Read a researcher's results: a row per run, or a summary."""

import os
import re
import unicodedata
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from fcracc.experiments.reading.numerals import read_numbers
from fcracc.experiments.reading.sheets import Rows, readings
from fcracc.experiments.shipped import PUBLISHED_RUNS
from fcracc.experiments.tables.statistics import summarize
from fcracc.minimization import PAPER_BUDGET
from fcracc.problems.cec import canonical_name

_HEADER_WITHIN = 100  # rows
_KNOWN = "problem", "algorithm", "fun", "mean", "std", "n", "maxevals", "alpha"
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b]")
_EXPECTED = "problem,algorithm,fun or problem,algorithm,mean,std"


def read_results(source: str | os.PathLike[str] | pd.DataFrame) -> pd.DataFrame:
    """A row per problem and algorithm, with mean, std and n."""
    if isinstance(source, pd.DataFrame):
        values = source.astype(object).where(source.notna(), None).to_numpy().tolist()
        return _read({"frame": enumerate([list(source.columns), *values], start=-1)})
    try:
        return _read(readings(Path(source)))
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


def _clean(cell: Any) -> Any:
    if isinstance(cell, str):
        return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).split()) or None
    return cell


def _names(cells: list[Any]) -> list[str]:
    return [re.sub(r"[\W_]", "", str(cell or "")).lower() for cell in cells]


def _find_header(rows: Rows) -> tuple[int, list[str]] | None:
    for number, cells in islice(rows, _HEADER_WITHIN):
        if {"problem", "algorithm"} <= set(names := _names(cells)):
            return number, names
    return None


def _columns(number: int, names: list[str]) -> dict[str, int]:
    columns = {name: names.index(name) for name in _KNOWN if name in names}
    for name in columns:
        if names.count(name) > 1:
            raise ValueError(f"row {number}: the column {name!r} is there twice")
    if "fun" in columns and "mean" in columns:
        raise ValueError(f"row {number}: there is both 'fun' and 'mean'; keep one")
    if "fun" not in columns and not {"mean", "std"} <= set(columns):
        raise ValueError(f"row {number}: the header must hold {_EXPECTED}")
    return columns


def _read(ways: dict[str, Rows]) -> pd.DataFrame:
    headers = {way: header for way, rows in ways.items() if (header := _find_header(rows))}
    if not headers:
        raise ValueError(f"no header in the first {_HEADER_WITHIN} rows; expected {_EXPECTED}")
    if len(headers) > 1:
        raise ValueError(f"there are results in {' and '.join(headers)}; keep one")
    [(way, (header_row, names))] = headers.items()
    columns = _columns(header_row, names)
    width = max(index for index, name in enumerate(names) if name) + 1
    rows: dict[int, dict[str, Any]] = {}
    for number, raw in ways[way]:
        cells = [_clean(cell) for cell in raw] + [None] * width
        filled = [cell for cell in cells if cell is not None]
        if not filled or _names(cells[:width]) == names[:width]:
            continue
        has_problem = str(cells[columns["problem"]]).lower().startswith("cec")
        if str(filled[0]).startswith("#") and not has_problem:
            continue
        if way == "," and any(cell is not None for cell in cells[width:]):
            raise ValueError(
                f"row {number} has more cells than the header; is there a decimal comma?"
            )
        rows[number] = _checked(number, {name: cells[index] for name, index in columns.items()})
    if not rows:
        raise ValueError(f"there are no results below the header in row {header_row}")
    numeric = [
        (number, name)
        for number, row in rows.items()
        for name in _KNOWN[2:]
        if row.get(name) is not None
    ]
    places = [(f"row {number}, {name}", rows[number][name]) for number, name in numeric]
    for (number, name), value in zip(numeric, read_numbers(places, way == ";"), strict=True):
        rows[number][name] = value
    return _as_cells(pd.DataFrame.from_dict(rows, orient="index"))


def _checked(number: int, row: dict[str, Any]) -> dict[str, Any]:
    for name in "problem", "algorithm", "fun" if "fun" in row else "mean":
        if row[name] is None:
            raise ValueError(f"row {number}: {name} is empty")
    try:
        return row | {"problem": canonical_name(row["problem"]), "algorithm": str(row["algorithm"])}
    except ValueError as error:
        raise ValueError(f"row {number}: {error}") from None


def _as_cells(rows: pd.DataFrame) -> pd.DataFrame:
    def refuse(wrong: pd.Series, cause: str) -> None:
        if wrong.any():
            raise ValueError(f"row {wrong.idxmax()}: {cause}")

    rows = rows.astype({name: float for name in _KNOWN[2:] if name in rows})
    rows["algorithm"] = rows.groupby(rows["algorithm"].str.casefold())["algorithm"].transform(
        "first"
    )
    if "maxevals" in rows:
        other = rows["maxevals"].notna() & (rows["maxevals"] != PAPER_BUDGET)
        refuse(other, "max_evals is not the paper's 3e6; drop the column to compare all the same")
    if "fun" in rows:
        return summarize(rows.assign(source="your"))
    rows["n"] = rows["n"].fillna(PUBLISHED_RUNS) if "n" in rows else PUBLISHED_RUNS
    refuse(rows["std"] < 0, "std is negative")
    refuse((rows["n"] < 1) | (rows["n"] % 1 != 0), "n must be a whole number of runs")
    refuse(rows.duplicated(["problem", "algorithm"]), "a second summary of the same cell")
    cells = rows[["problem", "algorithm", "mean", "std", "n"]].astype({"n": int})
    return cells.assign(source="your").reset_index(drop=True)
