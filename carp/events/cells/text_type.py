"""Columns of text, which behave here in the same way under every version of pandas.

Patterns go straight to Arrow and are in its syntax, RE2. Under pandas 2.2, `.str.fullmatch` and
`.str.match` give wrong answers for a pattern with alternatives, and `.str.contains` refuses `\\p`.
"""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

# Arrow's strings, with NaN for a missing one. pandas 3 calls this dtype "str".
if pd.__version__.startswith("2.2."):
    TEXT = pd.StringDtype("pyarrow_numpy")
else:
    TEXT = pd.StringDtype("pyarrow", na_value=np.nan)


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
