"""What the workflow needs of the machine."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryFile

from platformdirs import user_cache_path

from carp.errors import InputError
from carp.resources import ROOT


def require_posix() -> None:
    """Raise an InputError on Windows. Call this before importing a module such as `fcntl`."""
    if sys.platform == "win32":
        raise InputError(
            "The workflow needs Linux or macOS. On Windows, use WSL: run `wsl --install`, and then "
            "install carp inside it."
        )


def available_cores() -> int:
    """The number of cores that this process may use, given its affinity and a container's quota."""
    from joblib import cpu_count

    return int(cpu_count())


def supply_which() -> None:
    """Put our own `which` last on PATH, for this process and for the jobs that it starts.

    Snakemake imports its SLURM plugin even for a local run, and that import fails without `which`.
    """
    folders = os.get_exec_path()
    if (ours := str(ROOT / "workflow" / "bin")) not in folders:
        os.environ["PATH"] = os.pathsep.join([*folders, ours])


def supply_cache(fallback: Path) -> None:
    """Send caches to `fallback` if Snakemake could not write to the user's own cache folder."""
    try:
        cache = user_cache_path("snakemake", ensure_exists=True)
        TemporaryFile(dir=cache).close()
    except OSError:
        os.environ["XDG_CACHE_HOME"] = str(fallback)
