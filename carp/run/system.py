"""What the workflow needs of the machine."""

import os
import sys

from carp.errors import InputError


def require_posix() -> None:
    """Call this before importing what only POSIX has, such as `fcntl`."""
    if sys.platform == "win32":
        raise InputError(
            "The workflow needs Linux or macOS. On Windows, use WSL: run `wsl --install`, and then "
            "install carp inside it."
        )


def available_cores() -> int:
    """Those that this process may use, which on a shared machine are not all that it has."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
