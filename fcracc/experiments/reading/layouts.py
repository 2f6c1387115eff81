"""Find the table in a file's rows, and bring any of its layouts to one entry per value."""

import re
import warnings
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from fcracc.experiments.reading import headers
from fcracc.experiments.reading.headers import clean, simple
from fcracc.experiments.reading.sheets import Rows

_HEADER_WITHIN = 100  # rows
_EXPECTED = "problem,algorithm,fun or problem,algorithm,mean,std"
_LOG = ["evaluations", "function", "value"]
_NUMBER = re.compile(r"[+\-−]?[\d.,' ]*\d[.,]?(?:[eE][+\-−]?\d+)?")


@dataclass
class Entry:
    place: str
    cells: dict[str, Any]  # by role
    others: dict[str, Any] = field(default_factory=dict)  # by the name of an unknown column


@dataclass
class Found:
    entries: list[Entry]
    description: str
    semicolons: bool


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) or bool(_NUMBER.fullmatch(str(cell)))


def _trimmed(cells: list[Any]) -> list[Any]:
    return [cell for cell in map(clean, cells) if cell is not None]


def _is_header(cells: list[Any]) -> bool:
    filled = _trimmed(cells)
    if len(filled) < 2 or any(map(_is_number, filled)):
        return False
    if any(map(headers.names_a_function, filled)):
        return sum(map(headers.names_a_function, filled)) > 1 or bool(headers.roles_of(filled))
    return any("problem" in headers.roles_of([cell]) for cell in filled)


def _is_log(cells: list[Any]) -> bool:
    """Evaluations, function and value, as the organisers' code writes them."""
    filled = _trimmed(cells)
    if len(filled) != 3 or not all(map(_is_number, filled)):
        return False
    return bool(re.fullmatch(r"0?\d{1,2}(\.0)?", str(filled[1]))) and len(str(filled[0])) > 2


def find(ways: dict[str, Rows]) -> Found:
    tops = {way: list(islice(rows, _HEADER_WITHIN)) for way, rows in ways.items()}
    for test in _is_header, _is_log:
        starts = {
            way: index
            for way, top in tops.items()
            if (index := next((k for k, row in enumerate(top) if test(row[1])), None)) is not None
        }
        if len(starts) > 1:
            raise ValueError(f"there are results in {' and '.join(starts)}; keep one")
        for way, index in starts.items():
            number, header = tops[way][index]
            if test is _is_log:
                indent = next(k for k, cell in enumerate(header) if clean(cell) is not None)
                rows, header = chain(tops[way], ways[way]), [None] * indent + _LOG
                rows = chain(
                    (r for r in islice(rows, index) if any(map(_is_number, r[1][:1]))), rows
                )
                return _read(rows, number, header, way, "no header, so the organisers' log")
            rows = chain(tops[way][index + 1 :], ways[way])
            return _read(rows, number, header, way, f"header in row {number}")
    raise ValueError(_advice(tops))


def _advice(tops: dict[str, list[tuple[int, list[Any]]]]) -> str:
    for way, top in tops.items():
        for number, cells in top:
            name, *values = _trimmed(cells) or [None]
            if values and headers.names_a_function(name) and all(map(_is_number, values)):
                names = [["fun"], ["mean", "std"]][len(values) > 1]
                names = names if len(values) < 3 else [f"run{k + 1}" for k in range(len(values))]
                line = (way if len(way) == 1 else ",").join(["problem", *names])
                return (
                    f"no header; if that is what row {number} holds, add this line above it: {line}"
                )
    return f"no header in the first {_HEADER_WITHIN} rows; expected {_EXPECTED}"


