"""The analysis of one log as a folder: the document, its figures, and its tables as CSV."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from carp.analysis.cells import listed
from carp.analysis.checks import plots as fit_plots
from carp.analysis.fit.parameters import KENDALL_TAU
from carp.analysis.fit.tables import follow_up
from carp.analysis.forecast.plots import forecast_figure
from carp.analysis.log import plots as event_plots
from carp.analysis.log.fleet_plots import TIMELINE_UNITS, unit_timelines
from carp.analysis.log.gaps import gaps, shown_covariate
from carp.analysis.reading import describe_columns, describe_rows
from carp.analysis.report.contents import Analysis
from carp.analysis.report.effects import ratio_table
from carp.analysis.report.opening import opening
from carp.analysis.report.plots import ratio_figure
from carp.events.log import SIMULATED, EventLog
from carp.inference.submodels import FRAILTY
from carp.model.history import PREVIOUS_GAP
from carp.render.canvas import save_figure, stamp
from carp.render.csv import write_csv
from carp.render.documents import Figure, write_document
from carp.render.tables import Badge, Table
from carp.version import __version__

# Not every run writes these files, so those of an earlier run are removed first.
_OCCASIONAL = (
    "report.pdf",
    "figures/effects.pdf",
    "figures/effects.svg",
    "figures/mean-count.pdf",
    "figures/mean-count.svg",
    "figures/wait.pdf",
    "figures/wait.svg",
    "tables/backtest.csv",
    "tables/dependence.csv",
    "tables/effects.csv",
    "tables/forecast.csv",
    "tables/frailties.csv",
    "tables/log-score.csv",
    "tables/mean-count.csv",
)


def write_report(analysis: Analysis, folder: Path) -> None:
    """Write report.html and report.tex into the folder, with their figures and tables."""
    for name in _OCCASIONAL:
        (folder / name).unlink(missing_ok=True)
    fit, events = analysis.fit, analysis.fit.events
    simulated = SIMULATED in events.warnings
    p = analysis.comparison.tests.set_index("tested")["p"].fillna(1)
    clearest = sorted(fit.covariates, key=lambda name: p.get(f"covariate {name}", 1))
    covariate = shown_covariate(events, clearest)
    shown = gaps(events, covariate)
    for name, frame in [("gaps", shown), *_frames(analysis)]:
        labelled = frame.assign(data="simulated") if simulated else frame
        write_csv(labelled, folder / "tables" / f"{name}.csv")

    badges, figures = [Badge("simulated", "warning")] * simulated, {}
    pictures = _pictures(analysis, shown, covariate)
    for number, (key, picture, caption, data) in enumerate(pictures, start=1):
        if simulated:
            stamp(picture, fit_plots.SIMULATED_STAMP)
        path = f"figures/{key}"
        save_figure(picture, folder / path)
        label, alt = f"Figure {number}", caption.partition(".")[0]
        figures[key] = Figure(key, label, caption, path, alt, badges, f"tables/{data}.csv")
    tables = {}
    for number, table in enumerate(_tables(analysis), start=1):
        data = f"tables/{table.key.removesuffix('-times')}.csv"
        tables[table.key] = replace(table, label=f"Table {number}", badges=badges, data=data)

    context = {
        **vars(analysis),
        "events": events,
        "simulated": simulated,
        "period": [events.label_time(t) for t in (events.time.min(), events.time.max())],
        "opening": opening(analysis),
        "columns": describe_columns(events, fit._design.terms),
        "follow_up": follow_up(events),
        "rows": describe_rows(events),
        "figures": figures,
        "tables": tables,
        "never": np.inf,
        "longest": fit.intervals.end_age.max(),
        "title": _title(events),
        "version": __version__,
    }
    write_document("log/report.md", context, html=folder / "report.html", tex=folder / "report.tex")


def _title(events: EventLog) -> str:
    """Return a report's title: the log's first file name, or else the names of its types."""
    names = [PurePath(source.name).name for source in events.sources]
    more = f" and {len(names) - 1} more" if len(names) > 1 else ""
    return names[0] + more if names else listed(events.types)


def _tables(analysis: Analysis) -> Iterator[Table]:
    """The tables, in the order in which the report shows them."""
    if len(analysis.ratios):
        yield ratio_table(analysis.ratios, spline=bool(analysis.residuals.densities))
    results = (analysis.comparison, analysis.fit, analysis.residuals)
    for result in (*results, analysis.backtest, analysis.forecast):
        if result is not None:
            yield from result.summary().tables


def _frames(analysis: Analysis) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the name and the data frame of each result that the report writes as a CSV file."""
    fit, comparison, backtest = analysis.fit, analysis.comparison, analysis.backtest
    estimates = fit.parameters | ({KENDALL_TAU: fit.kendall_tau} if fit.kendall_tau else {})
    rows = [{"parameter": name, **value._asdict()} for name, value in estimates.items()]
    yield "estimates", pd.DataFrame(rows)
    if len(fit.types) > 2:
        pairs = [(*types, *tau) for types, tau in fit.dependence]
        heads = ["type", "other_type", "kendall_tau", "se", "lower", "upper"]
        yield "dependence", pd.DataFrame(pairs, columns=heads)
    for name, frame in (("models", comparison.table), ("tests", comparison.tests)):
        yield name, frame.assign(marginals=frame["marginals"].map(",".join))
    if len(analysis.ratios):
        yield "effects", analysis.ratios.replace({"term": {FRAILTY: "frailty"}})
    if fit.frailty:
        yield "frailties", fit.frailties().reset_index()
    yield "intensity", analysis.intensity
    if analysis.mean_count is not None:
        yield "mean-count", analysis.mean_count
    yield "residuals", analysis.residuals.table
    yield "residual-tests", analysis.residuals.tests.reset_index()
    autocorrelation = analysis.residuals.autocorrelation.rename_axis(columns="type")
    yield "autocorrelation", autocorrelation.stack().reset_index(name="autocorrelation")
    if backtest:
        yield "backtest", backtest.table.reset_index()
        gain = {f"gain_{key}": value for key, value in backtest.gain._asdict().items()}
        yield "log-score", pd.DataFrame([backtest.log_score | gain])
    if analysis.forecast:
        yield "forecast", analysis.forecast.table.reset_index()


