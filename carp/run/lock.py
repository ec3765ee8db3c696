"""One run at a time in a results folder, and what a killed run leaves behind.

Two things guard a folder. The kernel releases an `flock` however a run dies, but on GPFS and Lustre
another host may not see it. A record of the run's host is seen everywhere, but outlives a killed
run. So only the host that made a record can tell that it is stale.
"""

import atexit
import json
import os
import shlex
import shutil
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from carp.errors import InputError

HELD = "CARP_HOLDS_FOLDER"  # set for Snakemake when `carp reproduce` holds the folder
STATE = ".snakemake"
RECORD = Path(STATE, "carp-owner.json")
SNAKEMAKE_LOCKS = Path(STATE, "locks")
PATIENCE = 2.0  # seconds in which the processes of a killed run let go


@dataclass(frozen=True)
class Hold:
    """A lock that this process holds on a results folder."""

    descriptor: int | None  # of the flock; None on a file system without locks
    cleared: bool  # whether an earlier run had left its lock


@contextmanager
def held(folder: Path, *, unlock: bool = False, by_snakemake: bool = False) -> Iterator[Hold]:
    """Lock a results folder for the length of the context, clearing what a dead run left.

    It yields the lock's file descriptor, and whether an earlier lock had to be cleared.

    Args:
        folder: The results folder.
        unlock: The user vouches that no other host is working in the folder.
        by_snakemake: Snakemake has locked the folder already, and it is this very process.

    Raises:
        InputError: If another run is, or may be, working in the folder.
    """
    (folder / STATE).mkdir(parents=True, exist_ok=True)
    with ExitStack() as undo:
        descriptor = _flock(folder)
        if descriptor is not None:
            undo.callback(os.close, descriptor)
        left = (folder / RECORD).exists() or (_snakemake_locked(folder) and not by_snakemake)
        if left:
            if not unlock:
                _require_dead(folder, has_flock=descriptor is not None)
            _clear(folder, snakemake_too=not by_snakemake)
        _record(folder)
        try:
            yield Hold(descriptor, left)
        finally:
            # If Snakemake was killed, the record must stay to say whose lock it left.
            if not _snakemake_locked(folder):
                (folder / RECORD).unlink(missing_ok=True)


def hold_until_exit(folder: Path) -> None:
    """Lock a results folder until this process exits, when Snakemake is run directly.

    This does nothing under `carp reproduce`, which holds the lock itself. An InputError is raised
    if another run may be working in the folder.
    """
    if HELD not in os.environ:
        undo = ExitStack()
        undo.enter_context(held(folder, by_snakemake=True))
        atexit.register(undo.close)


def _flock(folder: Path) -> int | None:
    """Take an `flock` on a results folder, and return its file descriptor.

    Return None if the file system has no locks. Raise an InputError if another run holds it.
    """
    import fcntl  # Windows lacks it, and must get as far as being told to use WSL

    descriptor = os.open(folder / STATE / "carp.lock", os.O_RDWR | os.O_CREAT, 0o666)
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return descriptor
        except BlockingIOError:
            if time.monotonic() < deadline:
                time.sleep(0.05)
                continue
            os.close(descriptor)
            raise _busy(folder) from None
        except OSError:
            os.close(descriptor)
            return None


def _record(folder: Path) -> None:
    """Record this host and process as the folder's owner, or raise an InputError if it has one.

    The file is created exclusively, so that of two hosts that start together only one goes on.
    """
    try:
        stream = (folder / RECORD).open("x", encoding="utf-8")
    except FileExistsError:
        raise _busy(folder) from None
    try:
        with stream:
            json.dump({"host": socket.gethostname(), "pid": os.getpid()}, stream)
    except OSError:
        (folder / RECORD).unlink()
        raise


def _require_dead(folder: Path, *, has_flock: bool) -> None:
    """Raise an InputError unless the run that left its lock here is known to be dead."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        host, pid = record["host"], int(record["pid"])
    except (OSError, ValueError, KeyError, TypeError):
        whose = "a run that did not record its host"
    else:
        if host == socket.gethostname() and (has_flock or not _alive(pid)):
            return
        whose = f"a run on {host} (process {pid})"
    raise InputError(
        f"{folder.absolute()} is locked by {whose}, which may still be working. If it is not, run\n"
        f"  carp reproduce --out {shlex.quote(str(folder.absolute()))} -- --unlock\n"
        "and repeat the command. Otherwise wait for it, or choose another folder with --out."
    )


def _alive(pid: int) -> bool:
    """Whether a process with this number exists on this host."""
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass  # another user's
    return True


def _clear(folder: Path, *, snakemake_too: bool) -> None:
    """Remove the half-written files and the locks of a dead run."""
    for partial in folder.rglob(".partial-*"):
        partial.unlink(missing_ok=True)
    if snakemake_too:
        shutil.rmtree(folder / SNAKEMAKE_LOCKS, ignore_errors=True)
    (folder / RECORD).unlink(missing_ok=True)


def _snakemake_locked(folder: Path) -> bool:
    """Whether the folder holds a lock of Snakemake's own."""
    return any((folder / SNAKEMAKE_LOCKS).glob("*"))


def _busy(folder: Path) -> InputError:
    """The error for a folder in which another run is working."""
    return InputError(
        f"Another run is working in {folder.absolute()}. Wait for it to finish or stop it, "
        "or give this run another folder with --out."
    )
