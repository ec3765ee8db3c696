"""Running the workflow in a terminal: a progress bar, and then the report or the failure."""

import json
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from carp.atomic import write_text
from carp.errors import InputError
from carp.resources import REFERENCE
from carp.run.command import CONFIG, Command, Request, snakemake_command
from carp.run.config import Settings
from carp.run.launch import started
from carp.run.lock import Hold, held
from carp.run.progress import NOTICE, Tracker
from carp.run.typesetting import closing_lines
from carp.study.scenarios import Study

RESUME = "Finished batches are kept: the same command continues the run."


def run_workflow(settings: Settings, request: Request, *, verbose: bool) -> int:
    """Run Snakemake in the results folder, and return the exit status.

    An InputError is raised if the folder is locked by another run, cannot be written, or holds the
    reference run.
    """
    folder = Path(settings["out"]).expanduser().absolute()
    if folder.resolve() == REFERENCE:
        raise InputError(f"{folder} holds the reference run. Choose another folder with --out.")
    command = snakemake_command(folder, request)
    with ExitStack() as undo:
        try:
            hold = undo.enter_context(held(folder, unlock=command.unlocks))
            # Snakemake starts in the folder, and so does each of its jobs on a cluster.
            inside = settings | {"out": "."}
            write_text(folder / CONFIG, json.dumps(inside, indent=1, ensure_ascii=False))
        except OSError as error:
            raise InputError(
                f"Cannot write to {folder}: {error.strerror}. Mend that, or choose another --out."
            ) from None
        if command.unlocks:
            click.echo(f"{folder} is unlocked.")
            return 0
        if hold.cleared:
            click.echo("Cleared the lock of a run that was killed.", err=True)
        status = _run_and_report(command, hold, Tracker(folder, Study(settings).batches()), verbose)
    if not status and not command.asks:
        _announce(folder, settings, command.targets)
    return status


def _run_and_report(command: Command, hold: Hold, tracker: Tracker, verbose: bool) -> int:
    """Run Snakemake to its end, explain any failure or interruption, and return the exit status.

    The status is 0 for success, 130 for an interruption, 2 if a job is seen to have refused its
    input, and otherwise 1.
    """
    for name in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(name) is not signal.SIG_IGN:  # as it is under nohup
            signal.signal(name, signal.default_int_handler)
    try:
        capture = not (command.asks or verbose)
        with started(command.words, hold.descriptor, capture=capture) as process:
            if process.stdout:
                _show_progress(process, tracker)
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
    return 1 if status else 0


def _show_progress(process: "subprocess.Popen[str]", tracker: Tracker) -> None:
    """Show Snakemake's progress: as a bar in a terminal, or else as a line for each tenth."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()
    clock = TimeElapsedColumn(), TextColumn("{task.fields[left]}")
    with Progress(*columns, *clock, console=console, disable=not console.is_terminal) as bar:
        task = bar.add_task("Planning", total=None, left="")
        began, shown, tenths = time.monotonic(), (0, 0), 0
        for line in process.stdout or ():
            tracker.read(line)
            if line.startswith(NOTICE):
                console.out(line.rstrip(), highlight=False)
            counts = tracker.finished, tracker.jobs["total"]
            if counts == shown:
                continue
            shown = counts
            share = 1.0 if shown[0] == shown[1] else min(tracker.done / tracker.total, 0.99)
            steps = "{} of {} steps".format(*shown)
            elapsed = time.monotonic() - began
            left = _time_left(elapsed * (1 / share - 1)) if 0.04 < share < 1 else ""
            bar.update(task, description=steps, total=1, completed=share, left=left)
            if not console.is_terminal and int(10 * share) > tenths:
                tenths = int(10 * share)
                click.echo(f"{share:4.0%}  {steps}  {left}".rstrip(), err=True)
        if not tracker.jobs["total"]:
            bar.remove_task(task)


def _time_left(seconds: float) -> str:
    """The time that remains, in rounded words such as "about 3 min left"."""
    if seconds < 100:
        return f"about {5 * round(seconds / 5) or 5} s left"
    if seconds < 7200:
        return f"about {seconds / 60:.0f} min left"
    return f"about {seconds / 3600:.1f} h left"


def _announce(folder: Path, settings: Settings, targets: Sequence[str]) -> None:
    """Print the paths of the report, and of the results of any optional study in `targets`."""
    studies = [name for name in targets if name.isalpha() and name != "report"]
    places = {
        name: path
        for name in studies
        for path in (folder / name, folder / f"{name}.html")
        if path.exists()
    }
    for name, path in places.items():
        click.echo(f"{name.capitalize()}: {path}")
    if ("all" in targets or not places) and (folder / "report.html").exists():
        click.echo(closing_lines(folder, wants_pdf=settings["pdf"]))
