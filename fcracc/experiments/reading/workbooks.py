"""The visible sheets of an xlsx, xls or ods file, as rows of cells."""

import io
import re
import zipfile
from itertools import islice
from typing import Any, NamedTuple

MOST_UNPACKED_BYTES = 50_000_000
MOST_ROWS = 200_000
MOST_COLUMNS = 200

_ODS_FORMULA = re.compile(
    r'<table:table-cell(?![^>]*value-type)[^>]*table:formula="(?:of:)?([^"]*)"'
)


class Uncomputed(NamedTuple):
    """A formula whose value was never stored. It must not pass for an empty cell."""

    cell: str
    formula: str

    def __str__(self) -> str:
        return (
            f"cell {self.cell} holds the formula {self.formula} but no value; open the file in a "
            "spreadsheet program and save it, or write the number"
        )


def workbook(content: bytes) -> dict[str, list[list[Any]]]:
    kind = "xlsx" if content.startswith(b"PK") else "xls"
    try:
        if kind == "xlsx":
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(item.file_size for item in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to more than {MOST_UNPACKED_BYTES // 10**6} MB")
            if "content.xml" in archive.namelist():
                kind = "ods"
                if found := _ODS_FORMULA.search(archive.read("content.xml").decode()):
                    raise ValueError(f"the formula {found[1]} has no stored value; recalculate it")
        sheets = _xlsx(content) if kind == "xlsx" else _xls_or_ods(content)
    except Exception as error:  # the readers have no one type for a broken workbook
        locked = "; if it has a password, remove that" * (kind == "xls")
        raise ValueError(f"the file cannot be read as {kind}: {error}{locked}") from None
    return {f"sheet {name!r}": rows for name, rows in sheets.items()}


def _xls_or_ods(content: bytes) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = [
        sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible
    ]
    return {
        name: book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=MOST_ROWS + 1)
        for name in names
    }


def _xlsx(content: bytes) -> dict[str, list[list[Any]]]:
    """Not by calamine, which shows neither formulas nor error values."""
    import openpyxl  # slow to import

    def rows(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some writers state them wrongly
        return (row[:MOST_COLUMNS] for row in islice(sheet.iter_rows(), MOST_ROWS + 1))

    def value(stored: Any, written: Any) -> Any:
        missing = stored.value is None or (never_calculated and stored.value == 0)
        if written.data_type == "f" and missing and stored.data_type != "str":
            return Uncomputed(written.coordinate, str(written.value))
        return stored.value

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
        for computed in (True, False)
    )
    # Some writers store 0 for every formula, and ask for a calculation when the file is opened.
    settings = zipfile.ZipFile(io.BytesIO(content)).read("xl/workbook.xml")
    never_calculated = b'fullCalcOnLoad="1"' in settings
    return {
        sheet.title: [
            list(map(value, *pair))
            for pair in zip(rows(sheet), rows(formulas[sheet.title]), strict=True)
        ]
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    }
