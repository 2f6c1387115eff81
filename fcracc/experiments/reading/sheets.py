"""Turn a CSV, TSV or spreadsheet file, as people save them, into numbered rows of cells."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from fcracc._text import decoded
from fcracc.experiments.reading.workbooks import workbook

MOST_BYTES = 10_000_000
MOST_ROWS = 200_000

Rows = Iterator[tuple[int, list[Any]]]

_LATEX = re.compile(r"\\begin\{(?:tabular|table|longtable)|^[^%\n]*&.*\\\\", re.MULTILINE)


class Reading(NamedTuple):
    """One way to read a file: a sheet of a workbook, or a text with one of the delimiters."""

    rows: Rows
    sheet: str | None = None
    delimiter: str | None = None
    is_visible: bool = True

    def __str__(self) -> str:
        if self.delimiter:
            return f"separated by {self.delimiter!r}"
        return "a DataFrame" if self.sheet is None else f"sheet {self.sheet!r}"


def readings(path: Path) -> list[Reading]:
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise ValueError(f"the file is larger than the limit of {MOST_BYTES // 10**6} MB")
    if content.startswith((b"\xd0\xcf\x11\xe0", b"PK\x03\x04")):
        return [
            Reading(_limited(enumerate(sheet.rows, 1)), sheet.name, is_visible=sheet.is_visible)
            for sheet in workbook(content)
            if sheet.rows
        ]
    if content.startswith(b"MATLAB ") or path.suffix.lower() == ".mat":
        raise ValueError(
            "this is a MATLAB .mat file; load it in MATLAB, and export a table with "
            "writetable(T, 'results.csv')"
        )
    text, encoding = decoded(content)
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")  # Joining and padding files leaves these.
    if "\x00" in text.partition("\n")[0]:
        raise ValueError(
            "this is neither a workbook nor text, or it is UTF-16 without a byte-order mark; "
            "export the results as CSV in UTF-8"
        )
    if not encoding.startswith("utf"):
        warnings.warn(f"the file is not UTF-8, so it is read as {encoding}", stacklevel=2)
    if _LATEX.search(text):
        raise ValueError(
            "this is a LaTeX table; export the numbers behind it as CSV, with the columns "
            "problem,algorithm,mean,std"
        )
    return [Reading(_limited(_delimited(text, mark)), delimiter=mark) for mark in ",;\t|"]


def _delimited(text: str, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise ValueError(f"row {reader.line_num}: {error}") from None


def _limited(rows: Rows) -> Rows:
    for number, cells in rows:
        if number > MOST_ROWS:
            raise ValueError(f"the file has more than the limit of {MOST_ROWS} rows")
        yield number, cells
