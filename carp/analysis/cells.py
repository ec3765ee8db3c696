"""What the tables of all results share."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from carp.render.tables import Head, Number, Table


def simple_table(
    key: str,
    caption: str,
    heads: Iterable[str],
    rows: Sequence[Sequence[Any] | None],
    align: str,
    notes: Sequence[str] = (),
) -> Table:
    """Make a table with one row of headings, and with no table number or link to a data file.

    `align` has a letter for each column, such as "l" for left or "r" for right.
    """
    return Table(key, "", caption, [[Head(text) for text in heads]], rows, align, notes)


def p_value(p: float) -> str | Number:
    """A p-value for a table: three decimals, or "<0.001"."""
    return "<0.001" if p < 0.001 else Number(p, 3)


def percent(share: float) -> str | Number:
    """A share as a percentage for a table, or a dash if it is unknown."""
    return Number(share) if math.isnan(share) else f"{share:.1%}"


def stated(p: float) -> str:
    """Format a p-value for a sentence, as "p = 0.032" or "p < 0.001"."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def listed(items: Sequence[str], word: str = "and") -> str:
    """Join items for a sentence, as "A, B and C", with `word` before the last."""
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else "".join(items)
