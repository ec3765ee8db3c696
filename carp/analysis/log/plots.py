"""Pictures of an event log.

`gaps` is the frame of `analysis.log.gaps`, and `curves` that of `Fit.cumulative_intensity`.
"""

from collections.abc import Sequence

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
    PALE,
    log_scale,
    new_figure,
    plain,
    styled,
)

MOST_VECTOR_POINTS = 3000  # beyond this, points are drawn as an image and curves are thinned
TIMELINE_EVENTS = 40


def with_unit(label: str, unit: str | None) -> str:
    """An axis label, with the unit of time in brackets if it is known."""
    return f"{label} ({unit})" if unit else label


def _grid(panels: int) -> tuple[int, int]:
    """Return the numbers of rows and columns for this many panels, with at most three in a row."""
    rows = -(-panels // 3)
    return rows, -(-panels // rows)


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    """Make a figure with this many panels, and return it with a list of them."""
    rows, columns = _grid(count)
    figure, axes = new_figure(rows, columns, height=0.6 + 2 * rows)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


@styled
def box_plots(gaps: pd.DataFrame, unit: str | None, covariate: str | None) -> Figure:
    """Draw box plots of the gaps between events by type, and of the covariate if one is named.

    `gaps` has a row for each event, and `unit` is the unit of time.
    """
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
        if len(types) > 2:
            panel.tick_params(axis="x", labelrotation=30)
        panel.set_ylabel(label)
        log_scale(panel, "y")
    return figure


@styled
def gap_against_covariate(
    gaps: pd.DataFrame, unit: str | None, covariate: str, levels: Sequence[str] = ()
) -> Figure:
    """Plot each gap against the covariate of the event that began it, with a panel for each type.

    `unit` is the unit of time. If the covariate is a factor, `levels` are the names of its levels.
    """
    types = list(gaps["type"].cat.categories)
    figure, panels = _panels(len(types))
    for j, (panel, name) in enumerate(zip(panels, types, strict=True)):
        own = gaps[gaps["type"] == name]
        many, x = len(own) > MOST_VECTOR_POINTS, own.previous_covariate
        if levels:
            x = x + np.linspace(-0.2, 0.2, len(own))  # or the points would hide each other
        panel.plot(
            x, own.gap, MARKERS[j], color=COLOURS[j], alpha=0.45, ms=2.5, mew=0, rasterized=many
        )
        title = plain(name, 40 if len(types) < 3 else 22)
        panel.set(title=title, xlabel=plain(covariate), ylabel=with_unit("Next gap", unit))
        log_scale(panel, "y")
        if not levels:
            log_scale(panel, "x")
            continue
        labels = [plain(level, 14) for level in levels]
        panel.set_xticks(range(len(levels)), labels, rotation=90 * (len(levels) > 3))
        panel.set_xlim(-0.5, len(levels) - 0.5)
    return figure


@styled
def timeline(gaps: pd.DataFrame, unit: str | None, *, durations: bool) -> Figure:
    """Draw the first events of the first unit that has any on a time axis, with a line per type.

    `unit` is the unit of time. With `durations`, each event has a bar as long as its covariate.
    """
    types = list(gaps["type"].cat.categories)
    first = gaps[gaps.unit == gaps.unit.iloc[0]].head(TIMELINE_EVENTS)
    figure, ((panel,),) = new_figure(height=1.1 + 0.3 * len(types))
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
    """Draw the observed count of events and the model's cumulative intensity in one panel."""
    panel.plot(time, observed, color=colour, linewidth=2.6, alpha=0.45, label="Observed")
    panel.plot(time, estimated, DASHES[1], color=INK, linewidth=1, label="Estimated")


@styled
def intensity_curves(
    curves: pd.DataFrame, unit: str | None, other: pd.DataFrame | None = None
) -> Figure:
    """Cumulative intensity against the count, and their difference, in total and by type.

    `other` holds another model's curves at the same times. A third row then shows this model's
    cumulative intensity minus that one's, which is too small to see in the first two.
    """
    types = list(curves["type"].cat.categories)
    kept = np.linspace(0, len(curves) - 1, min(len(curves), MOST_VECTOR_POINTS)).astype(int)
    curves = curves.iloc[kept]
    series = [("All events", "", COLOURS[2] if len(types) == 2 else GREY)] * (len(types) > 1)
    series += [(name, f"[{name}]", COLOURS[j]) for j, name in enumerate(types)]
    labels = ["Cumulative events", "Observed \N{MINUS SIGN}\nestimated"]
    labels += [] if other is None else ["This model \N{MINUS SIGN}\nthe other"]
    rows, columns = (2, 4) if len(series) > 6 else _grid(len(series))
    depth = len(labels)
    heights = [1.6, 1, 1][:depth] * rows
    figure, axes = new_figure(
        depth * rows, columns, height=0.7 + 0.85 * sum(heights), sharex=True, height_ratios=heights
    )
    stacks = list(zip(*(axes[k::depth].flat for k in range(depth)), strict=True))
    for spare in np.ravel(stacks[len(series) :]):
        spare.remove()
    for (top, *below), (name, suffix, colour) in zip(stacks, series, strict=False):
        estimated, observed = curves[f"estimated{suffix}"], curves[f"observed{suffix}"]
        draw_counts(top, curves.time, observed, estimated, colour)
        top.set_title(plain(name, 22))
        differences = [observed - estimated]
        if other is not None:
            differences.append(estimated - other[f"estimated{suffix}"].iloc[kept])
        for panel, difference in zip(below, differences, strict=True):
            panel.axhline(0, color=GREY, linewidth=0.5)
            panel.plot(curves.time, difference, color=colour, linewidth=0.7)
            panel.locator_params(nbins=4 if columns < 4 else 3)
        below[-1].set_xlabel(with_unit("Time", unit))
        below[-1].tick_params(labelbottom=True)
    for stack in stacks[::columns]:
        for panel, label in zip(stack, labels, strict=True):
            panel.set_ylabel(label)
    if len(series) < len(stacks):  # a spare corner, as narrow panels leave the legend no room
        figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="lower right", fontsize=8)
    else:
        axes[0, 0].legend(loc="upper left", fontsize=8, borderaxespad=0.1)
    return figure


@styled
def mean_count_figure(counts: pd.DataFrame, unit: str | None, since: str) -> Figure:
    """Plot each type's observed mean count per unit over time, with the model's mean and band.

    `counts` is the frame of `Fit.mean_cumulative_count`.
    """
    types = list(counts["type"].cat.categories)
    figure, panels = _panels(len(types))
    for j, (panel, name) in enumerate(zip(panels, types, strict=True)):
        own = counts[counts["type"] == name]
        panel.fill_between(own.time, own.lower, own.upper, color=PALE, linewidth=0)
        draw_counts(panel, own.time, own.observed, own.expected, COLOURS[j])
        panel.set(title=plain(name, 22), xlabel=with_unit(f"Time since {since}", unit))
        panel.set_ylabel("Events per unit")
        panel.locator_params(nbins=5)
    panels[0].legend(loc="upper left", fontsize=8, borderaxespad=0.1)
    return figure
