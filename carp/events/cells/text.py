"""Columns of text, which behave here in the same way under every version of pandas.

Patterns go straight to Arrow and are in its syntax, RE2. Under pandas 2.2, `.str.fullmatch` and
`.str.match` give wrong answers for a pattern with alternatives, and `.str.contains` refuses `\\p`.
"""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from carp.events.names import tidy

# Arrow's strings, with NaN for a missing one. pandas 3 calls this dtype "str".
if pd.__version__.startswith("2.2."):
    TEXT = pd.StringDtype("pyarrow_numpy")
else:
    TEXT = pd.StringDtype("pyarrow", na_value=np.nan)

SAMPLE_ROWS = 200
_MISSING = (
    r"(?i)|-+|\?+|\.[a-z_]?|\x{2013}|\x{2014}|<?na>?|n/a|n\.a\.|nan|nat|null|none|missing|unknown"
    r"|#(n/a|div/0!|value!|ref!|num!|name\?|null!)"
)


def contains(cells: pd.Series, pattern: str) -> pd.Series:
    """Which cells have a match of the pattern anywhere. A missing cell has none."""
    found = pc.match_substring_regex(pa.array(cells.astype(TEXT)), pattern)
    return pd.Series(np.array(found.fill_null(False), bool), cells.index)


def begins_with(cells: pd.Series, pattern: str) -> pd.Series:
    """Which cells begin with a match of the pattern."""
    return contains(cells, f"^(?:{pattern})")


def matches(cells: pd.Series, pattern: str) -> pd.Series:
    """Which cells match the pattern as a whole."""
    return contains(cells, f"^(?:{pattern})$")


def is_missing(cells: pd.Series) -> pd.Series:
    """Which cells say that there is no value."""
    return matches(cells, _MISSING) if cells.dtype == TEXT else cells.isna()


def plain(cells: pd.Series) -> pd.Series:
    """Replace full-width digits, no-break spaces and Unicode minus signs by their ASCII forms."""
    foreign = contains(cells, "[^[:ascii:]]")
    if not foreign.any():
        return cells
    return cells.mask(foreign, cells[foreign].str.normalize("NFKC").str.replace("\u2212", "-"))


def as_text(cells: pd.Series) -> pd.Series:
    """Cells as text, with an empty one where a value is missing."""
    text = cells.astype(TEXT).fillna("")
    return text.str.removesuffix(".0") if cells.dtype.kind == "f" else text


def as_labels(cells: pd.Series, *, whole: bool = True) -> pd.Series:
    """Cells as the names of types, units or levels; with `whole`, "251.0" is "251"."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    names = as_text(pd.Series(distinct))
    odd = ~matches(names, r"[!-~]+( [!-~]+)*")
    names[odd] = names[odd].map(tidy).astype(TEXT)
    # A leading ' is how a CSV file tells a spreadsheet that this is no formula.
    names = names.str.replace(r"^'([=+\-@])", r"\1", regex=True)
    if whole and not matches(names, r"-?\d+[.,]\d*[1-9]\d*").any():
        names = names.str.replace(r"^(-?\d+)[.,]0$", r"\1", regex=True)
    return pd.Series(names.array.take(codes), cells.index)


def sample_of(cells: pd.Series) -> pd.Series:
    """Some of the cells that are filled, from all along a column, as text."""
    cells = as_text(cells.iloc[:: max(len(cells) // SAMPLE_ROWS, 1)])
    return cells[cells != ""]
