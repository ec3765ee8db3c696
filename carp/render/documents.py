"""One Jinja template in Markdown becomes a self-contained HTML file and a LaTeX file.

In a template, `{{ x }}` shows text literally, and also places a Table, Figure, Badge or Number.
The filter `number` takes the arguments of Number, `listed` joins with commas and "and", `markdown`
vouches for a string, and `anchor` gives the link to a heading. `[](#key)` is a link to the table or
figure with that key, under its label. `Table` and `heads` let a template make a table of prose.
"""

import base64
import html as html_text
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context
from jinja2.runtime import Context

from carp.atomic import write_text
from carp.render.latex_tables import table_latex
from carp.render.markup import BLOCK, headings, inline_html, inline_latex, to_html, to_latex
from carp.render.tables import Badge, Number, Table, caption_line, heads, source_line, table_html
from carp.render.text import Markdown, escape, tex_escape
from carp.resources import ROOT

TEMPLATES = ROOT / "report"
CONTENTS = "%contents"  # a line of an article's template, which the PDF replaces by its contents


class Article(NamedTuple):
    """The metadata of a document that is laid out as a journal's article. `date` is ISO 8601."""

    author: str
    date: str
    short_title: str  # for the head of each page
    subject: str
    keywords: str


@dataclass(frozen=True)
class Figure:
    """A figure in a document.

    `path` is that of its .svg and .pdf files, relative to the document. The other fields mean what
    they do in `Table`.
    """

    key: str
    label: str
    caption: str
    path: str
    alt: str
    badges: Sequence[Badge] = ()
    data: str = ""
    rule: str = ""


def write_document(
    template: str,
    context: Mapping[str, Any],
    *,
    html: Path,
    tex: Path | None = None,
    article: Article | None = None,
) -> None:
    """Fill a Markdown template from `context`, and write it as HTML and, if `tex` is given, LaTeX.

    `template` is a path under report/, and its first heading is the title. With `article`, the
    document is laid out as a journal article.
    """
    source, blocks = _markdown(template, context)
    if article:
        blocks = _numbered(blocks)
    labels = {block.key: escape(block.label) for block in blocks}
    source = re.sub(r"\[\]\(#([\w-]+)\)", lambda m: f"[{labels[m[1]]}](#{m[1]})", source)
    (_, _, title), *every = headings(source)
    sections = [(tag, anchor, text) for tag, anchor, text in every if tag in ("h2", "h3")]
    shell = Environment(loader=FileSystemLoader(TEMPLATES), undefined=StrictUndefined)
    pieces = [
        table_html(x) if isinstance(x, Table) else _figure_html(x, html.parent) for x in blocks
    ]
    page = shell.get_template("page.html").render(
        title=inline_html(title),
        article=article,
        sections=[(tag, anchor, inline_html(text)) for tag, anchor, text in sections],
        body=to_html(source.replace(f"\n{CONTENTS}\n", "\n"), pieces),
    )
    write_text(html, page)
    if tex:
        pieces = [table_latex(x) if isinstance(x, Table) else _figure_latex(x) for x in blocks]
        preamble = (TEMPLATES / "preamble.tex").read_text(encoding="utf-8")
        body = to_latex(source, pieces)
        if article:
            preamble += _article_preamble(title, article)
            body = body.replace(f"\n{tex_escape(CONTENTS)}\n", _contents_latex(sections))
        write_text(tex, f"{preamble}\n\\begin{{document}}\n{body}\\end{{document}}\n")


def listed(items: Iterable[Any]) -> Markdown:
    """Join items with commas and a final "and", escaping each."""
    *front, last = [escape(item) for item in items] or [Markdown()]
    return Markdown(f"{', '.join(front)} and {last}" if front else last)


def _markdown(template: str, context: Mapping[str, Any]) -> tuple[str, list[Table | Figure]]:
    """Fill a Jinja template, and return its Markdown and a list of its tables and figures."""
    blocks: list[Table | Figure] = []
    return _environment(TEMPLATES).get_template(template).render(context, _blocks=blocks), blocks


