"""`carp forecast`: what comes next, from a log or a saved fit."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from carp.cli import model_options, output
from carp.cli.input_options import log_options

if TYPE_CHECKING:
    from carp.analysis.fit.result import Fit
    from carp.analysis.forecast.horizon import ExpectedEvents
    from carp.analysis.forecast.result import Forecast


def _assignments(_: click.Context, __: click.Parameter, items: tuple[str, ...]) -> dict[str, str]:
    """Parse the NAME=VALUE items of a repeated option into a dictionary."""
    values = {}
    for item in items:
        name, _equals, values[name] = item.rpartition("=")
        if not name:
            raise click.BadParameter(f"{item!r} should be a name, = and a number, as in Daisy=1.5.")
    return values


@click.command("forecast")
@model_options.at_option
@click.option(
    "--for-unit",
    metavar="NAME",
    help="The unit to forecast [that of the last event; with --horizon, all in service].",
)
@click.option(
    "--horizon",
    metavar="T",
    help="Forecast the number of events within T: a number in the log's unit, or such as 30days.",
)
@click.option(
    "--age",
    "ages",
    multiple=True,
    callback=_assignments,
    metavar="TYPE=AGE",
    help="The time since a type's last event, in place of the log's. May be repeated.",
)
@click.option(
    "--given",
    "values",
    multiple=True,
    callback=_assignments,
    metavar="NAME=VALUE",
    help="A covariate, as in 'duration of Daisy=0.07' or site=north. May be repeated.",
)
@model_options.level_option
@click.option("--plug-in", is_flag=True, help="Ignore the uncertainty of the estimates.")
@click.option(
    "--holdout",
    type=float,
    metavar="SHARE",
    help="Add a backtest on this last share of the events, such as 0.25.",
)
@model_options.seed_option
@model_options.family_options
@model_options.frailty_option
@model_options.covariate_options
@output.style_options
@log_options
def command(
    at: str | None,
    for_unit: str | None,
    horizon: str | None,
    ages: dict[str, str],
    values: dict[str, str],
    level: float,
    plug_in: bool,
    holdout: float | None,
    seed: int,
    **options: Any,
) -> None:
    """Say which event comes next and when, or how many will come.

    LOG is a log, which is fitted first, or a file from `carp fit --save`.
    """
    from carp.analysis.reading import describe_columns

    fit = _fit(options)
    request: dict[str, Any] = {"unit": for_unit, "ages": ages, "covariates": values}
    request |= {"level": level, "plug_in": plug_in, "rng": seed}
    forecast: Forecast | ExpectedEvents
    results: dict[str, Any]
    if horizon is None:
        forecast = fit.forecast(at, **request)
        results = {"unit": forecast.unit, "covariates": forecast.covariates}
        results["forecast"] = forecast.table.to_dict("index")
    else:
        forecast = fit.expected_events(horizon, at, **request)
        results = {"horizon": forecast.horizon, "by_unit": forecast.by_unit.to_dict("index")}
        results["expected_events"] = forecast.table.to_dict("index")
    warnings = tuple(dict.fromkeys((*fit.warnings, *forecast.warnings)))
    summary, read = forecast.summary(), describe_columns(fit.events, fit._design.terms)
    summary = replace(summary, facts=tuple(filter(None, (read, *summary.facts))))
    record = {
        "types": fit.types,
        **{key: getattr(forecast, key) for key in ("at", "time_unit", "level", "plug_in")},
        "columns": fit.columns,
        **results,
    }
    if holdout is not None:
        backtest = fit.backtest(holdout, level=level, rng=seed)
        summary = replace(summary, tables=(*summary.tables, *backtest.summary().tables))
        warnings = tuple(dict.fromkeys((*warnings, *backtest.warnings)))
        record["backtest"] = {
            **{x: getattr(backtest, x) for x in ("split", "n_fitted", "n_held_out", "log_score")},
            "gain": backtest.gain._asdict(),
            "accuracy": backtest.table.reset_index().to_dict("records"),
        }
    output.show(replace(summary, warnings=warnings), record | {"warnings": warnings}, options)


def _fit(options: dict[str, Any]) -> "Fit":
    """Load the saved fit that the command was given, or else fit its log.

    A UsageError is raised if a saved fit comes with other files, or with options for the log or the
    model.
    """
    from carp.analysis.fit.result import load

    saved = [name for name in options["logs"] if _is_saved_fit(name)]
    if not saved:
        return model_options.fit_of(options)
    if len(options["logs"]) > 1:
        raise click.UsageError(f"{saved[0]} is a saved fit, which holds its log. Give it alone.")
    settled = {key: x for key, x in options.items() if key not in ("logs", "as_json", "latex")}
    model_options.refuse_beside_saved_fit(settled)
    return load(saved[0])


def _is_saved_fit(argument: str) -> bool:
    """Whether an argument names a file that opens like a JSON object, as a saved fit does."""
    return output.first_bytes(argument).removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{")
