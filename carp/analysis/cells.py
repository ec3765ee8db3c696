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
    """A table with one row of headings, and no number or link to its data."""
    return Table(key, "", caption, [[Head(text) for text in heads]], rows, align, notes)


def p_value(p: float) -> str | Number:
    """A p-value for a table: three decimals, or "<0.001"."""
    return "<0.001" if p < 0.001 else Number(p, 3)


def percent(share: float) -> str | Number:
    """A share as a percentage for a table, or a dash if it is unknown."""
    return Number(share) if math.isnan(share) else f"{share:.1%}"


def stated(p: float) -> str:
    """A p-value as it stands in a sentence."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def listed(items: Sequence[str], word: str = "and") -> str:
    """The items as they stand in a sentence: "A, B and C"."""
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else "".join(items)
