"""Splitting delimited text into a grid of cells, with rows numbered as a spreadsheet would."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from carp.errors import InputError
from carp.events.cells.number_text import looks_numeric
from carp.events.cells.text import TEXT, contains
from carp.events.cells.timestamp_text import looks_dated
from carp.events.ledger import Ledger
from carp.events.limits import check_size

_SEPARATORS = "\t;|,"  # The comma is last: in a tie it is a decimal comma.
_ROWS_AT_ONCE = 500  # with more, Python's garbage collector takes longer than the parsing


def split_text(name: str, text: str, separator: str | None, ledger: Ledger) -> pd.DataFrame:
    """Split delimited text, such as CSV, into a frame of text cells that includes any header row.

    With `separator` None it is detected. Raises InputError if the text cannot be split.
    """
    check_size(name, rows=max(text.count("\n"), text.count("\r")))
    head = text[: 2**18].splitlines()[:300]
    declared = re.fullmatch(r'"?sep=(.)"?', head[0]) if head else None
    try:
        separator = separator or (declared[1] if declared else _find_separator(head))
        # GeyserTimes never quotes, so a quotation mark in a comment is only that.
        unquoted = separator == "\t" and text.startswith("eruptionID")
        reader = csv.reader(
            _lines(text),
            delimiter=separator,
            quoting=csv.QUOTE_NONE if unquoted else csv.QUOTE_MINIMAL,
            skipinitialspace=True,
            strict=True,
        )
        try:
            grid = to_grid(name, reader)
        except csv.Error:
            # An open quotation mark would swallow the rows below it.
            lines = (
                csv.reader([x], delimiter=separator, skipinitialspace=True) for x in _lines(text)
            )
            grid = to_grid(name, map(next, lines))
            ledger.warn(f"{name} has unbalanced quotation marks, so each line was read by itself.")
        else:
            if reader.line_num > len(grid):
                _refuse_swallowed_rows(name, grid, separator)
    except csv.Error as error:
        raise InputError(f"{name} cannot be read as a table ({error}). Try --separator.") from error
    return grid


def to_grid(name: str, rows: Iterable[list[str]]) -> pd.DataFrame:
    """Rows of any length as columns of trimmed text. Cells beyond the end of a row are NaN."""
    rows = iter(rows)
    batches, height, width = [], 0, 0
    # Arrow holds text in a tenth of the memory that Python does.
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        height, width = height + len(batch), max(width, *map(len, batch))
        check_size(name, rows=height, columns=width)
        batches.append(pa.array(batch, pa.list_(pa.large_string())))
    if not width:
        return pd.DataFrame()
    padded = pc.list_slice(pa.chunked_array(batches), 0, width, return_fixed_size_list=True)
    columns = (pc.utf8_trim_whitespace(pc.list_element(padded, j)) for j in range(width))
    return pd.DataFrame({j: pd.array(x, TEXT) for j, x in enumerate(columns)}, range(1, height + 1))


def _lines(text: str) -> Iterator[str]:
    """The lines of a text, with their endings."""
    return io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")


def _find_separator(lines: list[str]) -> str:
    """The separator that gives most lines the same number of cells."""
    lines = [line for line in lines if line.strip()]

    def agreement(separator: str) -> int:
        """Return the most lines that this separator splits into one number of cells above 1."""
        widths = Counter(len(next(csv.reader([line], delimiter=separator))) for line in lines)
        return max((count for width, count in widths.items() if width > 1), default=0)

    best = max(_SEPARATORS, key=agreement)
    if agreement(best) > len(lines) / 4:
        return best
    cells = pd.Series(lines, dtype=TEXT).str.strip(' "')
    if (looks_dated(cells) | looks_numeric(cells)).any():
        return "\t"  # one column
    return " " if agreement(" ") > len(lines) / 2 else best


def _refuse_swallowed_rows(name: str, grid: pd.DataFrame, separator: str) -> None:
    """Raise InputError if two stray quotation marks have joined several rows into one cell."""
    whole_row = rf"\n(?:[^\n]*{re.escape(separator)}){{{max(grid.shape[1] - 1, 1)}}}"
    for _, cells in grid.items():
        long = cells[cells.str.contains("\n", regex=False)]
        swallowed = long[contains(long, whole_row) & contains(long, r"\n.*\d")]
        if len(swallowed):
            raise InputError(
                f"{name}, row {swallowed.index[0]}: a quotation mark opens a cell that takes in "
                "the rows below it. Remove or close it."
            )
