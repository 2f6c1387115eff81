"""Turn a CSV, TSV or xlsx file, as people save them, into numbered rows of cells."""

import codecs
import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

MOST_BYTES = 10_000_000
MOST_UNPACKED_BYTES = 50_000_000
MOST_ROWS = 200_000
MOST_COLUMNS = 200

Rows = Iterator[tuple[int, list[Any]]]

_MARKS = {  # UTF-32 first: its little-endian mark starts like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def readings(path: Path) -> dict[str, Rows]:
    """The ways to read a file: its sheets by name, or its text by each possible delimiter."""
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise ValueError(f"the file is larger than the limit of {MOST_BYTES // 10**6} MB")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or password-protected Excel file; save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        return _sheets(content)
    text = _decode(content)
    return {delimiter: _limited(_delimited(text, delimiter)) for delimiter in ",;\t|"}


def _decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:400].count(0) > len(content[:400]) // 4:
        encoding = (
            "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
        )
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


def _sheets(content: bytes) -> dict[str, Rows]:
    import openpyxl  # slow to import

    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if unpacked > MOST_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to more than {MOST_UNPACKED_BYTES // 10**6} MB")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        found = {}
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # some writers state them wrongly
                rows = islice(sheet.iter_rows(values_only=True), MOST_ROWS + 1)
                cells = [list(row[:MOST_COLUMNS]) for row in rows]
                found[f"sheet {sheet.title!r}"] = _limited(enumerate(cells, start=1))
        return found
    except Exception as error:  # openpyxl has no one type for a broken workbook
        raise ValueError(f"the file cannot be read as xlsx: {error}") from None


def _limited(rows: Rows) -> Rows:
    for number, cells in rows:
        if number > MOST_ROWS:
            raise ValueError(f"the file has more than the limit of {MOST_ROWS} rows")
        yield number, cells
