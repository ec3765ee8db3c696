"""A result as a title, a few facts, tables and warnings: for a terminal, a notebook or LaTeX."""

import textwrap
from dataclasses import dataclass

from rich.cells import cell_len

from carp.render.latex_tables import table_latex
from carp.render.markup import inline_html
from carp.render.tables import ABSENT, MINUS, Number, Table, table_html
from carp.render.text import printable, tex_escape

WIDTH = 88  # of prose in a terminal
_STYLE = (
    "<style>.carp figure{margin:1em 0}.carp .r{text-align:right}.carp .l,.carp .p{text-align:left}"
    ".carp .notes{font-size:.85em;max-width:50em}"
    ".carp .notice{border-left:3px solid #c77700;padding-left:.6em}</style>"
)


@dataclass(frozen=True, repr=False)
class Summary:
    """Print it, display it in a notebook, or take `to_html()` or `to_latex()`.

    All of its text is literal, and each table has one row of heads.
    """

    title: str
    facts: tuple[str, ...]
    tables: tuple[Table, ...]
    warnings: tuple[str, ...] = ()

    def to_text(self, *, warnings: bool = True) -> str:
        blocks = ["\n".join(map(_wrapped, (self.title, *self.facts)))]
        blocks += map(_table_text, self.tables)
        blocks += [_wrapped(f"Warning: {text}") for text in self.warnings if warnings]
        return "\n\n".join(blocks)

    def to_html(self) -> str:
        lines = [f"<strong>{inline_html(self.title)}</strong>", *map(inline_html, self.facts)]
        parts = [f"<p>{'<br>'.join(lines)}</p>", *map(table_html, self.tables)]
        parts += [f'<p class="notice">Warning: {inline_html(x)}</p>' for x in self.warnings]
        # These classes keep a notebook's MathJax from setting a type named $x$ as mathematics.
        return f'<div class="carp tex2jax_ignore mathjax_ignore">{_STYLE}{"".join(parts)}</div>'

    def to_latex(self) -> str:
        """A fragment for a document that loads booktabs, longtable, array and graphicx."""
        parts = [r"\providecommand{\glyph}[1]{[U+#1]}"]
        parts += [rf"\noindent\textbf{{{tex_escape(self.title)}}}\par"]
        parts += [rf"\noindent {tex_escape(fact)}\par" for fact in self.facts]
        parts += map(table_latex, self.tables)
        parts += [rf"\noindent\emph{{Warning:}} {tex_escape(x)}\par" for x in self.warnings]
        return "\n".join(parts)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self.to_html()


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, break_long_words=False, break_on_hyphens=False)


def _table_text(table: Table) -> str:
    """Never cut or folded to the terminal's width, which would lose digits."""
    rows = [[printable(head.text) for head in table.header[-1]]]
    rows += [[_cell_text(cell) for cell in row] for row in table.rows if row]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = ("  ".join(map(_padded, row, widths, table.align)).rstrip() for row in rows)
    return "\n".join([_wrapped(table.caption), *lines, *map(_wrapped, table.notes)])


def _cell_text(cell: object) -> str:
    if isinstance(cell, Number):
        return str(cell).replace(MINUS, "-").replace(ABSENT, "-")
    return printable(cell)


def _padded(text: str, width: int, align: str) -> str:
    space = " " * (width - cell_len(text))
    return space + text if align == "r" else text + space
