"""Digests of the code that a job runs. Snakemake does not track imports, so rules take these."""

import hashlib
import re
from functools import cache
from pathlib import Path

from carp.run.source import source_files

# A pattern and not a parser, which would add half a second to every start of Snakemake.
_IMPORT = re.compile(
    r"^[ \t]*(?:from ((?:carp|scripts)\b[\w.]*) import (?:\(([^)]*)\)|(.*))"
    r"|import ((?:carp|scripts)\.[\w.]+))",
    re.MULTILINE,
)
_DRAWING = re.compile(r"(\w+_)?(plots|figures|tables)\.py")


def file_digest(path: Path) -> str:
    """The SHA-256 hash of a file's content, in hexadecimal."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def sources(script: str, *, drawing: bool = True) -> list[Path]:
    """List a script, the modules of ours that it imports at any depth, and their data files.

    With `drawing=False`, modules that only display results are left out. A fit can plot itself, but
    no fit job asks it to, so a change to a plot should refit nothing.
    """
    files, waiting = _own_files(), [f"scripts/{script}.py"]
    found = set(waiting)
    while waiting:
        for imported in _imports(waiting.pop()) - found:
            if drawing or not _draws(imported):
                found.add(imported)
                waiting.append(imported)
    data = {name.removesuffix(".py") + ".yaml" for name in found} & files.keys()
    return [files[name] for name in sorted(found | data)]


def code_digest(script: str, *, drawing: bool = True, templates: bool = False) -> str:
    """A hash of a workflow script and of all the modules and data files of ours that it uses.

    `drawing=False` leaves out modules that only display results. `templates` adds the report's
    templates.
    """
    files = sources(script, drawing=drawing)
    if templates:
        files += source_files(["report"]).values()
    return hashlib.sha256("".join(map(_source_digest, files)).encode()).hexdigest()[:16]


def _draws(name: str) -> bool:
    """Whether a module only displays results. The CSV module stores numbers, so it does not."""
    folders, _, file = name.rpartition("/")
    if folders == "carp/render":
        return file not in ("csv.py", "__init__.py")
    shows_results = folders.startswith(("carp/analysis", "carp/paper", "carp/study"))
    return shows_results and bool(_DRAWING.fullmatch(file))


_source_digest = cache(file_digest)


@cache
def _own_files() -> dict[str, Path]:
    """The paths of all files under carp/ and scripts/, keyed by their names in the repository."""
    return source_files(["carp", "scripts"])


@cache
def _imports(name: str) -> set[str]:
    """The names of the files of ours that the source file of this name imports directly."""
    files, modules = _own_files(), []
    for module, enclosed, inline, plain in _IMPORT.findall(files[name].read_text(encoding="utf-8")):
        members = re.findall(r"\w+", enclosed or inline)
        modules += [module or plain, *(f"{module}.{member}" for member in members)]
    stems = [module.replace(".", "/") for module in modules]
    return {stem + ending for stem in stems for ending in (".py", "/__init__.py")} & files.keys()
