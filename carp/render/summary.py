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
    """A result laid out for display. The `summary()` of any result returns one.

    Print it, display it in a notebook, or convert it. Its text is never taken as markup.

    Example:
        >>> fit.summary().title
        'CARP fit, gaussian copula'
    """

    title: str
    facts: tuple[str, ...]
    tables: tuple[Table, ...]
    warnings: tuple[str, ...] = ()

    def to_text(self, *, warnings: bool = True) -> str:
        """Return the summary as plain text for a terminal.

        Args:
            warnings: Whether to include the warnings.

        Example:
            >>> fit.summary().to_text().splitlines()[0]
            'CARP fit, gaussian copula'
        """
        blocks = ["\n".join(map(_wrapped, (self.title, *self.facts)))]
        blocks += map(_table_text, self.tables)
        blocks += [_wrapped(f"Warning: {text}") for text in self.warnings if warnings]
        return "\n\n".join(blocks)

    def to_html(self) -> str:
        """Return the summary as a fragment of HTML.

        Example:
            >>> "<table>" in fit.summary().to_html()
            True
        """
        lines = [f"<strong>{inline_html(self.title)}</strong>", *map(inline_html, self.facts)]
        parts = [f"<p>{'<br>'.join(lines)}</p>", *map(table_html, self.tables)]
        parts += [f'<p class="notice">Warning: {inline_html(x)}</p>' for x in self.warnings]
        # These classes keep a notebook's MathJax from setting a type named $x$ as mathematics.
        return f'<div class="carp tex2jax_ignore mathjax_ignore">{_STYLE}{"".join(parts)}</div>'

    def to_latex(self) -> str:
        """Return the summary as LaTeX that needs booktabs, longtable, array and graphicx.

        Example:
            >>> "toprule" in fit.summary().to_latex()
            True
        """
        parts = [r"\providecommand{\glyph}[1]{[U+#1]}"]
        parts += [rf"\noindent\textbf{{{tex_escape(self.title)}}}\par"]
        parts += [rf"\noindent {tex_escape(fact)}\par" for fact in self.facts]
        parts += map(table_latex, self.tables)
        parts += [rf"\noindent\emph{{Warning:}} {tex_escape(x)}\par" for x in self.warnings]
        return "\n".join(parts)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        """Return the HTML by which a notebook displays the summary."""
        return self.to_html()


def _wrapped(text: str) -> str:
    """Break text into lines that fit a terminal, without splitting words."""
    return textwrap.fill(printable(text), WIDTH, break_long_words=False, break_on_hyphens=False)


def _table_text(table: Table) -> str:
    """A table in aligned columns, never cut to the terminal's width, which would lose digits."""
    rows = [[printable(head.text) for head in table.header[-1]]]
    rows += [[_cell_text(cell) for cell in row] for row in table.rows if row]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = ("  ".join(map(_padded, row, widths, table.align)).rstrip() for row in rows)
    return "\n".join([_wrapped(table.caption), *lines, *map(_wrapped, table.notes)])


def _cell_text(cell: object) -> str:
    """A table's cell as plain text, with ASCII hyphens for minus signs and missing numbers."""
    if isinstance(cell, Number):
        return str(cell).replace(MINUS, "-").replace(ABSENT, "-")
    return printable(cell)


def _padded(text: str, width: int, align: str) -> str:
    """Pad text with spaces to `width` terminal columns, on the left if `align` is "r"."""
    space = " " * (width - cell_len(text))
    return space + text if align == "r" else text + space
