"""Pictures that check a fit."""

import io
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from carp.analysis.checks.result import Residuals
from carp.analysis.log.plots import draw_counts, with_unit
from carp.render.canvas import COLOURS, GREY, MARKERS, PALE, WIDTH, log_scale, plain, stamp, styled

MOST_POINTS = 600  # of a curve or a QQ plot
MOST_COLUMNS = 3  # more types than this get a row each
SIMULATED_STAMP = "SIMULATED DATA"

Panel = Callable[[Axes, int, str], None]  # draws for the type of this number and name


@styled
def diagnostics_figure(
    curves: pd.DataFrame, residuals: Residuals, unit: str | None, *, simulated: bool
) -> Figure:
    """Draw each type's observed and expected counts, residual QQ plot and autocorrelations.

    `curves` is the frame of `Fit.cumulative_intensity`, and `unit` is the unit of time. A fit with
    a spline also gets its densities, and `simulated` stamps the figure as simulated data.
    """
    figure = _grid(residuals, [partial(_intensity, curves, unit), *_panels(residuals, unit)])
    if simulated:
        stamp(figure, SIMULATED_STAMP)
    return figure


@styled
def residual_figure(residuals: Residuals, unit: str | None = None) -> Figure:
    """Draw each type's QQ plot and autocorrelations, and with splines its fitted density."""
    return _grid(residuals, _panels(residuals, unit))


def _panels(residuals: Residuals, unit: str | None) -> list[Panel]:
    """The functions that draw each type's panels of residuals."""
    panels: list[Panel] = [partial(_quantiles, residuals), partial(_autocorrelation, residuals)]
    return [*panels, partial(_density, residuals, unit)] if residuals.densities else panels


def _grid(residuals: Residuals, panels: Sequence[Panel]) -> Figure:
    """Make a figure in which each function in `panels` draws one plot for each type of event."""
    names = residuals.tests.index
    by_rows = len(names) > MOST_COLUMNS or (len(names) == 1 and len(panels) < 4)
    shape = (len(names), len(panels)) if by_rows else (len(panels), len(names))
    size = (WIDTH, min(2.1 * shape[0] + 0.1, 8.0))
    figure = _NotebookFigure(figsize=size, layout="constrained")
    axes = figure.subplots(*shape, squeeze=False)
    for j, own in enumerate(axes if by_rows else axes.T):
        for panel, draw in zip(own, panels, strict=True):
            draw(panel, j, names[j])
        own[0].set_title(plain(names[j], 72 // shape[1]))
    return figure


class _NotebookFigure(Figure):
    """A figure that displays in a notebook, even though pyplot does not manage it."""

    def _repr_png_(self) -> bytes:
        """Return the figure as a PNG picture, which a notebook displays."""
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=110)
        return picture.getvalue()


def _intensity(curves: pd.DataFrame, unit: str | None, panel: Axes, j: int, name: str) -> None:
    """Draw the observed count of events against time, with the model's cumulative intensity."""
    kept = curves.iloc[np.unique(np.linspace(0, len(curves) - 1, MOST_POINTS).astype(int))]
    observed, estimated = (kept[f"{series}[{name}]"] for series in ("observed", "estimated"))
    draw_counts(panel, kept["time"], observed, estimated, COLOURS[j])
    panel.set(xlabel=with_unit("Time", unit), ylabel="Cumulative events")
    panel.locator_params(nbins=4)
    _legend(panel, j)


def _quantiles(residuals: Residuals, panel: Axes, j: int, name: str) -> None:
    """Draw a QQ plot of one type's residuals against the exponential, with a pointwise 95% band."""
    own = residuals.table[residuals.table["type"] == name].sort_values("expected")
    if len(own) > MOST_POINTS:
        # Thinned where points overlap, keeping every one of the upper tail.
        own = own.iloc[-np.unique(np.geomspace(1, len(own), MOST_POINTS).round().astype(int))]
    expected = own["expected"]
    panel.fill_between(expected, own["lower"], own["upper"], color=PALE, linewidth=0)
    panel.axline((0, 0), slope=1, color=GREY, linewidth=0.6)
    panel.plot(expected, own["residual"], MARKERS[j], color=COLOURS[j], markersize=2)
    panel.set(xlabel="Exponential quantile", ylabel="Residual")


def _autocorrelation(residuals: Residuals, panel: Axes, j: int, name: str) -> None:
    """Draw the autocorrelation of one type's residuals at each lag, with a 95% band about zero."""
    values = residuals.autocorrelation[name].dropna()
    if values.empty:  # a type that does not recur
        panel.set_axis_off()
        return
    limit = residuals.tests.loc[name, "autocorrelation_limit"]
    panel.axhspan(-limit, limit, color=PALE, linewidth=0)
    panel.axhline(0, color=GREY, linewidth=0.6)
    panel.vlines(values.index, 0, values, color=COLOURS[j])
    panel.plot(values.index, values, MARKERS[j], color=COLOURS[j], markersize=3)
    panel.set(xlabel="Lag (events)", ylabel="Autocorrelation", xticks=values.index[::-2])
    panel.use_sticky_edges = False


def _density(residuals: Residuals, unit: str | None, panel: Axes, j: int, name: str) -> None:
    """Draw a histogram of the gaps, with the fitted density."""
    density = residuals.densities[j]
    panel.stairs(density.heights, density.edges, fill=True, color=GREY, alpha=0.3, label="Gaps")
    panel.plot(density.gaps, density.fitted, color=COLOURS[j], label="Fitted")
    log_scale(panel, "x")
    panel.tick_params(axis="x", labelrotation=45)
    panel.set(xlabel=with_unit("Gap", unit), ylabel="Density of log gap")
    _legend(panel, j)


def _legend(panel: Axes, j: int) -> None:
    """Add a legend, with room above the data, if this is the panel of the first type (`j` is 0)."""
    if j == 0:
        panel.set_ylim(top=1.25 * panel.get_ylim()[1])
        panel.legend(loc="upper left", fontsize=7, handlelength=1.3, borderpad=0, labelspacing=0.2)
