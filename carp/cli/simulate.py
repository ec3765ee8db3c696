"""`carp simulate`: a log from a saved fit, or from an example that needs no data."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from carp.cli import model_options, output
from carp.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from carp.events import EventLog

COUNT = click.IntRange(min=1)
EXAMPLE_EVENTS = 1000
DIGITS = 15  # a short gap late in a long log is a difference of large times


@click.command("simulate")
@click.argument("saved", metavar="[FIT]", required=False, type=output.FILE)
@click.option("--events", type=COUNT, metavar="N", help="In all units together [as FIT, or 1000].")
@click.option("--units", type=COUNT, metavar="N", help="Independent series [as FIT, or 1].")
@model_options.seed_option
@click.option("--out", type=output.FILE, help="The CSV file to write [standard output].")
@model_options.family_options
@click.option("--tau", "kendall_tau", type=float, help="The example's Kendall's tau [0.4].")
@click.option("--types", metavar="A,B", help="The names of the example's types [A,B].")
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
    in hours and with durations, whose families the last four options choose.
    """
    import numpy as np

    from carp.analysis.fit.result import load
    from carp.analysis.log.simulated import simulate_example
    from carp.estimation.design import split_names
    from carp.render.csv import csv_text, write_csv

    output.spare_inputs(out, [saved] if saved else [])
    existing = model_options.opening(str(out)) if out else b""
    if existing and b",simulated\n" not in existing:
        raise InputError(f"{out} exists and is not a simulated log. Give another name to write to.")
    rng = np.random.default_rng(seed)
    if saved:
        model_options.refuse_beside_saved_fit(example)
        log = load(saved).simulate(events, n_units=units, rng=rng)
    else:
        chosen = model_options.given(example, *example)
        if "types" in chosen:
            chosen["types"] = split_names(chosen["types"])
        log = simulate_example(events or EXAMPLE_EVENTS, n_units=units or 1, rng=rng, **chosen)
    if out is None:
        click.echo(csv_text(_rows(log), digits=DIGITS), nl=False)
        return
    with output.writing(out):
        write_csv(_rows(log), out, digits=DIGITS)
    click.echo(f"Wrote {len(log):,} simulated events to {out}", err=True)


def _rows(log: "EventLog") -> "pd.DataFrame":
    """With the unit of time in the headers, and a label on every row that survives any excerpt."""
    frame = log.to_frame()
    if log.time_unit:
        timed = filter(None, ("time", log.duration))
        frame = frame.rename(columns={name: f"{name} ({log.time_unit})" for name in timed})
    frame.insert(frame.shape[1], "data", "simulated", allow_duplicates=True)
    return frame
