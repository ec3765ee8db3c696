"""`carp report`: the whole analysis of one log as a document."""

from pathlib import Path
from typing import Any

import click

from carp.cli import model_options, output
from carp.cli.input_options import log_options, read_log
from carp.errors import InputError


@click.command("report")
@click.option(
    "--out",
    type=output.FOLDER,
    default="carp-report",
    help="The folder to write [carp-report].",
)
@model_options.candidate_options
@model_options.covariate_options
@model_options.frailty_option
@click.option(
    "--as-given",
    is_flag=True,
    help="Do not add a frailty, a trend or any other term to the model, even if the log needs it.",
)
@model_options.bootstrap_option
@model_options.at_option
@click.option("--for-unit", metavar="NAME", help="The unit to forecast [that of the last event].")
@model_options.level_option
@click.option(
    "--holdout",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=0.25,
    metavar="SHARE",
    help="The last share of the events, which the backtest forecasts [0.25].",
)
@model_options.seed_option
@model_options.cores_option
@click.option("--no-pdf", is_flag=True, help="Do not compile the LaTeX.")
@log_options
def command(out: Path, no_pdf: bool, as_given: bool, **options: Any) -> None:
    """Write the whole analysis of a log as one document.

    It first adds to the model any frailty, trend, cycle or serial dependence that the log shows.
    It then ranks the copulas and the distributions of the gaps. With the best of them it
    estimates, checks, backtests and forecasts. The folder gets report.html, report.tex, report.pdf
    where TeX is installed, tables, figures and the saved fit.
    """
    from carp.analysis.comparison.result import compare
    from carp.analysis.forecast.result import interval_levels
    from carp.analysis.reading import describe_columns
    from carp.analysis.report.contents import analyse, compare_with_needed_terms
    from carp.analysis.report.document import write_report
    from carp.render.pdf import NoPdf, compile_pdf

    interval_levels(options["level"])
    if (out / "manifest.json").exists():
        raise InputError(f"{out} holds a run of `carp reproduce`. Give another --out.")
    events, choices = read_log(options), model_options.candidates(options)
    comparison, added = (
        (compare(events, **choices), [])
        if as_given
        else compare_with_needed_terms(events, **choices)
    )
    if read := describe_columns(events, comparison.best._design.terms):
        click.echo(read, err=True)
    if added:
        click.echo(f"Added to the model: {', '.join(x.term for x in added)}.", err=True)
    output.warn(comparison.warnings)
    if not comparison.best.converged:
        raise click.ClickException("No fit converged, so there is nothing to report.")

    asked = {key: options[key] for key in ("at", "level", "holdout", "replicates", "seed")}
    analysis = analyse(comparison, added, unit=options["for_unit"], **asked)
    output.warn([f"The report has no {part}. {why}" for part, why in analysis.omitted.items()])
    with output.writing(out):
        write_report(analysis, out)
        analysis.fit.save(out / "fit.json")
    click.echo(f"Report: {out / 'report.html'}")
    if no_pdf:
        return
    try:
        click.echo(f"PDF: {compile_pdf(out / 'report.tex')}")
    except NoPdf as error:
        click.echo(f"No PDF: {error}", err=True)
