"""manifest.json: what a run was given, what it ran on, and what it wrote."""

import json
import platform
import subprocess
from collections.abc import Iterable
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from carp.atomic import write_text
from carp.errors import InputError
from carp.resources import ROOT
from carp.run.digest import file_digest
from carp.run.source import source_files
from carp.run.system import available_cores
from carp.version import __version__

FORMAT = 3  # carp/paper/releases.yaml says how the folders of earlier formats differ
NAME = "manifest.json"
LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib", "jinja2", "snakemake")

# What releases 0.1.0 and 0.2.0 did, before these were settings that a manifest records.
FORMERLY_FIXED = {
    "grid": {"cross": False},
    "choices": {"sigma2": "cholesky", "start": "conditional", "eta": "scaled"},
    "audit": {"alike": 2, "substantial": 10, "close": 0.005, "z": 3},
    "geyser": {"frailty": False},
}

Manifest = dict[str, Any]


def describe_run(
    folder: Path, settings: dict[str, Any], logs: dict[str, str], outputs: Iterable[str]
) -> Manifest:
    """Build the manifest of a finished run: its settings, versions, machine and checksums.

    `logs` maps the name of each event log to the checksum of what was read.
    """
    return {
        "format": FORMAT,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "seed": settings["seed"],
        "config": settings,
        "versions": {
            "carp": __version__,
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in LIBRARIES},
        },
        **_commit(),
        "machine": {
            "system": platform.platform(),
            "processor": _processor(),
            "cores": available_cores(),
        },
        "inputs": logs | {name: file_digest(path) for name, path in source_files().items()},
        "outputs": {name: file_digest(folder / name) for name in sorted(outputs)},
    }


def write_manifest(manifest: Manifest, path: Path) -> None:
    """Write a run's manifest atomically, as JSON."""
    write_text(path, json.dumps(manifest, indent=1, ensure_ascii=False) + "\n")


def read_manifest(folder: Path) -> Manifest:
    """Read a results folder's manifest.json, which records the run's settings and checksums.

    Settings that an earlier release did not record get the values that it used. An InputError is
    raised if the file is missing, invalid or from a newer carp.
    """
    path = folder / NAME
    remedy = "Repeat the `carp reproduce` command that made this folder."
    try:
        manifest = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(
            f"{path} is missing, so {folder} is not a finished run. Name a results folder, or "
            "repeat the `carp reproduce` command that made this one."
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}. Delete it. {remedy}") from None
    if isinstance(manifest, dict) and isinstance(version := manifest.get("format"), int):
        if version > FORMAT:
            raise InputError(f"{path} has format {version}, from a newer carp. Upgrade carp.")
        whole = all(isinstance(manifest.get(key), dict) for key in ("config", "outputs"))
        if whole and all(map(is_inside, manifest["outputs"])):
            for section, values in FORMERLY_FIXED.items():
                manifest["config"][section] = values | manifest["config"].get(section, {})
            return manifest
    raise InputError(f"{path} is not a manifest of carp's. Delete it. {remedy}")


def is_inside(name: str) -> bool:
    """Whether a file's name, as a manifest or an archive gives it, stays within their folder."""
    return not Path(name).anchor and ".." not in Path(name).parts


def _commit() -> dict[str, Any]:
    """The git `commit` of the running code, and whether it was `modified`, as a dictionary.

    They come from the checkout, or from the record that an install from a git address leaves. Both
    are None if they are unknown.
    """
    try:
        if (ROOT / ".git").exists():
            return {"commit": _git("rev-parse", "HEAD"), "modified": bool(_git("status", "-suno"))}
        origin = json.loads(
            metadata.distribution("carp-workflow").read_text("direct_url.json") or ""
        )
        return {"commit": origin["vcs_info"]["commit_id"], "modified": False}
    except (OSError, KeyError, ValueError, ImportError, subprocess.CalledProcessError):
        return {"commit": None, "modified": None}


def _git(*arguments: str) -> str:
    """Run git in carp's checkout, and return what it prints."""
    command = ["git", "--no-optional-locks", "-C", str(ROOT), *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


def _processor() -> str:
    """The model name of this machine's processor."""
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.is_file() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())
