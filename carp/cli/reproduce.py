"""`carp reproduce`: run the workflow."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from carp.cli.output import FOLDER
from carp.run.system import require_posix

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command("reproduce")
@click.option("--quick", is_flag=True, help="A reduced run: the whole workflow, few replicates.")
@click.option(
    "--full-grid",
    is_flag=True,
    help="Run every combination of n, tau, sigma, B and generator, and map where each of the "
    "paper's claims holds. This takes over ten times as long.",
)
@click.option("--config", type=FILE, help="A YAML file of settings that replace the paper's.")
@click.option(
    "--geyser-data",
    "logs",
    metavar="LOG",
    multiple=True,
    help="Analyse this event log in place of the simulated one. Repeat it for a file of each type.",
)
@click.option(
    "--out",
    type=FOLDER,
    help="The results folder.  [default: results/paper, results/quick or results/full-grid]",
)
@click.option("--cores", type=click.IntRange(min=1), help="How many cores to use.  [default: all]")
@click.option("--profile", metavar="NAME", help="'slurm', or a Snakemake profile of your own.")
@click.option("--account", metavar="NAME", help="The SLURM account.  [default: your default one]")
@click.option("--partition", metavar="NAME", help="The SLURM partition.  [default: the cluster's]")
@click.option("--verbose", is_flag=True, help="Show Snakemake's output in place of a progress bar.")
@click.argument("extra", metavar="[-- SNAKEMAKE ARGS]", nargs=-1)
def command(
    quick: bool,
    full_grid: bool,
    config: Path | None,
    logs: Sequence[str],
    out: Path | None,
    verbose: bool,
    **request: Any,
) -> None:
    """Reproduce and audit the paper.

    Repeating the command finishes an interrupted run, and redoes only what a change affects.
    `-- calibration`, `-- sensitivity`, `-- seeds` and `-- validation` run the opt-in studies.
    """
    require_posix()

    from carp.cli.watch import run_workflow
    from carp.run.addresses import without_secrets
    from carp.run.command import Request
    from carp.run.config import QUICK, read_config, require_logs, settings

    layers: list[dict[str, Any]] = [read_config(QUICK)] if quick else []
    if full_grid:  # a reduced run must not replace a full one
        layers += [{"out": "results/full-grid-quick" if quick else "results/full-grid"}]
    layers += [read_config(config)] if config else []
    layers += [{"grid": {"cross": True}}] if full_grid else []
    layers += [{"geyser": {"logs": list(logs)}}] if logs else []
    layers += [{"out": str(out)}] if out else []
    chosen = settings(*layers)
    require_logs(chosen)
    raise SystemExit(run_workflow(without_secrets(chosen), Request(**request), verbose=verbose))
