"""Turn a CSV, TSV or spreadsheet file, as people save them, into numbered rows of cells."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from fcracc.experiments.reading.workbooks import workbook

MOST_BYTES = 10_000_000
MOST_ROWS = 200_000

Rows = Iterator[tuple[int, list[Any]]]

_BINARY = {
    b"\x93NUMPY": "a NumPy array",
    b"\x89HDF": "an HDF5 file",
    b"\x80\x04\x95": "a pickle",
    b"\x80\x05\x95": "a pickle",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
}
_MARKS = {  # UTF-32 first: its little-endian mark starts like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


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
            if any(cell not in (None, "") for row in sheet.rows for cell in row)
        ]
    if content.startswith(b"MATLAB ") or path.suffix.lower() == ".mat":
        raise ValueError(
            "this is a MATLAB .mat file; load it in MATLAB, and export a table with "
            "writetable(T, 'results.csv')"
        )
    for start, kind in _BINARY.items():
        if content.startswith(start):
            raise ValueError(f"this is {kind}; export the results as CSV")
    text = _decode(content)
    if _LATEX.search(text):
        raise ValueError(
            "this is a LaTeX table; export the numbers behind it as CSV, with the columns "
            "problem,algorithm,mean,std"
        )
    return [Reading(_limited(_delimited(text, mark)), delimiter=mark) for mark in ",;\t|"]


def _decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:400].count(0) > len(content[:400]) // 4:
        # This is UTF-16 without a mark. The zeros show which half of each character comes first.
        is_little_endian = content[1:400:2].count(0) > content[:400:2].count(0)
        encoding = "utf-16-le" if is_little_endian else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise ValueError(f"the file is not valid {encoding}: {error.reason}") from None
        row = content[: error.start].count(b"\n") + 1
        if not content.decode(errors="ignore").isascii():
            raise ValueError(f"row {row} is not UTF-8; save the file as UTF-8") from None
        warnings.warn(f"row {row} is not UTF-8, so the file is read as Windows-1252", stacklevel=2)
        text = content.decode("cp1252", errors="replace")
    return text.replace("\ufeff", "").rstrip("\x1a\x00")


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
