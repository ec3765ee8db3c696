"""CSV files that are safe to open in a spreadsheet."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from carp.atomic import write_text

_FORMULA = re.compile(r"'*[=+\-@\t\r]")  # after apostrophes too, so that the guard can be undone
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def write_csv(frame: pd.DataFrame, path: str | Path, *, digits: int = 10) -> None:
    """Write a table atomically as spreadsheet-safe CSV, with `digits` significant figures."""
    write_text(path, csv_text(frame, digits=digits))


def csv_text(frame: pd.DataFrame, *, digits: int = 10) -> str:
    """Return a table as CSV, with numbers to `digits` significant figures.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    safe = frame.copy()
    for i, kind in enumerate(frame.dtypes):
        if kind.kind == "O":
            safe.isetitem(i, frame.iloc[:, i].astype(object).map(_guarded))
    safe.columns = [_guarded(name) for name in frame.columns]
    return safe.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")


def read_csv(path: str | Path, *, text: Iterable[str] = ()) -> pd.DataFrame:
    """Read a file that `write_csv` wrote.

    Only an empty field is missing, since a type may be called NA. The columns named in `text` stay
    text, whatever they look like.
    """
    frame = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=dict.fromkeys(text, str))
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        frame[name] = frame[name].map(_unguarded)
    return frame.rename(columns=_unguarded)


def _guarded(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value


def _unguarded(value: Any) -> Any:
    """Remove the leading apostrophe that kept a spreadsheet from running text as a formula."""
    guarded = isinstance(value, str) and value.startswith("'") and _FORMULA.match(value, 1)
    return value[1:] if guarded else value
