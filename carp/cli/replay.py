"""`carp replay`: regenerate one replicate and compare it with what a run stored."""

from pathlib import Path

import click

from carp.cli import output


@click.command("replay")
@click.argument("folder", metavar="DIR", type=output.FOLDER)
@click.argument("name", metavar="SCENARIO|CELL")
@click.argument("replicate", type=int)
@click.option(
    "--events",
    type=output.FILE,
    help="Write the replicate's event log to this CSV file. Only a simulated log is written over.",
)
def command(folder: Path, name: str, replicate: int, events: Path | None) -> None:
    """Regenerate one replicate, refit it, and compare with its stored rows.

    CELL is a row of DIR/audit.csv, written as "ITEM: CELL", such as "table2: n=200, truth=copula,
    fit=mln". SCENARIO is the name of a folder in DIR/replicates, or a part that no other name has,
    such as copula-n200-. Replicates count from 1. The exit status is 1 if the rows differ.
    """
    from carp.atomic import write_text
    from carp.run.manifest import read_manifest
    from carp.study.cells import scenario_of_cell
    from carp.study.replay import TOLERANCE, event_log, find_scenario, replay

    manifest = read_manifest(folder)
    settings = manifest["config"]
    output.spare_inputs(events, [folder / file for file in manifest["outputs"]])
    output.spare_real_data(events)
    if ":" in name:
        name = scenario_of_cell(folder, settings, name)
    study, scenario = find_scenario(settings, name)
    rows = replay(folder, study, scenario, replicate)
    click.echo(f"{scenario.name}, replicate {replicate} (simulated, seed {study.seed})\n")
    shown = rows[rows.column.isin(["aic", "tau", "failure"]) | ~rows.agree]
    click.echo(shown.drop(columns="agree").to_string(index=False))
    if events:
        log = event_log(study, scenario, replicate)
        with output.writing(events):
            write_text(events, log.to_csv(index=False, lineterminator="\n"))
        click.echo(f"\nEvent log: {events}")
    if not rows.agree.all():
        click.echo(f"\nMISMATCH: {(~rows.agree).sum()} of {len(rows)} stored values differ.")
        raise SystemExit(1)
    click.echo(f"\nAll {len(rows)} stored values match, to {TOLERANCE} in AIC or standard errors.")
