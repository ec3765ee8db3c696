"""Numbers as spreadsheets write them, with either decimal mark and with thousands set apart."""

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.cells.text import TEXT, matches, plain
from carp.events.ledger import cited


def _pattern(mark: str, thousands: str) -> str:
    """The pattern of a number with this decimal mark and this mark for thousands."""
    whole = rf"(\d+|[1-9]\d{{0,2}}([{thousands} ']\d{{3}})+)"
    return rf"[+-]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def looks_numeric(cells: pd.Series) -> pd.Series:
    """Which cells are numbers, with either decimal mark."""
    return matches(plain(cells), f"(?:{'|'.join(_PATTERNS.values())})")


def decimal_mark(cells: pd.Series) -> str | None:
    """Return the decimal mark that the cells show, "." or ","; None for neither or both."""
    point, comma = (matches(plain(cells), pattern) for pattern in _PATTERNS.values())
    shows_point, shows_comma = (point & ~comma).any(), (comma & ~point).any()
    return None if shows_point == shows_comma else "." if shows_point else ","


def read_numbers(cells: pd.Series, where: str, decimal: str | None, hint: str | None) -> pd.Series:
    """Parse a column as floats, with NaN for any cell that is not a finite number.

    `decimal` is the decimal mark that the user gave. If it is None, the mark is inferred from the
    column, or else is `hint`, the one seen in the whole table.

    Raises an InputError, which cites the column as `where`, if nothing shows whether a mark is for
    decimals or thousands. That applies to "1,234", and to "1.234" among whole numbers below 1,000.
    """
    if cells.dtype.kind in "iuf":
        values = cells.astype(float)
    elif cells.dtype != TEXT:
        values = pd.Series(np.nan, cells.index)
    elif decimal:
        values = _with_mark(plain(cells), decimal)
    else:
        cells = plain(cells)
        values = _with_mark(cells, ".")
        commas = cells.str.contains(",", regex=False)
        if commas.any() or hint == ",":
            other = _with_mark(cells, ",")
            mark = decimal_mark(cells) or hint
            doubtful = commas & values.notna() & other.notna()
            if mark is None and doubtful.any():
                raise InputError(
                    f"{where}: the comma in {cited(cells[doubtful])} may mark decimals or "
                    "thousands. Give the decimal mark: --decimal , or --decimal ."
                )
            values = other.fillna(values) if mark == "," else values.fillna(other)
        elif hint is None and len(doubtful := _grouped_by_points(cells[values.notna()])):
            raise InputError(
                f"{where}: the point in {cited(doubtful)} may mark decimals or thousands. Give "
                "the decimal mark: --decimal . or --decimal ,"
            )
    return values.where(np.isfinite(values))


def _grouped_by_points(numbers: pd.Series) -> pd.Series:
    """Return the cells such as "1.005" in which the point may separate thousands.

    There are none unless the column also has whole numbers below 1,000, and nothing else.
    """
    grouped = matches(numbers, r"[+-]?[1-9]\d{0,2}\.\d{3}")
    small = matches(numbers, r"[+-]?[1-9]\d{0,2}")
    return numbers[grouped & (small.any() and (grouped | small | (numbers == "0")).all())]


def _with_mark(cells: pd.Series, mark: str) -> pd.Series:
    """The numbers in text with this decimal mark; NaN for any other cell."""
    digits = cells.where(matches(cells, _PATTERNS[mark]))
    digits = digits.str.replace(f"[^0-9eE{mark}+-]", "", regex=True)  # the marks for thousands
    return digits.str.replace(",", ".").astype("float64[pyarrow]").astype(float)
