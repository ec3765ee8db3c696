"""`carp archive`: write a run as a zip file for a repository or a journal."""

from pathlib import Path

import click

from carp.cli.output import FILE, FOLDER, warn, writing
from carp.errors import InputError


@click.command("archive")
@click.argument("folder", metavar="RUN", type=FOLDER)
@click.option("--out", metavar="FILE.zip", type=FILE, required=True, help="The file to write.")
@click.option(
    "--include-log",
    is_flag=True,
    help="Include the event log and any table of units that you supplied, and the results that "
    "hold their data.",
)
def command(folder: Path, out: Path, include_log: bool) -> None:
    """Write a run as an RO-Crate, with the source, config and lock that rerun it.

    A log that you supplied is left out unless you ask for it. So are the saved fits, tables,
    figures and report that hold its events. `carp verify FILE.zip` checks the archive.
    """
    from carp.run.archive import write_archive

    if out.suffix != ".zip" or out.exists():
        raise InputError(f"Cannot write {out}. Give --out a new name that ends in .zip.")
    with writing(out):
        manifest = write_archive(folder, out, with_log=include_log)
    click.echo(f"Wrote {out}. Its README.md says how to check and rerun it.")
    if left_out := ", ".join(manifest["left_out"]):
        click.echo(
            f"Your log is left out. So are these files, which may hold its events: {left_out}.\n"
            "The log's file name, checksum and settings are included, as are the estimates from "
            "it. To archive everything, add --include-log."
        )
    if changed := manifest["other_source"]:
        text = (
            "The source in the archive is not the one that made this run, so a rerun may give "
            f"other results. Files that differ: {len(changed)}, such as {changed[0]}. The archive "
            "says so. For one that matches, run the study into a new folder and archive that."
        )
        warn([text])
