"""Digests of the code that a job runs. Snakemake does not track imports, so rules take these."""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from carp.resources import PACKAGE, ROOT

_TOPS = {"carp": PACKAGE, "scripts": ROOT / "scripts"}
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
    found = {ROOT / "scripts" / f"{script}.py": None}
    waiting = list(found)
    while waiting:
        for imported in _imports(waiting.pop()):
            if imported not in found and (drawing or not _draws(imported)):
                found[imported] = None
                waiting.append(imported)
    data = [data for path in found if (data := path.with_suffix(".yaml")).is_file()]
    return sorted([*found, *data], key=_path_in_repository)


def code_digest(script: str, *, drawing: bool = True, templates: bool = False) -> str:
    """A digest that changes when the script or anything that it runs does."""
    files = sources(script, drawing=drawing)
    if templates:
        files += sorted(path for path in (ROOT / "report").rglob("*") if path.is_file())
    return hashlib.sha256("".join(map(_source_digest, files)).encode()).hexdigest()[:16]


def _draws(path: Path) -> bool:
    """Whether a module only displays results. The CSV module stores numbers, so it does not."""
    package = path.relative_to(PACKAGE).parts[0] if path.is_relative_to(PACKAGE) else ""
    if package == "render":
        return path.name not in ("csv.py", "__init__.py")
    return package in ("analysis", "paper", "study") and bool(_DRAWING.fullmatch(path.name))


def _path_in_repository(path: Path) -> Path:
    """A file's path as in the repository, so that a wheel has the same digests as a checkout."""
    ours = path.is_relative_to(PACKAGE) and not path.is_relative_to(ROOT / "scripts")
    return path.relative_to(PACKAGE.parent if ours else ROOT)


_source_digest = cache(file_digest)


@cache
def _imports(path: Path) -> list[Path]:
    """The files of the modules of ours that this source file imports directly."""
    modules = []
    for module, enclosed, inline, plain in _IMPORT.findall(path.read_text(encoding="utf-8")):
        names = re.findall(r"\w+", enclosed or inline)
        modules += [module or plain, *(f"{module}.{name}" for name in names)]
    return [file for module in modules for file in _module_files(module)]


def _module_files(module: str) -> Iterator[Path]:
    """Yield the file of a dotted name, or nothing if the name is not that of a module."""
    top, *inner = module.split(".")
    place = _TOPS[top]
    for depth, name in enumerate(inner, start=1):
        # By exact spelling, since on some file systems `Fit` would find `fit`.
        if depth == len(inner) and f"{name}.py" in _listing(place):
            yield place / f"{name}.py"
        if name not in _listing(place):
            return
        place /= name
    if "__init__.py" in _listing(place):
        yield place / "__init__.py"


@cache
def _listing(folder: Path) -> set[str]:
    """The names in a folder, spelt exactly as they are stored."""
    return {path.name for path in folder.iterdir()}
