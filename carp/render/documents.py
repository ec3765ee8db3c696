"""One Jinja template in Markdown becomes a self-contained HTML file and a LaTeX file.

In a template, `{{ x }}` shows text literally, and also places a Table, Figure, Badge or Number.
The filter `number` takes the arguments of Number, `listed` joins with commas and "and", `markdown`
vouches for a string, and `anchor` gives the link to a heading.
"""

import base64
import html as html_text
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from carp.atomic import write_text
from carp.render.latex_tables import table_latex
from carp.render.markup import BLOCK, headings, inline_html, inline_latex, to_html, to_latex
from carp.render.tables import Badge, Number, Table, caption_line, source_line, table_html
from carp.render.text import Markdown, escape
from carp.resources import ROOT

TEMPLATES = ROOT / "report"


@dataclass(frozen=True)
class Figure:
    """`path` is that of the .svg and .pdf, relative to the document. The rest is as in Table."""

    key: str
    label: str
    caption: str
    path: str
    alt: str
    badges: Sequence[Badge] = ()
    data: str = ""
    rule: str = ""


def write_document(
    template: str, context: Mapping[str, Any], *, html: Path, tex: Path | None = None
) -> None:
    """Render `template`, a path under report/. Its first heading is the title."""
    source, blocks = _markdown(template, context)
    (_, _, title), *sections = headings(source)
    shell = Environment(loader=FileSystemLoader(TEMPLATES), undefined=StrictUndefined)
    pieces = [
        table_html(x) if isinstance(x, Table) else _figure_html(x, html.parent) for x in blocks
    ]
    page = shell.get_template("page.html").render(
        title=inline_html(title),
        sections=[(anchor, inline_html(text)) for tag, anchor, text in sections if tag == "h2"],
        body=to_html(source, pieces),
    )
    write_text(html, page)
    if tex:
        pieces = [table_latex(x) if isinstance(x, Table) else _figure_latex(x) for x in blocks]
        preamble = (TEMPLATES / "preamble.tex").read_text(encoding="utf-8")
        body = to_latex(source, pieces)
        write_text(tex, f"{preamble}\n\\begin{{document}}\n{body}\\end{{document}}\n")


def listed(items: Iterable[Any]) -> Markdown:
    *front, last = [escape(item) for item in items] or [Markdown()]
    return Markdown(f"{', '.join(front)} and {last}" if front else last)


def _markdown(template: str, context: Mapping[str, Any]) -> tuple[str, list[Table | Figure]]:
    blocks: list[Table | Figure] = []

    def place(value: Any) -> str:
        if isinstance(value, Table | Figure):
            blocks.append(value)
            return f"\n```{BLOCK}\n{len(blocks) - 1}\n```\n"
        return value.markdown if isinstance(value, Badge) else escape(value)

    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        undefined=StrictUndefined,
        finalize=place,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"number": Number, "listed": listed, "markdown": Markdown}
    environment.filters["anchor"] = lambda text: Markdown(f"#{headings(f'## {text}')[0][1]}")
    return environment.get_template(template).render(context), blocks


def _caption(figure: Figure) -> Markdown:
    caption = caption_line(figure.label, figure.caption, figure.badges)
    return Markdown(f"{caption} {source_line(figure.data, figure.rule)}")


def _figure_html(figure: Figure, folder: Path) -> str:
    picture = base64.b64encode((folder / figure.path).with_suffix(".svg").read_bytes()).decode()
    return (
        f'<figure id="{figure.key}"><div class="scroll"><img alt="{html_text.escape(figure.alt)}" '
        f'src="data:image/svg+xml;base64,{picture}"></div>\n'
        f"<figcaption>{inline_html(_caption(figure))}</figcaption></figure>\n"
    )


def _figure_latex(figure: Figure) -> str:
    path = Path(figure.path).with_suffix(".pdf").as_posix()
    return f"\\exhibit{{{figure.key}}}{{{path}}}{{{inline_latex(_caption(figure))}}}\n"
