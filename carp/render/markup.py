"""Markdown as HTML with MathML, and as LaTeX.

Beyond CommonMark there are $mathematics$, `[text](badge:tone)`, and the blocks `::: notice` and
`::: details Title`. An article also has `::: byline` and `::: references`. Raw HTML is shown as
text.
"""

import html
import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.container import container_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from carp.render.text import Markdown, printable, tex_escape

BLOCK = "carp-block"  # a fence that stands for a table or figure, by its index
BADGE = "badge:"

# A browser may break a line between a formula and the punctuation after it.
_PUNCTUATED_MATH = re.compile(r"<math (?:(?!</math>).)*</math>[.,:;)]")

_WRAPPERS = {
    "root": "%s",
    "inline": "%s",
    "paragraph": "%s\n\n",
    "em": r"\emph{%s}",
    "strong": r"\textbf{%s}",
    "list_item": "\\item %s",
    "bullet_list": "\\begin{itemize}\n%s\\end{itemize}\n\n",
    "ordered_list": "\\begin{enumerate}\n%s\\end{enumerate}\n\n",
    "blockquote": "\\begin{quote}\n%s\\end{quote}\n\n",
    "container_notice": "\\callout{warning}{%s}\n\n",
    "container_byline": "\\begin{byline}\n%s\\end{byline}\n\n",
    "container_references": "\\begin{references}\n%s\\end{references}\n\n",
    "softbreak": "%s\n",
    "hardbreak": "%s\\newline\n",
}
_HEADINGS = {"h1": "reporttitle", "h2": "section", "h3": "subsection", "h4": "paragraph"}


@cache
def parser() -> MarkdownIt:
    """The Markdown parser, with carp's extensions and its rules for writing HTML."""
    md = MarkdownIt("commonmark", {"html": False}).disable(["code", "lheading", "image", "hr"])
    md.use(dollarmath_plugin, allow_labels=False).use(anchors_plugin, min_level=2, max_level=4)
    for name in ("notice", "byline", "references"):
        md.use(container_plugin, name)
    md.use(container_plugin, "details", render=_details)
    md.add_render_rule("math_inline", lambda _, t, i, *rest: _mathml(t[i].content, "inline"))
    md.add_render_rule("math_block", _display)
    md.add_render_rule("fence", _fence)
    md.add_render_rule("link_open", _link_open)
    md.add_render_rule("link_close", lambda _, tokens, i, options, env: env.pop("closing"))
    return md


@lru_cache(maxsize=4096, typed=True)
def inline_html(text: str) -> str:
    """Convert a line of text to HTML. A `Markdown` is interpreted, and other text is escaped."""
    if isinstance(text, Markdown):
        return parser().renderInline(text)
    return html.escape(printable(text))


@lru_cache(maxsize=4096, typed=True)  # badges and labels recur throughout a report
def inline_latex(text: str) -> str:
    """Convert a line of text to LaTeX. A `Markdown` is interpreted, and other text is escaped."""
    if isinstance(text, Markdown):
        return _latex(SyntaxTreeNode(parser().parseInline(text)), ())
    return tex_escape(text)


def to_html(source: str, blocks: Sequence[str]) -> str:
    """Convert a Markdown document to HTML. `blocks` are its tables and figures, ready made."""
    page = parser().render(source, {"blocks": blocks})
    return _PUNCTUATED_MATH.sub(r'<span class="unbroken">\g<0></span>', page)


def to_latex(source: str, blocks: Sequence[str]) -> str:
    """Convert a Markdown document to LaTeX. `blocks` are its tables and figures, ready made."""
    return _latex(SyntaxTreeNode(parser().parse(source)), blocks)


def headings(source: str) -> list[tuple[str, str, Markdown]]:
    """The HTML tag (such as "h2"), anchor and text of each heading in a Markdown document."""
    tokens = parser().parse(source)
    return [
        (token.tag, str(token.attrGet("id")), Markdown(tokens[i + 1].content))
        for i, token in enumerate(tokens)
        if token.type == "heading_open"
    ]