@cache
def _environment(folder: Path) -> Environment:
    """The Jinja environment for the templates, with carp's filters."""
    environment = Environment(
        loader=FileSystemLoader(folder),
        undefined=StrictUndefined,
        finalize=_place,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"number": Number, "listed": listed, "markdown": Markdown}
    environment.filters["anchor"] = lambda text: Markdown(f"#{headings(f'## {text}')[0][1]}")
    environment.globals |= {"Table": Table, "heads": heads}
    return environment


@pass_context
def _place(context: Context, value: Any) -> str:
    """The Markdown that `{{ value }}` gives in a template.

    Text is escaped. A table or figure is set aside, and a placeholder stands for it.
    """
    if isinstance(value, Table | Figure):
        context["_blocks"].append(value)
        return f"\n```{BLOCK}\n{len(context['_blocks']) - 1}\n```\n"
    return value.markdown if isinstance(value, Badge) else escape(value)


def _numbered(blocks: Iterable[Table | Figure]) -> list[Table | Figure]:
    """Label unlabelled tables and figures as Table A1, Figure A1 and so on, in page order."""
    numbered, counts = [], Counter[str]()
    for block in blocks:
        kind = type(block).__name__
        counts[kind] += not block.label
        numbered.append(replace(block, label=block.label or f"{kind} A{counts[kind]}"))
    return numbered


def _article_preamble(title: str, article: Article) -> str:
    """The LaTeX preamble that lays out an article and sets the PDF's metadata."""
    author, _, short_title, subject, keywords = map(tex_escape, article)
    return (TEMPLATES / "article.tex").read_text(encoding="utf-8") + (
        f"\\newcommand{{\\runninghead}}{{{short_title}}}\n"
        f"\\hypersetup{{pdftitle={{{inline_latex(title)}}},pdfauthor={{{author}}},"
        f"pdfsubject={{{subject}}},"
        f"pdfkeywords={{{keywords}}},pdflang=en-GB,pdfdisplaydoctitle,"
        f"pdfcreationdate={{D:{article.date.replace('-', '')}000000Z}}}}\n"
    )


def _contents_latex(sections: Iterable[tuple[str, str, str]]) -> str:
    """The table of contents in LaTeX.

    It is written out here because TeX's own would need a third pass to settle the pages.
    """
    entries = "".join(
        f"\\contentsentry{{{tag[1]}}}{{{anchor}}}{{{inline_latex(text)}}}\n"
        for tag, anchor, text in sections
    )
    return f"\n\\begin{{contents}}\n{entries}\\end{{contents}}\n"


def _caption(figure: Figure) -> Markdown:
    """A figure's caption as Markdown, with a line that names its data file and Snakemake rule."""
    caption = caption_line(figure.label, figure.caption, figure.badges)
    source = source_line(figure.data, figure.rule)
    return Markdown(f"{caption}\\\n{source}" if source else caption)


def _figure_html(figure: Figure, folder: Path) -> str:
    """A figure as HTML, with its picture embedded so that the page stands alone."""
    picture = base64.b64encode((folder / figure.path).with_suffix(".svg").read_bytes()).decode()
    return (
        f'<figure id="{figure.key}"><div class="scroll"><img alt="{html_text.escape(figure.alt)}" '
        f'src="data:image/svg+xml;base64,{picture}"></div>\n'
        f"<figcaption>{inline_html(_caption(figure))}</figcaption></figure>\n"
    )


def _figure_latex(figure: Figure) -> str:
    """A figure as LaTeX, which includes its PDF file and its caption."""
    path = Path(figure.path).with_suffix(".pdf").as_posix()
    return f"\\exhibit{{{figure.key}}}{{{path}}}{{{inline_latex(_caption(figure))}}}\n"
