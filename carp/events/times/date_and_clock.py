"""Joining a time that is spread over columns: a date and a time of day, or year, month, day."""

from collections.abc import Sequence

import pandas as pd

from carp.errors import InputError
from carp.events.cells.number_text import looks_numeric
from carp.events.cells.text import TEXT, contains, is_missing, matches
from carp.events.files.table import Table
from carp.events.ledger import Ledger, cited, counted

EXCEL_RANGE = (18264, 73051)  # 1950 to 2100


def time_cells(table: Table, columns: Sequence[str]) -> pd.Series:
    """One cell for each row, joined from the columns that make up its time."""
    if len(columns) == 1:
        return table.cells[columns[0]]
    parts = [table.text(column) for column in columns]
    if len(parts) == 2:
        date = _date(parts[0])
        clock = _time_of_day(parts[1], f"{table.name} has dates in {columns[0]!r}")
    else:
        date = parts[0] + "-" + parts[1] + "-" + parts[2]
        if len(parts) == 4 and contains(parts[3], ":").any():
            clock = parts[3]
        else:
            padded = [part.str.replace(r"^(\d)($|\.)", r"0\1\2", regex=True) for part in parts[3:]]
            hour, minute, second = [*padded, *[pd.Series("00", date.index, TEXT)] * 3][:3]
            clock = hour + ":" + minute + ":" + second
    joined = (date + " " + clock).str.strip()
    return joined.mask(is_missing(parts[0]) | is_missing(clock), "").rename(" ".join(columns))


def carry_down(table: Table, column: str, ledger: Ledger, rows: pd.Series | bool = True) -> None:
    """Fill blank cells from the one above, if a column states each date or unit only once.

    It changes `table` and warns. Only the `rows` in the mask are filled, and only if they are at
    least a quarter of the column.
    """
    cells = table.text(column)
    stated = cells.where(cells != "")
    lacking = stated.isna() & rows
    # Where values recur, an empty one is merely unknown.
    if lacking.sum() >= len(cells) / 4 and stated.dropna().is_unique:
        table.cells = table.cells.copy(deep=False)  # other attempts at reading share the cells
        table.cells[column] = cells.mask(lacking, stated.ffill()).fillna("")
        ledger.warn(
            f"{table.name}: {counted(lacking.sum(), 'row')} without a {column!r} took the one "
            f"above: {cited(cells[lacking])}."
        )


def _date(cells: pd.Series) -> pd.Series:
    """Rewrite 20080609, Excel serial dates and timestamps at midnight as plain dates in text."""
    cells = cells.str.replace(r"[T ]00:00(:00)?$", "", regex=True)
    cells = cells.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)
    serial = cells[matches(cells, r"[0-9]{5}")].astype(int)
    serial = serial[serial.between(*EXCEL_RANGE)]
    dates = pd.to_datetime(serial, unit="D", origin="1899-12-30").astype(TEXT)
    return dates.combine_first(cells)


def _time_of_day(cells: pd.Series, where: str) -> pd.Series:
    """Rewrite fractions of a day, and digits such as 1430, as times of day in text.

    Raises an InputError, beginning with `where`, if most cells are numbers that are neither.
    """
    digits = cells[looks_numeric(cells)]
    if len(digits) <= len(cells) / 2:
        return cells.str.removeprefix("0 days ")
    # A spreadsheet's time of day is a fraction of one, with many decimals.
    if matches(digits, r"0([.,][0-9]+)?|[0-9.,]+[eE]-0?[2-9]").all() and (
        digits.str.len().max() > 6
    ):
        milliseconds = (digits.str.replace(",", ".").astype(float) * 86_400_000).round()
        clock = pd.to_datetime(milliseconds.clip(upper=86_399_999), unit="ms")
        return clock.dt.strftime("%H:%M:%S.%f").combine_first(cells)
    if not matches(digits, r"([01]?\d|2[0-3])?[0-5]\d|\d").all() or digits.str.len().max() < 4:
        raise InputError(
            f"{where} and numbers in {cells.name!r}. Say which is the time of the events with "
            "--time-column, or write times of day as 14:30."
        )
    clock = digits.str.zfill(4).str.replace(r"(..)(..)", r"\1:\2", regex=True)
    return clock.combine_first(cells)
