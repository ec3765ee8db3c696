"""`carp verify`: check a results folder."""

from pathlib import Path

import click

COLOURS = {"ok": "green", "skipped": "yellow", "FAILED": "red"}


@click.command("verify")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def command(folder: Path) -> None:
    """Check a results folder against its manifest and the reference run.

    Names each file that is missing or altered, recomputes the tables from the replicate rows, and
    compares them with results/reference. Exits with 1 on any mismatch.
    """
    from carp.paper.verify import verify
    from carp.resources import REFERENCE

    problems = 0
    for outcome in verify(folder, REFERENCE):
        word = "FAILED" if outcome.problems else "skipped" if outcome.skipped else "ok"
        click.echo(f"{click.style(word, fg=COLOURS[word])}: {outcome.summary}")
        for problem in outcome.problems:
            click.echo(f"  {problem}")
        problems += len(outcome.problems)
    raise SystemExit(1 if problems else 0)
