"""Pictures of an event log.

`gaps` is the frame of `carp.study.geyser.gaps`, and `curves` that of `Fit.cumulative_intensity`.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from carp.render.canvas import (
    COLOURS,
    DASHES,
    GREY,
    INK,
    MARKERS,
    log_scale,
    new_figure,
    plain,
    styled,
)

MOST_VECTOR_POINTS = 3000  # beyond this, points are drawn as an image and curves are thinned
TIMELINE_EVENTS = 40


def with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label


@styled
def box_plots(gaps: pd.DataFrame, unit: str | None, covariate: str | None) -> Figure:
    """The gaps of each type, and its covariate if one is named."""
    figure, axes = new_figure(1, 2 if covariate else 1)
    types = list(gaps["type"].cat.categories)
    labels = {"gap": with_unit("Gap", unit)} | (
        {"covariate": plain(covariate)} if covariate else {}
    )
    for panel, (column, label) in zip(axes.flat, labels.items(), strict=True):
        for j, name in enumerate(types):
            values = gaps.loc[gaps["type"] == name, column].dropna()
            drawn = panel.boxplot(
                values,
                positions=[j],
                widths=0.5,
                patch_artist=True,
                boxprops={"facecolor": f"{COLOURS[j]}40", "edgecolor": COLOURS[j]},
                medianprops={"color": INK},
                flierprops={"markersize": 2.5, "markeredgecolor": COLOURS[j], "alpha": 0.6},
            )
            drawn["fliers"][0].set_rasterized(len(values) > 10 * MOST_VECTOR_POINTS)
        panel.set_xticks(range(len(types)), [plain(name, 22) for name in types])
        panel.set_ylabel(label)
        log_scale(panel, "y")
    return figure


@styled
def gap_against_covariate(gaps: pd.DataFrame, unit: str | None, covariate: str) -> Figure:
    """Each gap against the covariate of the event that opened it."""
    types = list(gaps["type"].cat.categories)
    figure, axes = new_figure(1, len(types))
    for j, (panel, name) in enumerate(zip(axes.flat, types, strict=True)):
        own = gaps[gaps["type"] == name]
        look = {"color": COLOURS[j], "alpha": 0.45, "markersize": 2.5, "markeredgewidth": 0}
        many = len(own) > MOST_VECTOR_POINTS
        panel.plot(own.previous_covariate, own.gap, MARKERS[j], rasterized=many, **look)
        panel.set(title=plain(name), xlabel=plain(covariate), ylabel=with_unit("Next gap", unit))
        log_scale(panel, "x")
        log_scale(panel, "y")
    return figure


@styled
def timeline(gaps: pd.DataFrame, unit: str | None, *, durations: bool) -> Figure:
    """The first events of the first unit. With `durations`, the covariate is drawn as a bar."""
    types = list(gaps["type"].cat.categories)
    first = gaps[gaps.unit == gaps.unit.iloc[0]].head(TIMELINE_EVENTS)
    figure, ((panel,),) = new_figure(height=1.7)
    for j, name in enumerate(types):
        own = first[first["type"] == name]
        time = own.time - first.time.iloc[0]
        panel.axhline(j, color=GREY, linewidth=0.4)
        panel.plot(time, np.full(len(own), j), MARKERS[j], color=COLOURS[j])
        if durations:
            panel.hlines([j] * len(own), time, time + own.covariate, f"{COLOURS[j]}70", linewidth=8)
    panel.set_yticks(range(len(types)), [plain(name, 22) for name in types])
    panel.set(ylim=(len(types) - 0.5, -0.5), xlabel=with_unit("Time since the first event", unit))
    panel.spines["left"].set_visible(False)
    panel.tick_params(left=False)
    return figure


def draw_counts(
    panel: Axes, time: pd.Series, observed: pd.Series, estimated: pd.Series, colour: str
) -> None:
    panel.plot(time, observed, color=colour, linewidth=2.6, alpha=0.45, label="Observed")
    panel.plot(time, estimated, DASHES[1], color=INK, linewidth=1, label="Estimated")


@styled
def intensity_curves(curves: pd.DataFrame, unit: str | None) -> Figure:
    """Cumulative intensity against the count, and their difference, in total and by type."""
    types = list(curves["type"].cat.categories)
    figure, axes = new_figure(2, 1 + len(types), height=3.5, sharex=True, height_ratios=[2, 1])
    kept = np.linspace(0, len(curves) - 1, min(len(curves), MOST_VECTOR_POINTS)).astype(int)
    curves = curves.iloc[kept]
    series = [("All events", "", COLOURS[2])]
    series += [(name, f"[{name}]", COLOURS[j]) for j, name in enumerate(types)]
    for (top, bottom), (name, suffix, colour) in zip(axes.T, series, strict=True):
        estimated, observed = curves[f"estimated{suffix}"], curves[f"observed{suffix}"]
        draw_counts(top, curves.time, observed, estimated, colour)
        top.set_title(plain(name, 22))
        bottom.axhline(0, color=GREY, linewidth=0.5)
        bottom.plot(curves.time, observed - estimated, color=colour, linewidth=0.7)
        bottom.set_xlabel(with_unit("Time", unit))
        bottom.locator_params(nbins=4)
    axes[0, 0].set_ylabel("Cumulative events")
    axes[1, 0].set_ylabel("Observed \N{MINUS SIGN}\nestimated")
    axes[0, 0].legend(loc="upper left", fontsize=8, borderaxespad=0.1)
    return figure
