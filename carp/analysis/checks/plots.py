"""Pictures that check a fit, and one of its forecast."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from carp.analysis.log.plots import draw_counts, with_unit
from carp.render.canvas import (
    COLOURS,
    GREY,
    MARKERS,
    PALE,
    WIDTH,
    new_figure,
    plain,
    stamp,
    styled,
)

if TYPE_CHECKING:
    from carp.analysis.checks.result import Residuals
    from carp.analysis.forecast.result import Forecast

MOST_POINTS = 600  # of a curve or a QQ plot
SIMULATED_STAMP = "SIMULATED DATA"


@styled
def diagnostics_figure(
    curves: pd.DataFrame, residuals: Residuals, unit: str | None, *, simulated: bool
) -> Figure:
    """A column for each type: its cumulative intensity, QQ plot and autocorrelations."""
    figure = _NotebookFigure(figsize=(WIDTH, WIDTH), layout="constrained")
    axes = figure.subplots(3, len(residuals.tests), squeeze=False)
    for j, name in enumerate(residuals.tests.index):
        _intensity(axes[0, j], curves, j, name, unit)
        _quantiles(axes[1, j], residuals, j, name)
        _autocorrelation(axes[2, j], residuals, j, name)
        axes[0, j].set_title(plain(name))
    if simulated:
        stamp(figure, SIMULATED_STAMP)
    return figure


@styled
def residual_figure(residuals: Residuals) -> Figure:
    figure, axes = new_figure(2, len(residuals.tests), height=4.2, height_ratios=[3, 2])
    for j, name in enumerate(residuals.tests.index):
        _quantiles(axes[0, j], residuals, j, name)
        _autocorrelation(axes[1, j], residuals, j, name)
        axes[0, j].set_title(plain(name))
    return figure


@styled
def forecast_figure(forecast: Forecast) -> Figure:
    table = forecast.table
    figure, ((panel,),) = new_figure(height=1.5)
    for j, row in enumerate(table.itertuples()):
        panel.plot([row.lower, row.upper], [j, j], "|-", color=COLOURS[j], markersize=7)
        panel.plot(row.median, j, MARKERS[j], color=COLOURS[j], markersize=6)
    panel.set_yticks(range(len(table)), [plain(name, 22) for name in table.index])
    panel.set(ylim=(len(table) - 0.5, -0.5), xlabel=with_unit("Wait", forecast.time_unit))
    panel.set_xlim(left=0)
    return figure


class _NotebookFigure(Figure):
    """Shows itself in a notebook, which otherwise takes pyplot."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=110)
        return picture.getvalue()


def _intensity(panel: Axes, curves: pd.DataFrame, j: int, name: str, unit: str | None) -> None:
    kept = curves.iloc[np.unique(np.linspace(0, len(curves) - 1, MOST_POINTS).astype(int))]
    observed, estimated = (kept[f"{series}[{name}]"] for series in ("observed", "estimated"))
    draw_counts(panel, kept["time"], observed, estimated, COLOURS[j])
    panel.set(xlabel=with_unit("Time", unit), ylabel="Cumulative events")
    panel.locator_params(nbins=5)
    panel.legend(loc="upper left")


def _quantiles(panel: Axes, residuals: Residuals, j: int, name: str) -> None:
    own = residuals.table[residuals.table["type"] == name].sort_values("expected")
    if len(own) > MOST_POINTS:
        # Thinned where points overlap, keeping every one of the upper tail.
        own = own.iloc[-np.unique(np.geomspace(1, len(own), MOST_POINTS).round().astype(int))]
    expected = own["expected"]
    panel.fill_between(expected, own["lower"], own["upper"], color=PALE, linewidth=0)
    panel.axline((0, 0), slope=1, color=GREY, linewidth=0.6)
    panel.plot(expected, own["residual"], MARKERS[j], color=COLOURS[j], markersize=2)
    panel.set(xlabel="Exponential quantile", ylabel="Residual")


def _autocorrelation(panel: Axes, residuals: Residuals, j: int, name: str) -> None:
    values = residuals.autocorrelation[name].dropna()
    limit = residuals.tests.loc[name, "autocorrelation_limit"]
    panel.axhspan(-limit, limit, color=PALE, linewidth=0)
    panel.axhline(0, color=GREY, linewidth=0.6)
    panel.vlines(values.index, 0, values, color=COLOURS[j])
    panel.plot(values.index, values, MARKERS[j], color=COLOURS[j], markersize=3)
    panel.set(xlabel="Lag (events)", ylabel="Autocorrelation", xticks=values.index)
    panel.use_sticky_edges = False
