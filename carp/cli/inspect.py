"""`carp inspect`: how a table is read."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from carp.cli import output
from carp.cli.input_options import command_with, log_options, read_log
from carp.errors import InputError

if TYPE_CHECKING:
    from carp.events import EventLog

PICTURES = (".png", ".pdf", ".svg")


@click.command("inspect")
@click.option(
    "--plot", type=output.FILE, help="Draw the units' timelines in a PNG, PDF or SVG file."
)
@click.option("--covariates", metavar="NAME,...", help="The columns that a fit will use.")
@log_options
def command(plot: Path | None, **options: Any) -> None:
    """Show how a log is read, without fitting anything.

    It prints each column's role, the counts of events and units, the histories of the first units,
    and the options that give the same reading. Exits with 2 if it can be read in several ways.
    """
    from carp.analysis.inspection.tables import fixing_options, inspection

    if plot and plot.suffix.lower() not in PICTURES:
        raise InputError(f"--plot takes a name that ends in {', '.join(PICTURES)}.")
    output.spare_inputs(plot, options["logs"])
    told = {"covariates_named": bool(options["covariates"]), "gaps": bool(options["gaps"])}
    log = read_log(options)
    click.echo(inspection(log, **told).to_text(warnings=False))
    fixed = command_with(click.get_current_context(), {**fixing_options(log), "plot": None})
    click.echo(f"\nThese options give the same reading without conventions or guesses:\n  {fixed}")
    output.warn(log.warnings)
    if plot:
        with output.writing(plot):
            _draw(log, plot)
        click.echo(f"Drew the units' timelines in {plot}", err=True)


def _draw(log: "EventLog", path: Path) -> None:
    """Draw the timelines of a log's units in a picture file, labelled if the log is simulated."""
    from carp.analysis.checks.plots import SIMULATED_STAMP
    from carp.analysis.log.fleet_plots import unit_timelines
    from carp.events.log import SIMULATED
    from carp.render.canvas import stamp, styled

    figure = unit_timelines(log)
    if SIMULATED in log.warnings:
        stamp(figure, SIMULATED_STAMP)
    styled(figure.savefig)(path)
