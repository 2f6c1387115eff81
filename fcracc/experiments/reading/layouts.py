"""Find the tables in a file, and bring any of their layouts to one observation per value."""

import contextlib
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from fcracc.experiments.reading import headers
from fcracc.experiments.reading.headers import clean, is_number, simple
from fcracc.experiments.reading.observations import Observation, unstack_statistics
from fcracc.experiments.reading.sheets import Reading, Rows

_HEADER_WITHIN = 100  # rows
_EXPECTED = "problem,algorithm,fun or problem,algorithm,mean,std"
_LOG = ["evaluations", "function", "value"]
_COLUMN_PER = {"problem": "function", "run": "run", "maxevals": "budget", "algorithm": "algorithm"}
_NO_ALGORITHM = re.compile(r"time|sec|elapsed|duration|date|note|comment|iter|^n[or]?$|^id$|index")

Top = list[tuple[int, list[Any]]]  # the first rows of a reading, with their numbers


@dataclass
class Found:
    observations: list[Observation]
    description: str
    semicolons: bool


def _trimmed(cells: list[Any]) -> list[Any]:
    return [cell for cell in map(clean, cells) if cell is not None]


def _is_header(cells: list[Any]) -> bool:
    filled = _trimmed(cells)
    if len(filled) < 2 or any(map(is_number, filled)):
        return False
    if any(map(headers.names_a_function, filled)):
        return sum(map(headers.names_a_function, filled)) > 1 or bool(headers.roles_of(filled))
    return any("problem" in headers.roles_of([cell]) for cell in filled)


def _is_header_of_one_function(cells: list[Any]) -> bool:
    """Say whether a row heads a table of one function, which the sheet's or file's name gives."""
    filled = _trimmed(cells)
    words = [cell for cell in filled if not is_number(cell)]
    budgets = [cell for cell in filled if is_number(cell) and headers.milestone(cell)]
    if len(filled) < 2 or not words or len(words) + len(budgets) < len(filled):
        return False
    with contextlib.suppress(ValueError):  # A title can hold the name of a column, too.
        _spread_columns(filled, headers.roles_of(filled))
        return True
    return False


def _is_log(cells: list[Any]) -> bool:
    """Say whether the rows are the competition's log: evaluations, function and value."""
    filled = _trimmed(cells)
    if len(filled) != 3 or not all(map(is_number, filled)):
        return False
    return bool(re.fullmatch(r"0?\d{1,2}(\.0)?", str(filled[1]))) and len(str(filled[0])) > 2


def find(readings: list[Reading], file_name: str = "") -> tuple[list[Found], list[str]]:
    """Return the file's tables, and the sheets that were not read as one."""
    visible = [reading for reading in readings if reading.is_visible]
    tops = {reading: list(islice(reading.rows, _HEADER_WITHIN)) for reading in visible}
    functions = {reading: headers.function_in(reading.sheet or "") for reading in visible}
    # Sheets that are named after functions hold the results, and any other sums them up.
    named = [each for each in visible if functions[each] and _has_numbers(tops[each])]
    if not any(_start(tops[reading], functions[reading]) for reading in named):
        named = []
    tables = {}
    for reading in named or visible:
        function = functions[reading] or headers.function_in(file_name)
        start = _start(tops[reading], function)
        if start:
            tables[reading] = _table(reading, tops[reading], *start, function)
        elif named:
            raise ValueError(f"{reading}: {_advice({reading: tops[reading]})}")
    if not tables:
        raise ValueError(_advice(tops))
    if len(tables) > 1 and not named:
        raise ValueError(f"there are results in {' and '.join(map(str, tables))}; keep one")
    unread = [str(each) for each in readings if each.sheet is not None and each not in tables]
    return list(tables.values()), unread


def _has_numbers(top: Top) -> bool:
    return any(is_number(cell) for _, cells in top for cell in _trimmed(cells))


def _start(top: Top, function: str | None) -> tuple[int, Callable[[list[Any]], bool]] | None:
    """Find the row where a table starts, and the test that it passed."""
    tests = [_is_header, _is_header_of_one_function, _is_log] if function else [_is_header, _is_log]
    for test in tests:
        for index, (_, cells) in enumerate(top):
            if test(cells):
                return index, test
    return None


def _table(reading: Reading, top: Top, index: int, test: Callable, function: str | None) -> Found:
    number, cells = top[index]
    if test is _is_log:
        indent = next(k for k, cell in enumerate(cells) if clean(cell) is not None)
        above = [row for row in top[:index] if any(map(is_number, row[1][:1]))]
        rows, header = chain(above, top[index:], reading.rows), [None] * indent + _LOG
        return _read(reading, rows, number, header, "no header, so the organisers' log")
    rows, start = chain(top[index + 1 :], reading.rows), f"header in row {number}"
    if test is _is_header_of_one_function:
        start += f"; {function} by its name"
    return _read(reading, rows, number, cells, start, function)


def _advice(tops: dict[Reading, Top]) -> str:
    for reading, top in tops.items():
        for number, cells in top:
            name, *values = _trimmed(cells) or [None]
            if values and headers.names_a_function(name) and all(map(is_number, values)):
                runs = [f"run{k + 1}" for k in range(len(values))]
                names = {1: ["fun"], 2: ["mean", "std"]}.get(len(values), runs)
                line = (reading.delimiter or ",").join(["problem", *names])
                return (
                    f"no header; if that is what row {number} holds, add this line above it: {line}"
                )
            if _is_header_of_one_function(cells):
                return (
                    f"the header in row {number} does not say which function the values are from; "
                    "add a column 'problem', or name the file or sheet after it, as in f8.csv"
                )
    return f"no header in the first {_HEADER_WITHIN} rows; expected {_EXPECTED}"


