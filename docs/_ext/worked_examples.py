"""Run the code of the worked examples, and show what it prints and draws.

Each page runs from top to bottom in an empty folder of its own. A `python` block runs as Python,
and each line of a `sh` block as a `carp` command.

A comment straight after a block lists, one to a line, pieces of the output on which the prose
relies. The build fails if one is missing, so the prose cannot go stale:

    <!-- prints
    76 events
    -->
"""

import contextlib
import io
import re
import shlex
import shutil
import tempfile
import textwrap
from pathlib import Path
from typing import Any

from click.testing import CliRunner
from sphinx.application import Sphinx
from sphinx.util import logging

from carp.cli import main
from carp.render.summary import WIDTH

PAGES = re.compile(r"docs/tutorial|docs/examples/.*")
MESSAGE = re.compile(r"^(Warning|Error|Columns): .*", re.MULTILINE)
BLOCK = re.compile(
    r"^```(?P<language>sh|python)\n(?P<code>.*?)^```\n(?:<!-- prints\n(?P<expected>.*?)-->\n)?",
    re.DOTALL | re.MULTILINE,
)


def run_commands(code: str) -> str:
    """What the commands print. A refusal of bad input is output, and any other failure raises."""
    printed = ""
    for line in code.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program != "carp":
            raise ValueError(f"A worked example can only run carp, not: {line}")
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        if result.exit_code and "Error:" not in result.output:
            raise RuntimeError(f"{line} failed:\n{result.output}")
        printed += result.output
    # A message is printed as one long line, which a terminal would wrap.
    return MESSAGE.sub(lambda line: textwrap.fill(line[0], WIDTH, break_on_hyphens=False), printed)


def run_python(code: str, variables: dict[str, Any]) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, variables)
    return printed.getvalue()


def unmet(printed: str, expected: str) -> list[str]:
    """How the output differs from what the page expects. Spaces and line breaks do not count."""
    words = " ".join(printed.split())
    pieces = [" ".join(line.split()) for line in expected.splitlines()]
    problems = [f"does not print {piece!r}" for piece in pieces if piece not in words]
    if "Error:" in printed and "Error:" not in expected:
        problems.append("ends in an error")
    return problems


def publish_new_files(app: Sphinx, docname: str, seen: set[Path]) -> list[str]:
    """Copy new plots and reports beside the page, and return the HTML that shows them."""
    shown = []
    for path in sorted({*Path().glob("*.png"), *Path().glob("*/report.html")} - seen):
        seen.add(path)
        target = app.outdir / docname / path
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
        address = f"{Path(docname).name}/{path}"
        if path.suffix == ".png":
            content = f'<img src="{address}" alt="The plot in {path}, which the text describes">'
        else:
            content = f"Open the report that this command wrote, <code>{path}</code>."
        shown.append(f'<p><a href="{address}">{content}</a></p>')
    return shown


def run_page(app: Sphinx, docname: str, source: list[str]) -> None:
    if not PAGES.fullmatch(docname):
        return
    variables: dict[str, Any] = {}
    seen: set[Path] = set()

    def with_output(block: re.Match[str]) -> str:
        code = block["code"]
        printed = run_commands(code) if block["language"] == "sh" else run_python(code, variables)
        for problem in unmet(printed, block["expected"] or ""):
            message = f"This example {problem}:\n{code}\n{printed}"
            logging.getLogger(__name__).warning(message, location=docname)
        parts = [f"```{block['language']}\n{code}```"]
        if printed:
            parts.append(f"````{{code-block}} text\n:class: output\n\n{printed.rstrip()}\n````")
        return "\n\n".join([*parts, *publish_new_files(app, docname, seen)]) + "\n"

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        source[0] = BLOCK.sub(with_output, source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", run_page)
