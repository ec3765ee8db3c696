"""The analysis of one log as a folder: the document, its figures, and its tables as CSV."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from carp.analysis.checks import plots as fit_plots
from carp.analysis.fit.parameters import KENDALL_TAU
from carp.analysis.fit.tables import follow_up
from carp.analysis.forecast.plots import forecast_figure
from carp.analysis.log import plots as event_plots
from carp.analysis.log.gaps import gaps, shown_covariate
from carp.analysis.report.contents import Analysis
from carp.analysis.report.opening import SIGNIFICANCE, opening
from carp.estimation.design import PREVIOUS_GAP
from carp.render.canvas import save_figure, stamp
from carp.render.csv import write_csv
from carp.render.documents import Figure, write_document
from carp.render.tables import Badge, Table
from carp.version import __version__

# Not rewritten by every run, and an earlier one's would pass for this one's.
_OCCASIONAL = (
    *("report.pdf", "figures/wait.svg", "figures/wait.pdf"),
    *("tables/backtest.csv", "tables/log-score.csv", "tables/forecast.csv"),
    *("figures/mean-count.svg", "figures/mean-count.pdf", "tables/mean-count.csv"),
    "tables/dependence.csv",
)


def write_report(analysis: Analysis, folder: Path) -> None:
    for name in _OCCASIONAL:
        (folder / name).unlink(missing_ok=True)
    fit, events = analysis.fit, analysis.fit.events
    covariate = shown_covariate(events, fit.covariates)
    frames = {"gaps": gaps(events, covariate), **dict(_frames(analysis))}
    for name, frame in frames.items():
        labelled = frame.assign(data="simulated") if analysis.simulated else frame
        write_csv(labelled, folder / "tables" / f"{name}.csv")

    badges, figures = [Badge("simulated", "warning")] * analysis.simulated, {}
    pictures = _pictures(analysis, frames, covariate)
    for number, (key, picture, caption, data) in enumerate(pictures, start=1):
        if analysis.simulated:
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
        "period": [events.label_time(t) for t in (events.time.min(), events.time.max())],
        "opening": opening(analysis),
        "columns": events.describe_columns(fit._design.terms),
        "follow_up": follow_up(events),
        "rows": events.describe_rows(),
        "warnings": list(dict.fromkeys((*analysis.comparison.warnings, *fit.warnings))),
        "figures": figures,
        "tables": tables,
        "significance": SIGNIFICANCE,
        "version": __version__,
    }
    write_document("log/report.md", context, html=folder / "report.html", tex=folder / "report.tex")


def _tables(analysis: Analysis) -> Iterator[Table]:
    results = (analysis.comparison, analysis.fit, analysis.residuals)
    for result in (*results, analysis.backtest, analysis.forecast):
        if result is not None:
            yield from result.summary().tables


def _frames(analysis: Analysis) -> Iterator[tuple[str, pd.DataFrame]]:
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
    yield "intensity", fit.cumulative_intensity()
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
    analysis: Analysis, frames: dict[str, pd.DataFrame], covariate: str
) -> Iterator[tuple[str, Any, str, str]]:
    """The key, picture, caption and table of each figure."""
    events, shown = analysis.fit.events, frames["gaps"]
    unit, is_duration = events.time_unit, covariate == events.duration
    timed = is_duration or covariate == PREVIOUS_GAP
    axis = event_plots.with_unit(covariate, unit if timed else None)
    yield (
        "timeline",
        event_plots.timeline(shown, unit, durations=is_duration),
        "The first events" + (f" of unit {shown.unit.iloc[0]}." if len(events.units) > 1 else "."),
        "gaps",
    )
    yield (
        "gaps",
        event_plots.gap_against_covariate(shown, unit, axis, events.levels.get(covariate, ())),
        f"Each gap against {covariate}. Gaps that outlasted observation are not shown.",
        "gaps",
    )
    yield (
        "intensity",
        event_plots.intensity_curves(frames["intensity"], unit),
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
    has_spline = any(name.startswith("spline") for name in analysis.fit.marginals)
    yield (
        "residuals",
        fit_plots.residual_figure(analysis.residuals, unit),
        "The residuals against exponential quantiles, and their autocorrelation. If the model "
        "holds, each point lies in the grey band 95% of the time."
        + " With them is each type's fitted density over its gaps."
        * has_spline,
        "residuals",
    )
    if forecast := analysis.forecast:
        caption = f"The median wait for each type, and its {100 * forecast.level:g}% interval."
        yield "wait", forecast_figure(forecast.table, unit), caption, "forecast"
