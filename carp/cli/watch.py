"""Running the workflow in a terminal: a progress bar, and then the report or the failure."""

import json
import signal
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from carp.atomic import write_text
from carp.errors import InputError
from carp.resources import REFERENCE
from carp.run.config import Settings
from carp.run.folder import STATE, claim, clear_leftovers, closing_lines
from carp.run.launch import snakemake_command, started
from carp.run.progress import Tracker
from carp.study.scenarios import Study

# With one of these, Snakemake's own output is the result.
ASKING = {
    *("-n", "-np", "--dry-run", "--dryrun", "--report", "--lint", "--unlock", "-h", "--help"),
    *("--dag", "--rulegraph", "--filegraph", "-S", "--summary", "-D", "--detailed-summary"),
    *("--delete-all-output", "--version", "--touch", "-t", "-l"),
}
OPT_IN = ("calibration", "sensitivity")
RESUME = "Finished batches are kept: the same command continues the run."


def run_workflow(
    settings: Settings,
    cores: int | None,
    profile: str | None,
    extra: Sequence[str],
    *,
    verbose: bool,
) -> int:
    """Run Snakemake in the results folder, and return the exit status."""
    folder = Path(settings["out"]).expanduser().absolute()
    asks = any(word.partition("=")[0] in ASKING or word.startswith("--list") for word in extra)
    config = folder / STATE / "carp-config.json"
    command = snakemake_command(folder, config, cores, profile, extra)
    lock = _prepare(folder, config, settings)
    for name in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(name) is not signal.SIG_IGN:  # as it is under nohup
            signal.signal(name, signal.default_int_handler)

    tracker = Tracker(folder, Study(settings).batches())
    try:
        with started(command, lock, capture=not (asks or verbose)) as process:
            if process.stdout:
                _follow(process, tracker)
            status = process.wait()
    except KeyboardInterrupt:
        click.echo(f"Interrupted. {RESUME}", err=True)
        return 130
    if status and process.stdout:
        message, bad_input = tracker.failure()
        click.echo(f"Error: {message}", err=True)
        if tracker.jobs["total"] and not bad_input:
            click.echo(RESUME, err=True)
        return 2 if bad_input else 1
    if not status and not asks:
        _announce(folder, settings, [target for target in OPT_IN if target in extra])
    return 1 if status else 0


def _prepare(folder: Path, config: Path, settings: Settings) -> int | None:
    if folder.resolve() == REFERENCE:
        raise InputError(f"{folder} holds the reference run. Choose another folder with --out.")
    try:
        lock = claim(folder)
        if lock is not None and clear_leftovers(folder):
            click.echo("Cleared the lock of a run that was killed.", err=True)
        # Snakemake starts in the folder, and so does each of its jobs on a cluster.
        write_text(config, json.dumps(settings | {"out": "."}, indent=1, ensure_ascii=False))
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Mend that, or choose another --out."
        ) from None
    return lock


def _follow(process: "subprocess.Popen[str]", tracker: Tracker) -> None:
    """A bar in a terminal, and a line for each tenth of the work anywhere else."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()
    clock = TimeElapsedColumn(), TextColumn("{task.fields[left]}")
    with Progress(*columns, *clock, console=console, disable=not console.is_terminal) as bar:
        task = bar.add_task("Planning", total=None, left="")
        began, shown, tenths = time.monotonic(), (0, 0), 0
        for line in process.stdout or ():
            tracker.read(line)
            if shown == (shown := (tracker.finished, tracker.jobs["total"])):
                continue
            share = 1.0 if shown[0] == shown[1] else min(tracker.done / tracker.total, 0.99)
            steps = "{} of {} steps".format(*shown)
            left = _left((time.monotonic() - began) * (1 / share - 1)) if 0.04 < share < 1 else ""
            bar.update(task, description=steps, total=1, completed=share, left=left)
            if not console.is_terminal and tenths < (tenths := int(10 * share)):
                click.echo(f"{share:4.0%}  {steps}  {left}".rstrip(), err=True)
        if not tracker.jobs["total"]:
            bar.remove_task(task)


def _left(seconds: float) -> str:
    if seconds < 100:
        return f"about {5 * round(seconds / 5) or 5} s left"
    if seconds < 7200:
        return f"about {seconds / 60:.0f} min left"
    return f"about {seconds / 3600:.1f} h left"


def _announce(folder: Path, settings: Settings, targets: Sequence[str]) -> None:
    for target in targets:
        click.echo(f"{target.capitalize()}: {folder / target}.html")
    if not targets and (folder / "report.html").exists():
        click.echo(closing_lines(folder, wants_pdf=settings["pdf"]))
