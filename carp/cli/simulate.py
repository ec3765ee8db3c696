"""`carp simulate`: a log from a saved fit, or from an example that needs no data."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from carp.cli import model_options, output
from carp.errors import InputError

if TYPE_CHECKING:
    import numpy as np

    from carp.events import EventLog

COUNT = click.IntRange(min=1)
EXAMPLE_EVENTS, FLEET_UNITS = 1000, 100
DIGITS = 15  # a short gap late in a long log is a difference of large times


@click.command("simulate")
@click.argument("saved", metavar="[FIT]", required=False, type=output.FILE)
@click.option(
    "--events", type=COUNT, metavar="N", help="The number of events in all [as in FIT, or 1000]."
)
@click.option("--units", type=COUNT, metavar="N", help="The number of units [as in FIT, or 1].")
@model_options.seed_option
@click.option("--out", type=output.FILE, help="The CSV file to write [standard output].")
@click.option(
    "--fleet", is_flag=True, default=None, help="Make the example a fleet, of 100 units by default."
)
@model_options.family_options
@click.option("--tau", "kendall_tau", type=float, help="The example's Kendall's tau [0.4].")
@click.option("--types", metavar="A,B", help="The names of the example's 1 to 6 types [A,B].")
def command(
    saved: Path | None,
    events: int | None,
    units: int | None,
    seed: int,
    out: Path | None,
    **example: Any,
) -> None:
    """Draw an event log, labelled as simulated, from a saved fit or an example.

    FIT is a file from `carp fit --save`. Without it the events are those of two made-up geysers,
    in hours and with durations, or with --fleet the failures of machines, followed from new.
    The last four options choose the example's families.
    """
    import numpy as np

    from carp.analysis.fit.result import load
    from carp.analysis.log.rows import simulated_rows
    from carp.render.csv import csv_text, write_csv

    output.spare_inputs(out, [saved] if saved else [])
    output.spare_real_data(out)
    rng = np.random.default_rng(seed)
    if saved:
        model_options.refuse_beside_saved_fit(example)
        log = load(saved).simulate(events, n_units=units, rng=rng)
    else:
        log = _example(events, units, model_options.given(example, *example), rng)
    rows, options = simulated_rows(log)
    if out is None:
        click.echo(csv_text(rows, digits=DIGITS), nl=False)
    else:
        with output.writing(out):
            write_csv(rows, out, digits=DIGITS)
        click.echo(f"Wrote {len(log):,} simulated events to {out}", err=True)
    output.warn(log.warnings[1:])  # the first says that it is simulated, as every row does
    if options:
        click.echo(f"Read them with {shlex.join(options)}", err=True)


def _example(
    events: int | None, units: int | None, chosen: dict[str, Any], rng: "np.random.Generator"
) -> "EventLog":
    """Simulate the example that the options choose: geysers, or with --fleet machines.

    An InputError is raised if `events` is given for a fleet.
    """
    from carp.analysis.log.examples import simulate_example, simulate_fleet
    from carp.events.options import as_names

    if "types" in chosen:
        chosen["types"] = as_names(chosen["types"])
    if not chosen.pop("fleet", False):
        return simulate_example(events or EXAMPLE_EVENTS, n_units=units or 1, rng=rng, **chosen)
    if events:
        raise InputError("A fleet is followed for set times. Give --units in place of --events.")
    return simulate_fleet(units or FLEET_UNITS, rng=rng, **chosen)
