"""A table as data, and that table in HTML."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from carp.render.cards import Card, card_html
from carp.render.markup import BADGE, inline_html
from carp.render.text import Markdown, escape

MINUS, ABSENT = "\N{MINUS SIGN}", "\N{EN DASH}"


@dataclass(frozen=True)
class Number:
    """A number for display, with its standard error if it has one.

    `digits` are decimals, and None gives three significant figures. In an HTML table, a number with
    a `card` opens it when clicked.
    """

    value: float
    digits: int | None = 1
    se: float | None = None
    strong: bool = False
    sign: bool = False
    card: Card | None = None

    def __str__(self) -> str:
        """The number as it is printed, followed by any standard error in brackets."""
        return f"{self.text} {self.error}".strip()

    @property
    def text(self) -> str:
        """The value as it is printed."""
        return _decimal(self.value, self.digits, self.sign)

    @property
    def error(self) -> str:
        """The standard error in brackets, or an empty string if it is unknown."""
        known = self.se is not None and not math.isnan(self.se) and not math.isnan(self.value)
        return f"({_decimal(self.se or 0, self.digits, False)})" if known else ""


class Badge(NamedTuple):
    """A short coloured label, such as a verdict."""

    text: str
    tone: str  # good, fair, bad, neutral or warning

    @property
    def markdown(self) -> Markdown:
        """The badge in carp's Markdown, as `[text](badge:tone)`."""
        return Markdown(f"[{escape(self.text)}]({BADGE}{self.tone})")


class Head(NamedTuple):
    """A heading, and the number of columns that it spans."""

    text: str
    span: int = 1


@dataclass(frozen=True)
class Table:
    """A table, for HTML and LaTeX alike.

    A cell is a Number, a Badge, a Markdown or literal text. A row of None is a gap, and a row of
    one cell spans the table, which is the place for prose.

    Attributes:
        key: The anchor that links point to.
        label: Such as Table 2. In an article, a table without one is numbered where it stands.
        align: A letter for each column: l, r, c, or p for text that wraps.
        data: The file that holds the numbers, relative to the document.
        rule: The workflow's rule that made it.
    """

    key: str
    label: str
    caption: str
    header: Sequence[Sequence[Head]]
    rows: Sequence[Sequence[Any] | None]
    align: str
    notes: Sequence[str] = ()
    badges: Sequence[Badge] = ()
    data: str = ""
    rule: str = ""

    def spans(self, row: Sequence[Any]) -> bool:
        """Whether this row is a single text that runs across all the columns."""
        return len(row) == 1 < len(self.align)

    @property
    def full_rows(self) -> list[Sequence[Any]]:
        """The rows that have a cell in each column."""
        return [row for row in self.rows if row and not self.spans(row)]

    def error_widths(self) -> list[int]:
        """The length in characters of each column's longest standard error, for aligning them."""
        rows = self.full_rows
        return [
            max((len(row[i].error) for row in rows if isinstance(row[i], Number)), default=0)
            for i in range(len(self.align))
        ]


def heads(*texts: str) -> list[Head]:
    """A row of headings, one to a column."""
    return [Head(text) for text in texts]


def caption_line(label: str, caption: str, badges: Sequence[Badge]) -> Markdown:
    """A caption as Markdown, after its bold label and before its badges."""
    parts = [f"**{escape(label)}.**" if label else "", escape(caption)]
    return Markdown(" ".join([*parts, *(badge.markdown for badge in badges)]).strip())


def source_line(data: str, rule: str) -> Markdown:
    """Markdown that links a table or figure to its data file and names its Snakemake rule.

    Either part is left out if its argument is empty.
    """
    parts = [f"Data: [{escape(data)}]({data})."] if data else []
    return Markdown(" ".join(parts + ([f"Made by the workflow rule `{rule}`."] if rule else [])))


def cell_text(cell: Any) -> str:
    """The text of a table's cell: Markdown for a Badge, empty for None, or else its string."""
    if isinstance(cell, Badge):
        return cell.markdown
    return cell if isinstance(cell, str) else "" if cell is None else str(cell)


def table_html(table: Table) -> str:
    """Return a table as an HTML figure, with its caption and notes."""
    widths, lines, gap = table.error_widths(), [], False
    for row in table.rows:
        if row is not None:
            cells = _cells(table, row, widths)
            lines.append(f'<tr class="gap">{cells}</tr>' if gap else f"<tr>{cells}</tr>")
        gap = row is None
    head = "".join(_header(row, table.align) for row in table.header)
    body = f"<table><thead>{head}</thead><tbody>\n{chr(10).join(lines)}\n</tbody></table>"
    caption = inline_html(caption_line(table.label, table.caption, table.badges))
    notes = [*table.notes, source_line(table.data, table.rule)]
    return (
        f'<figure class="table" id="{html.escape(table.key)}"><figcaption>{caption}</figcaption>\n'
        f'<div class="scroll" tabindex="0">{body}</div>\n'
        f'<p class="notes">{" ".join(map(inline_html, notes))}</p></figure>\n'
    )


def _cells(table: Table, row: Sequence[Any], widths: Sequence[int]) -> str:
    """One row's cells as HTML."""
    if table.spans(row):
        return f'<td class="across" colspan="{len(widths)}">{_cell(row[0], 0)}</td>'
    return "".join(
        f'<td class="{align}">{_cell(cell, width)}</td>'
        for cell, align, width in zip(row, table.align, widths, strict=True)
    )


def _header(row: Sequence[Head], align: str) -> str:
    """One row of headings as HTML."""
    cells, column = [], 0
    for text, span in row:
        kind = align[column] if span == 1 else "span" if text else "l"
        cells.append(f'<th scope="col" class="{kind}" colspan="{span}">{inline_html(text)}</th>')
        column += span
    return f"<tr>{''.join(cells)}</tr>"


def _cell(cell: Any, width: int) -> str:
    """One cell's content as HTML. A number's standard error is padded to `width` characters."""
    if not isinstance(cell, Number):
        return inline_html(cell_text(cell))
    text = f"<strong>{cell.text}</strong>" if cell.strong else cell.text
    if width:
        text += f' <span class="se" style="width:{width - 0.5}ch">{cell.error}</span>'
    return card_html(text, cell.card) if cell.card else text


def _decimal(value: float, digits: int | None, sign: bool) -> str:
    """Format a number to `digits` decimals, or for None to three significant figures.

    With `sign`, a positive number gets a plus. NaN is shown as a dash.
    """
    if math.isnan(value):
        return ABSENT
    flag = "+" if sign else ""
    if digits is None:
        text = f"{value:{flag}z.0f}" if 100 <= abs(value) < 1e9 else f"{value:{flag}z#.3g}"
    else:
        text = f"{value:{flag}z.{digits}f}"
    return text.removesuffix(".").replace("-", MINUS)
