"""Starting Snakemake so that neither it nor its jobs outlive the command that started it."""

import os
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from carp.run.lock import HELD

# This shell leads the run's process group, and kills the group when its input closes. The kernel
# closes that input even if `carp` dies by SIGKILL, which `carp` itself could not answer.
_TETHER = "trap '' INT TERM HUP; echo; read line; kill -s KILL 0"


@contextmanager
def started(
    command: Sequence[str], lock: int | None, *, capture: bool
) -> Iterator["subprocess.Popen[str]"]:
    """Start `command` in a process group that is killed when this context ends, or carp dies.

    Args:
        command: The program and its arguments.
        lock: The descriptor of the folder's lock. It stays held until the whole group is dead.
        capture: Whether to read the command's output through a pipe, instead of showing it.
    """
    with subprocess.Popen(
        ["/bin/sh", "-c", _TETHER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        process_group=0,
        pass_fds=[] if lock is None else [lock],
    ) as tether:
        assert tether.stdout is not None
        tether.stdout.readline()  # its traps are set
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if capture else None,
            stderr=subprocess.STDOUT if capture else None,
            env=_environment(),
            process_group=tether.pid,
            text=True,
            errors="replace",
        )
        try:
            yield process
        except KeyboardInterrupt:
            # Snakemake gets the time to cancel its jobs on a cluster, until a second Ctrl-C.
            os.killpg(tether.pid, signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=60)
            raise


def _environment() -> dict[str, str]:
    """The user's environment, with PYTHONPATH made absolute, since jobs start in another folder."""
    environment = os.environ | {HELD: "1", "PYTHONUNBUFFERED": "1"}
    if paths := environment.get("PYTHONPATH"):
        whole = (str(Path(path).absolute()) for path in paths.split(os.pathsep) if path)
        environment["PYTHONPATH"] = os.pathsep.join(whole)
    return environment