def _pictures(
    analysis: Analysis, shown: pd.DataFrame, covariate: str
) -> Iterator[tuple[str, Any, str, str]]:
    """Yield each figure of the report as its key, Matplotlib figure, caption and CSV table's name.

    `shown` has a row for each event, with its gap and its value of the plotted `covariate`.
    """
    events = analysis.fit.events
    unit, is_duration = events.time_unit, covariate == events.duration
    timed = is_duration or covariate in (PREVIOUS_GAP, "elapsed")
    axis = event_plots.with_unit(covariate, unit if timed else None)
    if len(analysis.ratios):
        picture = ratio_figure(analysis.ratios, events.types)
        yield "effects", picture, "Each effect as a time ratio, with its 95% interval.", "effects"
    if (units := len(events.units)) > 1:
        which = f"{TIMELINE_UNITS} of the {units:,}" if units > TIMELINE_UNITS else f"all {units}"
        caption = (
            f"The follow-up and events of {which} units. They range evenly from the unit with the "
            "most events to that with the fewest."
        )
        picture = unit_timelines(events)
    else:
        picture = event_plots.timeline(shown, unit, durations=is_duration)
        caption = f"The start of the log, up to {event_plots.TIMELINE_EVENTS} events."
    yield "timeline", picture, caption, "gaps"
    yield (
        "gaps",
        event_plots.gap_against_covariate(shown, unit, axis, events.levels.get(covariate, ())),
        f"Each gap against {covariate}. Gaps that outlasted observation are not shown.",
        "gaps",
    )
    yield (
        "intensity",
        event_plots.intensity_curves(analysis.intensity, unit),
        "The count of events against the model's cumulative intensity. A lasting slope in their "
        "difference is a period in which events came faster or slower than the model expects.",
        "intensity",
    )
    if analysis.mean_count is not None:
        since = "entry" if np.isnan(events.time_zero).all() else "time zero"
        yield (
            "mean-count",
            event_plots.mean_count_figure(analysis.mean_count, unit, since),
            "The mean cumulative count of events per unit, observed and under the model. At each "
            "time, the grey band holds 95% of the logs simulated with the same follow-up.",
            "mean-count",
        )
    yield (
        "residuals",
        fit_plots.residual_figure(analysis.residuals, unit),
        "The residuals against exponential quantiles, and their autocorrelation. If the model "
        "holds, each point lies in the grey band about 95% of the time."
        + " With them is each type's fitted density over its gaps."
        * bool(analysis.residuals.densities),
        "residuals",
    )
    if forecast := analysis.forecast:
        caption = f"The median wait for each type, and its {100 * forecast.level:g}% interval."
        yield "wait", forecast_figure(forecast.table, unit), caption, "forecast"
