"""The sheets of a workbook as grids of text, to be read just as a CSV file is."""

import datetime as dt
import io
import re
import zipfile

import pandas as pd
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from carp.errors import InputError
from carp.events.files.delimited import to_grid
from carp.events.ledger import Ledger, quoted
from carp.events.limits import check_size
from carp.events.names import find_name

WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how xlsx, xlsb and ods begin, and xls
_FILLED_CELL = rb'<c r="([A-Z]{1,3})(\d+)"[^>/]*>'


def read_sheets(
    name: str, content: bytes, sheet: str | None, ledger: Ledger
) -> dict[str, pd.DataFrame]:
    """Return the cells of each visible sheet, or of the `sheet` named, as text frames by title.

    Raises InputError if the workbook cannot be opened or has no such sheet.
    """
    try:
        _check_extent(name, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = book.sheet_names
        if sheet is not None:
            title = find_name(str(sheet), titles)
            if title is None:
                raise InputError(f"{name} has no sheet {sheet!r}. --sheet can be {quoted(titles)}.")
            titles = [title]
        elif shown := [
            x.name for x in book.sheets_metadata if x.visible == SheetVisibleEnum.Visible
        ]:
            if hidden := [title for title in titles if title not in shown]:
                ledger.warn(f"{name}: left out the hidden sheet {quoted(hidden)}. --sheet chooses.")
            titles = shown
        return {title: _grid(name, book.get_sheet_by_name(title)) for title in titles}
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). Save it again, without a "
            "password, as xlsx or CSV."
        ) from error


def _grid(name: str, sheet: CalamineSheet) -> pd.DataFrame:
    """The cells of a sheet. A cell that is merged down several rows gives its value to each."""
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[left : left + 1] = rows[top][left : left + 1]
    return to_grid(name, ([_text(cell) for cell in row] for row in rows))


def _check_extent(name: str, content: bytes) -> None:
    """Raise InputError if a sheet of an xlsx file spans too many rows, columns or cells.

    A sheet is held as a full rectangle, so one far-off cell in a tiny file can fill memory.
    """
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                height, letters = 0, set()
                for cell in re.finditer(_FILLED_CELL, archive.read(member)):
                    height = int(cell[2])
                    letters.add(cell[1])
                for column in letters:
                    width = sum((x - 64) * 26**i for i, x in enumerate(column[::-1]))
                    check_size(name, columns=width, rows=height)


def _text(cell: object) -> str:
    """A cell as it would be written in a CSV file."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, dt.timedelta):
        return f"{cell.total_seconds()!r} s"
    return str(cell)
