"""The files that make up carp, found in a checkout or in an installed wheel."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from carp.resources import PACKAGE, ROOT

# What a run executes. Its manifest records a checksum of every file at or under these paths.
PROGRAM = ("Snakefile", "carp", "config", "envs", "report", "scripts", "workflow")


def source_files(tops: Iterable[str] = PROGRAM) -> dict[str, Path]:
    """The paths of the files at or under `tops`, keyed by their names in the repository.

    Users keep their data beside their configs, so `config` gives only its YAML and Markdown files.
    Hidden files and folders, such as a linter's cache, are left out.
    """
    files = {}
    for name in tops:
        top = PACKAGE if name == "carp" else ROOT / name
        for path in [top, *sorted(top.rglob("*"))]:
            inside = path.relative_to(top)
            is_data = name == "config" and path.suffix not in (".yaml", ".md")
            is_stray = any(x in ("__pycache__", "bundle") or x[0] == "." for x in inside.parts)
            if path.is_file() and not (is_data or is_stray):
                files[Path(name, inside).as_posix()] = path
    return files


def log_digests(manifest: Mapping[str, Any]) -> dict[str, str]:
    """The checksums of the user's own data files in a run's manifest, keyed by path or address."""
    return {name: x for name, x in manifest["inputs"].items() if name.split("/")[0] not in PROGRAM}
