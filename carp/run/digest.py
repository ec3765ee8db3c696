"""Digests of the code that a job runs. Snakemake does not track imports, so rules take these."""

import hashlib
import re
from functools import cache
from pathlib import Path

from carp.resources import PACKAGE, ROOT

_IMPORT = re.compile(r"^\s*from (carp[\w.]*) import (?:\(([^)]*)\)|(.*))", re.MULTILINE)


def file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def sources(script: str, *, drawing: bool = True) -> list[Path]:
    """A script, the modules of carp that it imports at any depth, and the data files beside them.

    Without `drawing`, carp.render is left out: a fit can plot itself, but no fit job asks it to.
    """
    found = [ROOT / "scripts" / f"{script}.py"]
    for path in found:
        for imported in _imports(path):
            if imported not in found and (drawing or imported.parent != PACKAGE / "render"):
                found.append(imported)
    return found + [data for path in found if (data := path.with_suffix(".yaml")).is_file()]


def code_digest(script: str, *, drawing: bool = True, templates: bool = False) -> str:
    """A digest that changes when the script or anything that it runs does."""
    files = sources(script, drawing=drawing)
    if templates:
        files += sorted(path for path in (ROOT / "report").rglob("*") if path.is_file())
    return hashlib.sha256("".join(map(file_digest, files)).encode()).hexdigest()[:16]


@cache
def _imports(path: Path) -> list[Path]:
    modules = []
    for module, enclosed, inline in _IMPORT.findall(path.read_text(encoding="utf-8")):
        modules += [
            module,
            *(f"{module}.{name}" for name in re.findall(r"\w+", enclosed or inline)),
        ]
    stems = [PACKAGE.joinpath(*module.split(".")[1:]) for module in modules if module != "carp"]
    candidates = [
        path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py")
    ]
    # The exact spelling is checked, since on some file systems `Fit.py` would find `fit.py`.
    return [path for path in candidates if path.is_file() and path in path.parent.iterdir()]
