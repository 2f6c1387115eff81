"""The sheets of an xlsx, xls or ods file, as rows of cells. A file is read whole or refused.

A cell with an error, or with a formula that was never calculated, comes as an empty one.
"""

import io
import re
import zipfile
from typing import Any, NamedTuple

MOST_UNPACKED_BYTES = 50_000_000
MOST_CELLS = 5_000_000  # in a sheet, empty ones included

_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d+)"[^>/]*>')  # in an xlsx file


class Sheet(NamedTuple):
    name: str
    is_visible: bool
    rows: list[list[Any]]


def workbook(content: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum  # Few programs need it.

    try:
        file = _checked_archive(content) if content.startswith(b"PK") else io.BytesIO(content)
        book = CalamineWorkbook.from_filelike(file)
        return [
            Sheet(sheet.name, sheet.visible == SheetVisibleEnum.Visible, _rows(book, sheet.name))
            for sheet in book.sheets_metadata
        ]
    except Exception as error:  # A broken workbook raises many types.
        raise ValueError(f"the file cannot be read as a workbook: {error}") from None


def _rows(book: Any, name: str) -> list[list[Any]]:
    sheet = book.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    _check_size(last_row + 1, last_column + 1)
    return sheet.to_python(skip_empty_area=False)


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise ValueError(f"a sheet spans more than the limit of {MOST_CELLS:,} cells")


def _checked_archive(content: bytes) -> io.BytesIO:
    """Check the limits before Calamine takes memory for every cell, and drop false results."""
    archive, checked = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    if sum(item.file_size for item in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise ValueError(f"it unpacks to more than {MOST_UNPACKED_BYTES // 10**6} MB")
    parts = {name: archive.read(name) for name in archive.namelist()}
    # Some writers store 0 for every formula, and ask for a calculation when the file is opened.
    is_uncalculated = b'fullCalcOnLoad="1"' in parts.get("xl/workbook.xml", b"")
    with zipfile.ZipFile(checked, "w") as copy:
        for name, part in parts.items():
            if name.startswith("xl/worksheets/") and (cells := _FILLED_CELL.findall(part)):
                columns = map(_column_number, {letters for letters, _ in cells})
                _check_size(max(int(row) for _, row in cells), max(columns))
            copy.writestr(name, part.replace(b"</f><v>0</v>", b"</f>") if is_uncalculated else part)
    checked.seek(0)
    return checked


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
