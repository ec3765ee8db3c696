"""A results folder: one run at a time, and what a killed run leaves behind."""

import fcntl
import os
import shutil
import time
from pathlib import Path

from carp.errors import InputError
from carp.render.pdf import tex_engine

HELD = "CARP_HOLDS_FOLDER"  # set for Snakemake when `carp reproduce` has claimed the folder
STATE = ".snakemake"
PATIENCE = 2.0  # seconds in which the processes of a killed run let go


def claim(folder: Path) -> int | None:
    """Lock the folder for as long as the returned descriptor is open in any process.

    The kernel releases this lock however a run dies, so it cannot go stale. The result is None on
    a file system without locks.
    """
    (folder / STATE).mkdir(parents=True, exist_ok=True)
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
            raise InputError(
                f"Another run is working in {folder.absolute()}. Wait for it to finish or stop it, "
                "or give this run another folder with --out."
            ) from None
        except OSError:
            os.close(descriptor)
            return None


def clear_leftovers(folder: Path) -> bool:
    """Remove a dead run's half-written files and Snakemake lock; True if there was such a lock.

    Call this only while holding the folder, which proves that no run is alive.
    """
    for place in (".", "tables", "figures", "geyser", "calibration", "sensitivity", "replicates/*"):
        for partial in folder.glob(f"{place}/.partial-*"):
            partial.unlink(missing_ok=True)
    locks = folder / STATE / "locks"
    stale = locks.is_dir() and any(locks.iterdir())
    shutil.rmtree(locks, ignore_errors=True)
    return stale


def closing_lines(folder: Path, *, wants_pdf: bool) -> str:
    """Where the report is."""
    lines = []
    if (folder / "report.pdf").exists():
        lines.append(f"PDF:    {folder.absolute() / 'report.pdf'}")
    elif wants_pdf and tex_engine() is None:
        lines.append("No PDF: TeX (pdflatex) is not installed. report.tex is ready to compile.")
    return "\n".join([*lines, f"Report: {folder.absolute() / 'report.html'}"])
