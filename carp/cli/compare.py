"""`carp compare`: families ranked by AIC."""

from pathlib import Path
from typing import Any

import click

from carp.cli import model_options, output
from carp.cli.input_options import log_options, read_log


@click.command("compare")
@model_options.candidate_options
@model_options.covariate_options
@model_options.frailty_option
@click.option(
    "--top",
    type=click.IntRange(min=0),
    default=10,
    metavar="N",
    help="The number of models to list, or 0 for all [10].",
)
@model_options.cores_option
@click.option("--save", type=output.FILE, help="Save the best fit, for `forecast` and `simulate`.")
@output.style_options
@log_options
def command(top: int, save: Path | None, **options: Any) -> None:
    """Rank families by AIC, and test what the log shows.

    Every copula is fitted with every choice of a marginal for each type, to the same events. For
    three or more types, or with a frailty, the marginals are chosen stepwise. The tests look for a
    frailty, a trend and cycles, and then for dependence and covariates, allowing for those found.
    It exits with 1 if no fit converges.
    """
    from carp.analysis.comparison.result import compare

    output.spare_inputs(save, options["logs"])
    comparison = compare(read_log(options), **model_options.candidates(options))
    record = {
        "models": comparison.table.to_dict("records"),
        "tests": comparison.tests.to_dict("records"),
        "stepwise": comparison.stepwise,
        "columns": comparison.best.columns,
        "best": output.fit_record(comparison.best),
        "warnings": comparison.warnings,
    }
    output.show(comparison.summary(top or None), record, options)
    output.save(comparison.best, save)
    if not comparison.best.converged:
        raise SystemExit(1)
