"""The sheets of an xlsx, xls or ods file, as rows of cells. A file is read whole or refused."""

import io
import re
import zipfile
from collections.abc import Iterable
from typing import Any, NamedTuple

MOST_UNPACKED_BYTES = 50_000_000
MOST_CELLS = 5_000_000  # in a sheet, empty ones included

_ODS_FORMULA = re.compile(
    r'<table:table-cell(?![^>]*value-type)[^>]*table:formula="(?:of:)?([^"]*)"'
)
_ODS_ERROR = re.compile(
    r'<table:table-cell[^>]*calcext:value-type="error"[^>]*>(?:<text:p>([^<]*))?'
)


class Sheet(NamedTuple):
    name: str
    is_visible: bool
    rows: list[list[Any]]


class Faulty(NamedTuple):
    """A cell with an error, or with a formula but no value. It must not pass for an empty one."""

    complaint: str

    def __str__(self) -> str:
        return self.complaint


def _error(cell: str, text: Any) -> Faulty:
    return Faulty(f"cell {cell} holds the error {text}")


def workbook(content: bytes) -> list[Sheet]:
    kind = "xlsx" if content.startswith(b"PK") else "xls"
    try:
        if kind == "xls":
            return _xls(content)
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(item.file_size for item in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to more than {MOST_UNPACKED_BYTES // 10**6} MB")
        if "content.xml" not in archive.namelist():
            return _xlsx(content)
        kind = "ods"
        return _ods(content, archive.read("content.xml").decode())
    except Exception as error:  # The readers have no one type for a broken workbook.
        advice = "; if it has a password, remove that" if kind == "xls" else ""
        raise ValueError(f"the file cannot be read as {kind}: {error}{advice}") from None


def _all_of(rows: Iterable[list[Any]]) -> list[list[Any]]:
    listed, cells = [], 0
    for row in rows:
        listed.append(row)
        cells += max(len(row), 1)
        if cells > MOST_CELLS:
            raise ValueError(f"a sheet spans more than the limit of {MOST_CELLS:,} cells")
    return listed


def _xls(content: bytes) -> list[Sheet]:
    import xlrd

    def value(cell: Any, row: int, column: int) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return _error(xlrd.cellname(row, column), xlrd.error_text_from_code.get(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:  # Underneath it is a number, which must not count.
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterable[list[Any]]:
        for number, row in enumerate(sheet.get_rows()):
            yield [value(cell, number, column) for column, cell in enumerate(row)]

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    return [Sheet(each.name, not each.visibility, _all_of(rows(each))) for each in book.sheets()]


def _ods(content: bytes, xml: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    # Calamine shows these two kinds of cell as empty.
    uncomputed, error = _ODS_FORMULA.search(xml), _ODS_ERROR.search(xml)
    if uncomputed:
        raise ValueError(f"the formula {uncomputed[1]} has no stored value; recalculate it")
    if error:
        raise ValueError(f"a cell holds the error {error[1]}")
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return [
        Sheet(
            sheet.name,
            sheet.visible == SheetVisibleEnum.Visible,
            _all_of(book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)),
        )
        for sheet in book.sheets_metadata
    ]


def _xlsx(content: bytes) -> list[Sheet]:
    import openpyxl  # slow to import

    def rows(name: str) -> Iterable[list[Any]]:
        for book in values, formulas:
            book[name].reset_dimensions()  # Some writers state them wrongly.
        for pair in zip(values[name].iter_rows(), formulas[name].iter_rows(), strict=True):
            yield list(map(value, *pair))

    def value(stored: Any, written: Any) -> Any:
        if stored.data_type == "e":
            return _error(written.coordinate, stored.value)
        missing = stored.value is None or (never_calculated and stored.value == 0)
        if written.data_type == "f" and missing and stored.data_type != "str":
            return Faulty(
                f"cell {written.coordinate} holds the formula {written.value} but no value; open "
                "the file in a spreadsheet program and save it, or write the number"
            )
        return stored.value

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
        for computed in (True, False)
    )
    # Some writers store 0 for every formula, and ask for a calculation when the file is opened.
    settings = zipfile.ZipFile(io.BytesIO(content)).read("xl/workbook.xml")
    never_calculated = b'fullCalcOnLoad="1"' in settings
    return [
        Sheet(sheet.title, sheet.sheet_state == "visible", _all_of(rows(sheet.title)))
        for sheet in values.worksheets
    ]
