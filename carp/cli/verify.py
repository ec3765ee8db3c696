"""`carp verify`: check a results folder or an archive."""

from pathlib import Path

import click

COLOURS = {"ok": "green", "skipped": "yellow", "FAILED": "red"}


@click.command("verify")
@click.argument("folder", metavar="DIR|FILE.zip", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Check a results folder, or its archive, against its manifest and the reference run.

    Names each file that is missing or altered, recomputes the tables from the replicate rows, and
    compares them with results/reference. The exit status is 1 on any mismatch. An archive is
    unpacked in a temporary folder, and none of its code is run.
    """
    from carp.paper.verify import verify
    from carp.render.text import printable
    from carp.resources import REFERENCE

    problems = 0
    for outcome in verify(folder, REFERENCE):
        word = "FAILED" if outcome.problems else "skipped" if outcome.skipped else "ok"
        click.echo(f"{click.style(word, fg=COLOURS[word])}: {outcome.summary}")
        for problem in outcome.problems:
            click.echo(f"  {printable(problem)}")
        problems += len(outcome.problems)
    raise SystemExit(1 if problems else 0)
