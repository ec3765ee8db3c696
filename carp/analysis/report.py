"""The analysis of one log as a folder: the document, its figures, and its tables as CSV."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from carp import __version__
from carp.analysis.checks import plots as fit_plots
from carp.analysis.fit.tables import row_accounting
from carp.analysis.log import plots as event_plots
from carp.render.canvas import save_figure, stamp
from carp.render.csv import write_csv
from carp.render.documents import Figure, write_document
from carp.render.tables import Badge, Table

if TYPE_CHECKING:
    from carp.analysis.backtest.result import Backtest
    from carp.analysis.checks.result import Residuals
    from carp.analysis.comparison.result import Comparison
    from carp.analysis.fit.result import Fit
    from carp.analysis.forecast.result import Forecast

SIGNIFICANCE = 0.05
# Not rewritten by every run, and an earlier one's would pass for this one's.
_OCCASIONAL = (
    *("report.pdf", "figures/wait.svg", "figures/wait.pdf"),
    *("tables/backtest.csv", "tables/log-score.csv", "tables/forecast.csv"),
)


@dataclass(frozen=True, eq=False)
class Analysis:
    """`fit` is the comparison's best. `omitted` says why the backtest or forecast is None."""

    fit: Fit
    comparison: Comparison
    gaps: pd.DataFrame
    covariate: str  # the one in `gaps`
    curves: pd.DataFrame
    residuals: Residuals
    backtest: Backtest | None
    forecast: Forecast | None
    omitted: Mapping[str, str]
    simulated: bool
    seed: int


def write_report(analysis: Analysis, folder: Path) -> None:
    for name in _OCCASIONAL:
        (folder / name).unlink(missing_ok=True)
    for name, frame in _frames(analysis):
        labelled = frame.assign(data="simulated") if analysis.simulated else frame
        write_csv(labelled, folder / "tables" / f"{name}.csv")

    events, badges = analysis.fit.events, [Badge("simulated", "warning")] * analysis.simulated
    figures = {}
    for number, (key, picture, caption, data) in enumerate(_pictures(analysis), start=1):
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
        "rows": row_accounting(events),
        "warnings": list(dict.fromkeys((*analysis.comparison.warnings, *analysis.fit.warnings))),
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
    estimates = fit.parameters | {"Kendall's tau": fit.kendall_tau}
    rows = [{"parameter": name, **value._asdict()} for name, value in estimates.items()]
    yield "estimates", pd.DataFrame(rows)
    for name, frame in (("models", comparison.table), ("tests", comparison.tests)):
        yield name, frame.assign(marginals=frame["marginals"].map(",".join))
    yield "gaps", analysis.gaps
    yield "intensity", analysis.curves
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


def _pictures(analysis: Analysis) -> Iterator[tuple[str, Any, str, str]]:
    """The key, picture, caption and table of each figure."""
    events, gaps, covariate = analysis.fit.events, analysis.gaps, analysis.covariate
    unit, is_duration = events.time_unit, covariate == events.duration
    timed = is_duration or covariate not in events.covariates
    axis = event_plots.with_unit(covariate, unit if timed else None)
    yield (
        "timeline",
        event_plots.timeline(gaps, unit, durations=is_duration),
        "The first events" + (" of the first unit." if len(events.units) > 1 else "."),
        "gaps",
    )
    yield (
        "gaps",
        event_plots.gap_against_covariate(gaps, unit, axis),
        f"Each gap against {covariate}, as it was at the event that opened the gap.",
        "gaps",
    )
    yield (
        "intensity",
        event_plots.intensity_curves(analysis.curves, unit),
        "The count of events against the model's cumulative intensity. A lasting slope in their "
        "difference is a period in which events came faster or slower than the model expects.",
        "intensity",
    )
    yield (
        "residuals",
        fit_plots.residual_figure(analysis.residuals),
        "The residuals against exponential quantiles, and their autocorrelation. If the model "
        "holds, each point lies in the grey band 95% of the time.",
        "residuals",
    )
    if forecast := analysis.forecast:
        caption = f"The median wait for each type, and its {100 * forecast.level:g}% interval."
        yield "wait", fit_plots.forecast_figure(forecast), caption, "forecast"
