"""What became of every row, and what the user should be told about it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

import pandas as pd

from carp.events.questions import Reading

UNKNOWN_POLICY = (
    "The events stay; a fit leaves out the intervals in which such a value is in force."
)


@dataclass
class Ledger:
    """The counts of rows, the warnings and the guesses of one attempt at reading."""

    rows_read: int = 0
    left_out: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    guesses: list[Reading] = field(default_factory=list)  # with the options that confirm them

    def drop(self, reason: str, count: int) -> None:
        """Record that `count` rows of the input were not kept as events, and for what reason."""
        if count:
            self.left_out[reason] += int(count)

    def warn(self, message: str) -> None:
        """Record a warning for the user, without printing it."""
        self.warnings.append(message)


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 row", "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], total: int, *, limit: int = 5, separator: str = ", ") -> str:
    """Join the first `limit` of `total` items for a message, as in "a, b and 3 more"."""
    text = separator.join(map(str, islice(items, limit)))
    return f"{text} and {total - limit:,} more" if total > limit else text


def quoted(names: Iterable[str], limit: int = 30) -> str:
    """Names in quotes, for a message."""
    names = list(names)
    return listed(map(repr, names), len(names), limit=limit)


def cited(cells: pd.Series) -> str:
    """Cells, indexed by row number, as a message cites them: "row 7 ('n/a'), row 9"."""
    examples = (
        f"row {row} ({str(cell)[:50]!r})" if str(cell) else f"row {row}"
        for row, cell in cells.head().items()
    )
    return listed(examples, len(cells))


def place_of(rows: pd.DataFrame) -> str:
    """Return "FILE, row N" for the first of these rows, to cite in a message."""
    first = rows.iloc[0]
    return f"{first['file']}, row {first['row']}"
