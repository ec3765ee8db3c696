"""A table with named columns, and finding it in a grid among titles, notes and blank rows."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from carp.errors import InputError
from carp.events.cells.number_text import looks_numeric
from carp.events.cells.text import (
    SAMPLE_ROWS,
    TEXT,
    as_text,
    begins_with,
    contains,
    is_missing,
    sample_of,
)
from carp.events.cells.timestamp_text import looks_dated
from carp.events.conventions import TIME_NAMES
from carp.events.ledger import cited, quoted
from carp.events.limits import check_size
from carp.events.names import find_name, stem, tidy, type_named_by, unit_in, unit_named


@dataclass
class Table:
    """Cells indexed by row number. A column is text, or typed if it came from a DataFrame.

    `label` is the type of its events if no column says; `labelled` means the user gave it.
    """

    name: str
    cells: pd.DataFrame
    label: str
    labelled: bool = False
    typed_durations: bool = False  # free text, in which a bare number has no known unit
    unread: list[str] = field(default_factory=list)  # columns that were dropped on loading
    left_out: dict[str, int] = field(default_factory=dict)
    codes: dict[str, dict[str, str]] = field(default_factory=dict)  # behind a column's value labels
    decimal: str | None = None  # the decimal mark that the table as a whole shows

    def text(self, column: str) -> pd.Series:
        """A column's cells as text."""
        return as_text(self.cells[column])

    def column(self, name: str, flag: str) -> str:
        """Return the column that `name` matches, or raise an InputError about the option `flag`."""
        column = find_name(name, self.cells)
        if column is None:
            raise InputError(
                f"{self.name} has no column {name!r}. {flag} can be {quoted(self.cells)}."
            )
        return column

    def sample(self, column: str) -> pd.Series:
        """Filled cells from all along a column, as text."""
        return sample_of(self.cells[column])


def holds(table: Table, column: str) -> str:
    """Classify a column as "timestamp", "date", "clock", "elapsed", "number" or "text".

    It goes by most of a sample of the cells. "clock" is a time of day, and "elapsed" is the same
    form with some values beyond a day.
    """
    cells = table.sample(column)
    cells = cells[contains(cells, r"\p{N}")] if len(cells) < 5 else cells[~is_missing(cells)]
    if looks_dated(cells).mean() >= 0.5:
        timed = contains(cells, r"\d[T _]+(?:at )?\d\d?[:.h]\d\d|T\d{4}|[A-Za-z]\d+:\d\d:")
        return "timestamp" if (timed & ~cells.str.endswith("00:00:00")).any() else "date"
    if begins_with(cells, r"(?:\d+ days?,? )?\d+:\d\d").mean() >= 0.5:
        beyond_a_day = begins_with(cells, r"[1-9]\d* day|2[5-9]:|[3-9]\d:|\d{3,}:").any()
        return "elapsed" if beyond_a_day else "clock"
    return "number" if looks_numeric(cells).mean() >= 0.5 else "text"


def from_frame(name: str, frame: pd.DataFrame) -> Table:
    """A DataFrame as a table, its rows counted from 1."""
    check_size(name, rows=len(frame), columns=frame.shape[1])
    if frame.index.dtype.kind in "Mm" or any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = {}
    for header, (_, cells) in zip(_headers(frame.columns), frame.items(), strict=True):
        if isinstance(cells.dtype, pd.ArrowDtype) and cells.dtype.kind in "Mm":
            cells = cells.array.__arrow_array__().to_pandas()
        if cells.dtype.kind not in "iufMm":
            try:
                cells = as_text(cells).str.strip()
            except (ValueError, TypeError, NotImplementedError):  # bytes or lists
                cells = pd.Series("", cells.index, TEXT)
        columns[header] = cells.array
    return Table(name, pd.DataFrame(columns, range(1, len(frame) + 1)), type_named_by(name))


