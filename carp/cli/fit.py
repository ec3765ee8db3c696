"""`carp fit`: one model of a log."""

from pathlib import Path
from typing import Any

import click

from carp.cli import model_options, output
from carp.cli.input_options import log_options


@click.command("fit")
@model_options.family_options
@model_options.frailty_option
@model_options.covariate_options
@model_options.bootstrap_option
@click.option("--wald", is_flag=True, help="Give plain Wald intervals, as the paper does.")
@model_options.seed_option
@click.option("--save", type=output.FILE, help="Write the fit, for `forecast` and `simulate`.")
@output.style_options
@log_options
def command(replicates: int | None, seed: int, save: Path | None, **options: Any) -> None:
    """Fit the model to a log of one to six types of event.

    LOG is a table of events or of follow-up, or one file for each type. Exits with 1 if the fit
    does not converge.
    """
    output.spare_inputs(save, options["logs"])
    fit = model_options.fit_of(options)
    if replicates and fit.converged:
        fit = fit.bootstrap(replicates, rng=seed)
    output.show(fit.summary(), output.fit_record(fit), options)
    output.save(fit, save)
    if not fit.converged:
        raise SystemExit(1)