def _read(
    reading: Reading,
    rows: Rows,
    at: int,
    header: list[Any],
    start: str,
    function: str | None = None,
) -> Found:
    header = [clean(cell) for cell in header]
    width = max(index for index, name in enumerate(header) if name is not None) + 1
    sheet = f"{reading}, " if function and reading.sheet else ""
    try:
        roles = headers.roles_of(header)
        spread = _spread_columns(header, roles)
    except ValueError as error:
        raise ValueError(f"{sheet}row {at}: {error}") from None
    taken = {*roles.values(), *spread}
    unknown = {i: str(header[i] or f"column {i + 1}") for i in range(width) if i not in taken}
    observations, overlong, empty_rows = [], [], []
    for number, raw in rows:
        cells, place = [clean(cell) for cell in raw] + [None] * width, f"{sheet}row {number}"
        filled = [cell for cell in cells if cell is not None]
        if not filled and reading.sheet:  # It may be a row of errors.
            empty_rows.append(place)
        if not filled or list(map(simple, cells[:width])) == list(map(simple, header[:width])):
            continue
        if _is_comment(filled[0], cells[roles["problem"]] if "problem" in roles else None):
            continue
        extra = _trimmed(cells[width:])
        if extra and reading.delimiter == ",":
            raise ValueError(f"{place} has more cells than the header; is there a decimal comma?")
        if spread and any(map(is_number, extra)):
            raise ValueError(f"{place} has more numbers than the header has names")
        if extra:
            overlong.append(place)
        known = {"problem": function} | {role: cells[index] for role, index in roles.items()}
        others = {name: cells[index] for index, name in unknown.items()}
        if not spread:
            observations.append(Observation(place, known, others))
        for index, role in spread.items():
            label = headers.milestone(header[index]) if role == "maxevals" else header[index]
            own = known | {role: label, "fun": cells[index]}
            observations.append(Observation(f"{place}, {header[index]}", own, dict(others)))
    if overlong:
        warnings.warn(f"cells without a header are not used: {_some(overlong)}", stacklevel=2)
    observations, layout = unstack_statistics(observations)
    _warn_of_holes(observations, empty_rows, is_wide=bool(spread))
    if spread:
        observations = [each for each in observations if each.value is not None]
        layout = f"a column per {_COLUMN_PER[next(iter(spread.values()))]}; {layout}"
    if not observations:
        raise ValueError(f"{sheet}there are no results below the header in row {at}")
    used = ", ".join(f"{header[index]!r} as {role}" for role, index in roles.items())
    description = "; ".join(filter(None, [str(reading), start, layout, used]))
    return Found(observations, description, reading.delimiter == ";")


def _is_comment(first_cell: Any, problem: Any) -> bool:
    """Say whether a row is a comment. A spreadsheet's errors, such as #REF!, are none."""
    text = str(first_cell)
    is_error = re.fullmatch(r"#(?:[A-Z/0]+[!?]|N/A)", text)
    return text.startswith("#") and not is_error and not str(problem).lower().startswith("cec")


def _some(places: list[str]) -> str:
    return "; ".join(places[:5]) + (f"; and {len(places) - 5} more" if len(places) > 5 else "")


def _warn_of_holes(observations: list[Observation], empty_rows: list[str], is_wide: bool) -> None:
    """Name what is missing. A table with one value in each row is refused for such a hole later."""
    holes = [each.place for each in observations if is_wide and each.value is None]
    for role in "std", "n":
        holes += [
            f"{each.place}, {role}" for each in observations if each.cells.get(role, 0) is None
        ]
    if holes or empty_rows:
        what = "cells that are empty, or hold an error or an uncalculated formula,"
        warnings.warn(f"{what} are not counted: {_some(holes + empty_rows)}", stacklevel=2)


def _spread_columns(header: list[Any], roles: dict[str, int]) -> dict[int, str]:
    """In a wide table, find the columns of values, and the role that their names play."""
    free = {
        i: cell for i, cell in enumerate(header) if cell is not None and i not in roles.values()
    }
    functions = {i: "problem" for i, cell in free.items() if headers.names_a_function(cell)}
    if functions and "problem" not in roles:
        return functions
    if "fun" in roles or "mean" in roles:
        return {}
    runs = {i: "run" for i, cell in free.items() if headers.names_a_run(cell)}
    budgets = {i: "maxevals" for i, cell in free.items() if headers.milestone(cell)}
    if runs or budgets:
        return runs or budgets
    names = {i: simple(cell) for i, cell in free.items() if not headers.roles_of([cell])}
    algorithms = [i for i, name in names.items() if not _NO_ALGORITHM.search(name)]
    # Only rows that are runs show that the other columns are algorithms, and not statistics.
    are_runs = "run" in roles and "algorithm" not in roles
    if algorithms and are_runs and not any(map(headers.statistic, names.values())):
        return dict.fromkeys(algorithms, "algorithm")
    raise ValueError(f"the header must hold {_EXPECTED}")