@cache
def _mathml(tex: str, display: str) -> str:
    """Convert TeX mathematics to MathML."""
    # The converter leaves out TeX's space after a function's name, and takes a tilde for a letter.
    spaced = re.sub(r"\\(log|exp|arcsin)(?= [\w\\])", r"\g<0>\\,", tex.strip())
    # It also spaces the sign of a negative number as a subtraction.
    spaced = re.sub(r"(^|[(,=] ?)(-[\d.]+)", r"\1{\2}", spaced)
    return convert(spaced, display=display).replace("<mi>&#x0007E;</mi>", "<mo>&sim;</mo>")


def _display(_: Any, tokens: Any, i: int, *rest: Any) -> str:
    """Write a displayed formula as HTML."""
    return f'<div class="scroll">{_mathml(tokens[i].content, "block")}</div>\n'


def _fence(_: Any, tokens: Any, i: int, options: Any, env: Any) -> str:
    """Write a fenced block as HTML: the table or figure that it stands for, or else code."""
    if tokens[i].info == BLOCK:
        return env["blocks"][int(tokens[i].content)]
    return f"<pre><code>{html.escape(tokens[i].content)}</code></pre>\n"


def _link_open(_: Any, tokens: Any, i: int, options: Any, env: Any) -> str:
    """The opening HTML tag of a link, or of a coloured label if its target is `badge:...`."""
    target = html.escape(tokens[i].attrGet("href"))
    if target.startswith(BADGE):
        env["closing"] = "</span>"
        return f'<span class="badge {target.removeprefix(BADGE)}">'
    env["closing"] = "</a>"
    return f'<a href="{target}">'


def _details(_: Any, tokens: Any, i: int, *rest: Any) -> str:
    """Write the opening or closing tag of a block that the reader can unfold."""
    if tokens[i].nesting < 0:
        return "</details>\n"
    return f"<details><summary>{inline_html(_title(tokens[i].info))}</summary>\n"


def _title(info: str) -> Markdown:
    """The title in the opening line of a collapsible Markdown block, `::: details Title`."""
    return Markdown(info.strip().removeprefix("details").strip())


def _latex(node: SyntaxTreeNode, blocks: Sequence[str]) -> str:
    """Convert a node of parsed Markdown, and all that it contains, to LaTeX."""
    inner = "".join(_latex(child, blocks) for child in node.children)
    match node.type:
        case "text" | "text_special":
            return tex_escape(node.content)
        case "code_inline":
            return rf"\texttt{{{tex_escape(node.content)}}}"
        case "math_inline":
            return f"${node.content}$"
        case "math_block":
            return f"\\[{node.content.strip()}\\]\n\n"
        case "heading":
            anchor = rf"\anchor{{{_ascii(node.attrs['id'])}}}" if node.attrs else ""
            return f"\\{_HEADINGS[node.tag]}{{{inner}{anchor}}}\n"
        case "fence" if node.info == BLOCK:
            return blocks[int(node.content)] + "\n"
        case "fence":
            lines = "\\par\n".join(map(tex_escape, node.content.splitlines()))
            return f"\\callout{{neutral}}{{\\parskip0pt\\ttfamily\\small {lines}}}\n\n"
        case "container_details":
            # Paper cannot fold, and what is folded on screen is tables with their own captions.
            return inner
        case "link":
            return _latex_link(str(node.attrs["href"]), inner)
    return _WRAPPERS[node.type] % inner


def _latex_link(target: str, text: str) -> str:
    """A Markdown link in LaTeX: a coloured label for `badge:...`, or an internal or web link."""
    if target.startswith(BADGE):
        return rf"\badge{{{target.removeprefix(BADGE)}}}{{{text}}}"
    if target.startswith("#"):
        return rf"\hyperlink{{{_ascii(target[1:])}}}{{{text}}}"
    address = target.replace("%", r"\%").replace("#", r"\#").replace("&", r"\&")
    return rf"\href{{{address}}}{{{text}}}"


def _ascii(anchor: object) -> str:
    """An anchor's name with only the characters that are safe in LaTeX."""
    return "".join(x for x in str(anchor) if x.isascii() and (x.isalnum() or x == "-"))