def from_grid(name: str, grid: pd.DataFrame, time_column: str | None) -> Table:
    """Find the header and the rows of data in a grid of text cells, and return them as a table.

    Titles and blank rows are left out, and columns with no header are numbered. `time_column` helps
    to find the header. Raises InputError if the grid is empty or a row is longer than the header.
    """
    rows = grid[grid.fillna("").ne("").any(axis=1)]
    if rows.empty:
        raise InputError(f"{name} is empty. Export it again.")
    header, first = _find_header(rows.head(SAMPLE_ROWS), time_column)
    names = rows.loc[header] if header else pd.Series("", index=grid.columns)
    body = rows.loc[first:].fillna("")
    titles = len(rows) - len(body) - bool(header)

    beyond = body.loc[:, names.isna()].ne("").any(axis=1)
    beyond &= ~body[0].str.startswith("#")
    if beyond.any():
        lines = body[beyond].head().agg(" | ".join, axis=1).reindex(body.index[beyond])
        raise InputError(
            f"{name} has rows with more cells than its header: {cited(lines)}. Put quotes round "
            "cells that hold the separator, or give the right one with --separator."
        )
    names = names.dropna()
    body = body[names.index]
    if len(body) and _gives_units(body.iloc[0]):
        for j, unit in body.iloc[0].str.strip("()[]").items():
            if unit_named(unit) and not unit_in(names[j]):
                names[j] = f"{names[j]} ({unit})"
        body, titles = body.iloc[1:], titles + 1

    cells = body.set_axis(_headers(names), axis=1)
    used = (names.ne("") | body.ne("").any()).to_numpy()
    left_out = {"title": titles, "blank": len(grid) - len(rows)}
    return Table(name, cells.loc[:, used], type_named_by(name), left_out=left_out)


def _find_header(rows: pd.DataFrame, time_column: str | None) -> tuple[int, int]:
    """The row numbers of the header (0 if there is none) and of the first row of the body."""
    length = rows.notna().sum(axis=1)
    rows = rows.fillna("")
    cells = rows.stack()
    dated, numeric = looks_dated(cells).unstack(), looks_numeric(cells).unstack()
    width = rows.ne("").sum(axis=1)
    wordy = ~dated.any(axis=1) & (numeric.sum(axis=1) < width / 2)
    wordy &= ~numeric.any(axis=1) | (width > 3)

    names = {stem(time_column)} if time_column else set(TIME_NAMES)
    named = cells.map(lambda cell: stem(cell[:100]) in names).unstack().any(axis=1) & wordy
    if named.any():
        header = width[named].idxmax()
        return header, header + 1

    # No usual name: the body begins where a column of times does.
    times = dated if dated.sum().max() > len(rows) / 4 else numeric
    timed = times[times.sum().idxmax()]
    if not timed.any():
        return width.idxmax(), width.idxmax() + 1
    first = (timed & (width >= width[timed].quantile(0.25, "lower"))).idxmax()
    fit = wordy & (length >= length[first]) & (width >= width[first] - 1)
    fit &= (rows.index < first) & ~begins_with(rows[0], "```|sep=")
    if fit.any():
        header = width[fit][::-1].idxmax()
        return header, header + 1
    # Rows that are only short of a cell or two belong to the body as well.
    while first - 1 in timed.index and timed[first - 1]:
        first -= 1
    return 0, first


def _gives_units(row: pd.Series) -> bool:
    """Whether a row below the header holds units of measurement."""
    units = row.str.strip("()[]")
    has_unit = any(unit_named(x) and x.islower() for x in units) or units.eq("-").any()
    return bool(has_unit and not (looks_numeric(row) | looks_dated(row)).any())


def _headers(names: Iterable[object]) -> list[str]:
    """A tidy and distinct header for each column."""
    headers: list[str] = []
    for position, name in enumerate(names, start=1):
        header = tidy(str(name)).removeprefix("# ") or f"column {position}"
        headers.append(f"{header} {position}" if header in headers else header)
    return headers
