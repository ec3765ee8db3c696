"""Make the README the site's front page, and its list of pages the site's navigation."""

import re
import shutil

from sphinx.application import Sphinx

# Under "Documentation", the README has a table for each kind of reader, who is named in its head.
TABLE = re.compile(r"^\| (?P<reader>[^|]+) \|.*\n\|[-|]+\n(?P<rows>(?:\|.*\n)+)", re.MULTILINE)
PAGE = re.compile(r"^\| \[(?P<title>[^]]+)\]\((?P<path>[^)]+)\.md\)", re.MULTILINE)
LINK = re.compile(r"\[(?P<text>[^]]+)\]\((?P<target>[\w./-]+)\)")


def add_toctrees(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname != app.config.root_doc:
        return
    documentation = source[0].partition("\n## Documentation\n")[2]
    for table in TABLE.finditer(documentation):
        pages = [f"{page['title']} <{page['path']}>" for page in PAGE.finditer(table["rows"])]
        lines = ["```{toctree}", ":hidden:", f":caption: {table['reader']}", *pages, "```"]
        source[0] += "\n" + "\n".join(lines) + "\n"


def unlink_folders(app: Sphinx, docname: str, source: list[str]) -> None:
    """A link to a folder works only in the repository, so the site keeps just its text."""
    here = (app.srcdir / docname).parent
    source[0] = LINK.sub(
        lambda link: link["text"] if (here / link["target"]).is_dir() else link[0], source[0]
    )


def add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_toctrees)
    app.connect("source-read", unlink_folders)
    app.connect("build-finished", add_index)