def _read(rows: Rows, at: int, header: list[Any], way: str, start: str) -> Found:
    header = [clean(cell) for cell in header]
    width = max(index for index, name in enumerate(header) if name is not None) + 1
    try:
        roles = headers.roles_of(header)
        spread = _spread_columns(header, roles)
    except ValueError as error:
        raise ValueError(f"row {at}: {error}") from None
    taken = {*roles.values(), *spread}
    unknown = {i: str(header[i] or f"column {i + 1}") for i in range(width) if i not in taken}
    entries = []
    for number, raw in rows:
        cells = [clean(cell) for cell in raw] + [None] * width
        filled = [cell for cell in cells if cell is not None]
        if not filled or list(map(simple, cells[:width])) == list(map(simple, header[:width])):
            continue
        named = "problem" in roles and str(cells[roles["problem"]]).lower().startswith("cec")
        if str(filled[0]).startswith("#") and not named:
            continue
        if way == "," and any(cell is not None for cell in cells[width:]):
            raise ValueError(
                f"row {number} has more cells than the header; is there a decimal comma?"
            )
        known = {role: cells[index] for role, index in roles.items()}
        others = {name: cells[index] for index, name in unknown.items()}
        if not spread:
            entries.append(Entry(f"row {number}", known, others))
        for index, role in spread.items():
            own = known | {role: header[index], "fun": cells[index]}
            entries.append(Entry(f"row {number}, {header[index]}", own, dict(others)))
    entries, layout = _unstack_statistics(entries)
    if spread:
        empty = [e.place for e in entries if "fun" in e.cells and e.cells["fun"] is None]
        if empty:
            places = "; ".join(empty[:5]) + "; …" * (len(empty) > 5)
            warnings.warn(f"{len(empty)} empty cells are not counted: {places}", stacklevel=2)
        entries = [entry for entry in entries if entry.cells.get("fun", 0) is not None]
        layout = f"a column per {'function' if 'problem' in spread.values() else 'run'}; {layout}"
    if not entries:
        raise ValueError(f"there are no results below the header in row {at}")
    used = ", ".join(f"{header[index]!r} as {role}" for role, index in roles.items())
    where = way if len(way) > 1 else f"separated by {way!r}"
    return Found(entries, "; ".join(filter(None, [where, start, layout, used])), way == ";")


def _spread_columns(header: list[Any], roles: dict[str, int]) -> dict[int, str]:
    """In a wide table, the columns that each hold one function's or one run's values."""
    if "problem" not in roles:
        return {i: "problem" for i, cell in enumerate(header) if headers.names_a_function(cell)}
    if "fun" in roles or "mean" in roles:
        return {}
    if runs := {i: "run" for i, cell in enumerate(header) if headers.names_a_run(cell)}:
        return runs
    raise ValueError(f"the header must hold {_EXPECTED}")


def _unstack_statistics(entries: list[Entry]) -> tuple[list[Entry], str]:
    """Join the rows of a table that has one each for Mean, Std, Best and so on."""

    def label(entry: Entry) -> tuple[str | None, str | None]:
        labels = entry.others | {
            role: entry.cells.get(role) for role in ("run", "algorithm", "maxevals")
        }
        found = ((name, headers.statistic(cell)) for name, cell in labels.items() if cell)
        return next(((name, kind) for name, kind in found if kind), (None, None))

    labels = [label(entry) if "fun" in entry.cells else (None, None) for entry in entries]
    if not any(kind in ("mean", "std") for _, kind in labels):
        return entries, "a summary per row" if entries and "mean" in entries[
            0
        ].cells else "a value per run"
    column = next(name for name, kind in labels if kind)
    if runs := [entry for entry, (_, kind) in zip(entries, labels, strict=True) if not kind]:
        for entry in runs:
            found = (entry.others | entry.cells)[str(column)]
            if column != "run" and not (_is_number(found) or headers.names_a_run(found)):
                raise ValueError(
                    f"{entry.place}: {found!r} is neither a run nor a statistic such as Mean"
                )
        return runs, "a value per run, and rows of statistics left aside"
    joined: dict[tuple, Entry] = {}
    above: dict[str, Any] = {}
    for entry, (column, kind) in zip(entries, labels, strict=True):
        value = entry.cells.pop("fun")
        for labelled in entry.cells, entry.others:
            labelled.pop(str(column), None)
            for name, cell in labelled.items():  # a merged cell is empty below its first row
                labelled[name] = above[name] = above.get(name) if cell is None else cell
        if kind != "other" and value is not None:
            key = *entry.cells.values(), *entry.others.values()
            cell = joined.setdefault(
                key, Entry(entry.place, entry.cells | {"mean": None}, entry.others)
            )
            if cell.cells.get(str(kind)) is not None:
                raise ValueError(f"{entry.place}: a second {kind} of the same cell")
            cell.cells[str(kind)] = value
    return list(joined.values()), "a row per statistic"
