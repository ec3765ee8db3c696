"""A table in LaTeX that fits the line. It needs booktabs, longtable, array and graphicx."""

import math
import re
from collections.abc import Sequence
from typing import Any

from carp.render.markup import inline_latex
from carp.render.tables import Head, Number, Table, caption_line, cell_text, source_line
from carp.render.text import Markdown

LINE = 46.0  # the width of the text, in ems of \small
CHARACTER, PADDING = 0.49, 1.0
LONGEST_UNWRAPPED = 30  # characters
ROWS_KEPT_TOGETHER = 32

# What a table may use that only the report defines, for those who \input it elsewhere.
_FALLBACKS = {
    r"\badge": r"\providecommand{\badge}[2]{\textsf{[#2]}}",
    r"\glyph": r"\providecommand{\glyph}[1]{[U+#1]}",
    r"\href": r"\providecommand{\href}[2]{#2}",
    r"\hyperlink": r"\providecommand{\hyperlink}[2]{#2}",
    r"\hypertarget": r"\providecommand{\hypertarget}[2]{#2}",
}


def table_latex(table: Table) -> str:
    """Return a table as LaTeX. A short one is kept on one page, and a long one may break."""
    widths = table.error_widths()
    head = ["\\toprule", *(_header(heads) for heads in table.header), "\\midrule"]
    body = [_row(table, row, widths) for row in table.rows]
    columns, lines = _columns(table)
    caption = rf"\hypertarget{{{table.key}}}{{}}"
    caption += inline_latex(caption_line(table.label, table.caption, table.badges))
    notes = " ".join(map(inline_latex, [*table.notes, source_line(table.data, table.rule)]))
    notes = rf"{{\footnotesize\raggedright {notes}\par}}"
    if lines <= ROWS_KEPT_TOGETHER:
        parts = [
            rf"\begin{{minipage}}{{\linewidth}}{{\raggedright {caption}\par}}\smallskip",
            rf"\sbox0{{\begin{{tabular}}{{{columns}}}",
            *(*head, *body, r"\bottomrule\end{tabular}}"),
            r"\centerline{\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi}",
            rf"\smallskip{notes}\end{{minipage}}",
        ]
    else:
        title = rf"\makebox[0pt]{{\parbox[b]{{\linewidth}}{{{caption}}}}}"
        continued = rf"\multicolumn{{{len(table.align)}}}{{@{{}}l}}{{\emph{{Continued}}}}\\"
        parts = [
            rf"\setlength{{\LTpost}}{{2pt}}\begin{{longtable}}{{{columns}}}",
            rf"\multicolumn{{{len(table.align)}}}{{@{{}}c@{{}}}}{{{title}}}\\",
            *(*head, r"\endfirsthead", continued, *head, r"\endhead", *body),
            rf"\bottomrule\end{{longtable}}{notes}",
        ]
    text = "\n".join([r"\par\medskip{\small\setlength{\tabcolsep}{0.5em}\noindent", *parts])
    fallbacks = [line for name, line in _FALLBACKS.items() if f"{name}{{" in text]
    return "\n".join([*fallbacks, text, "\\par}\\medskip\n"])


def _row(table: Table, row: Sequence[Any] | None, widths: Sequence[int]) -> str:
    """One row of a table in LaTeX. A lone cell spans all columns, and None gives a vertical space.

    `widths` holds the length of each column's longest standard error.
    """
    if row is None:
        return "\\addlinespace"
    if not table.spans(row):
        return " & ".join(map(_cell, row, widths)) + r" \\"
    column = rf"p{{{LINE - 1}em}}" if _has_prose(table) else "l"
    return rf"\multicolumn{{{len(widths)}}}{{@{{}}{column}@{{}}}}{{{_cell(row[0], 0)}}} \\"


def _has_prose(table: Table) -> bool:
    """Whether the table has both a column of wrapped text and a row that spans all columns.

    Such a row takes the whole line, which the columns must then fill too.
    """
    return "p" in table.align and any(row and table.spans(row) for row in table.rows)


def _columns(table: Table) -> tuple[str, int]:
    """A table's LaTeX column specification, and about how many lines its rows take.

    Columns that wrap share the width that the others leave, the wordier ones getting more.
    """
    rows = table.full_rows
    heads = [head.text for heads in table.header[-1:] for head in heads for _ in range(head.span)]
    lengths = [[_length(cell) for cell in row] for row in (*rows, heads) if row]
    natural = [CHARACTER * max(column) + 0.5 for column in zip(*lengths, strict=True)]
    wraps = [
        align == "p" or (align == "l" and width > CHARACTER * LONGEST_UNWRAPPED)
        for align, width in zip(table.align, natural, strict=True)
    ]
    wanted = {i: width for i, width in enumerate(natural) if wraps[i]}
    room = LINE - PADDING * (len(natural) - 1) - sum(natural) + sum(wanted.values())
    room = max(room, 6.0 * len(wanted))
    given = {}
    for i in sorted(wanted, key=wanted.__getitem__):
        rest = sum(math.sqrt(wanted[k]) for k in wanted if k not in given)
        share = room * math.sqrt(wanted[i]) / rest
        given[i] = share if _has_prose(table) else min(wanted[i], share)
        room -= given[i]
    columns = "".join(
        rf">{{\raggedright\arraybackslash}}p{{{given[i]:.1f}em}}" if wraps[i] else align
        for i, align in enumerate(table.align)
    )
    lines = sum(
        max([1, *(math.ceil(CHARACTER * row[i] / given[i]) for i in given)]) for row in lengths
    )
    return f"@{{}}{columns}@{{}}", lines


def _length(cell: Any) -> int:
    """Roughly how many characters wide a cell is when it is typeset."""
    text = cell_text(cell)
    if isinstance(text, Markdown):
        text = re.sub(r"\\[a-z]+|\]\([^)]*\)", "xx", text)
        text = re.sub(r"[$\\{}_*`\[]", "", text)
    return len(text) + sum(letter.isupper() for letter in text) // 2


def _header(heads: Sequence[Head]) -> str:
    """One row of headings in LaTeX, with a rule under each that spans several columns."""
    cells, rules, column = [], "", 1
    for text, span in heads:
        cell = inline_latex(text)
        cells.append(cell if span == 1 else rf"\multicolumn{{{span}}}{{c}}{{{cell}}}")
        rules += rf"\cmidrule(lr){{{column}-{column + span - 1}}}" if text and span > 1 else ""
        column += span
    return " & ".join(cells) + r" \\" + rules


def _cell(cell: Any, width: int) -> str:
    """One cell in LaTeX. A number's standard error is padded to `width` characters."""
    if not isinstance(cell, Number):
        return inline_latex(cell_text(cell))
    text = inline_latex(cell.text)
    text = rf"\textbf{{{text}}}" if cell.strong else text
    if width:
        error = inline_latex(cell.error)
        text += rf" \makebox[{0.4 * width:.1f}em][l]{{\footnotesize {error}}}"
    return text
