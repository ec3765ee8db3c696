"""Pictures of the paper's notation, the simulation study, the calibration and the audit."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from carp.render.canvas import (
    COLOURS,
    DASHES,
    GREY,
    INK,
    MARKERS,
    PALE,
    blank_figure,
    log_scale,
    new_figure,
    plain,
    styled,
)
from carp.render.tables import MINUS

VERDICT_LOOKS = {
    "agrees": (COLOURS[0], "o"),
    "close": (COLOURS[2], "D"),
    "differs": (COLOURS[1], "X"),
}
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
EVENTS_LABELLED = 9  # as many as leave room for their labels


@styled
def notation_figure(gaps: pd.DataFrame, unit: str | None, *, durations: bool) -> Figure:
    """The first events of a log, labelled as in the paper's Figure 3.

    `gaps` is the frame of `carp.analysis.log.gaps`. With `durations`, its covariate is drawn as the
    length of each event.
    """
    types = list(gaps["type"].cat.categories)
    first = gaps[gaps.unit == gaps.unit.iloc[0]].head(EVENTS_LABELLED).reset_index(drop=True)
    first["time"] -= first.time.iloc[0]
    figure, ((panel,),) = new_figure(height=0.9 + 0.65 * len(types))

    def label(text: str, x: float, y: float) -> None:
        """Write a symbol in italics at a point, with its digits as subscripts."""
        panel.text(x, y, text.translate(SUBSCRIPTS), ha="center", va="center", style="italic")

    for j, name in enumerate(types):
        own = first[first["type"] == name]
        panel.axhline(j, color=GREY, linewidth=0.4)
        panel.plot(own.time, [j] * len(own), MARKERS[j], color=COLOURS[j])
        panel.vlines(own.time, j - 0.3, j, GREY, linewidth=0.4)
        for k, (start, end) in enumerate(itertools.pairwise(own.time), start=2):
            arrow = {"arrowstyle": "<->", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
            panel.annotate("", (start, j - 0.24), (end, j - 0.24), arrowprops=arrow)
            label(f"W{k}{j + 1}", (start + end) / 2, j - 0.4)
        for i in own.index if durations else ():
            start, length = own.time[i], own.covariate[i]
            panel.hlines(j, start, start + length, f"{COLOURS[j]}70", linewidth=8)
            label(f"x{i + 1}", start + length / 2, j + 0.22)
    names = [f"{plain(name, 22)}\n(j = {j})" for j, name in enumerate(types, start=1)]
    panel.set_yticks(range(len(types)), names)
    panel.set_ylim(len(types) - 0.55, -0.6)
    panel.set_xlabel("Time since the first event" + (f" ({unit})" if unit else ""))
    panel.spines["left"].set_visible(False)
    panel.tick_params(left=False)
    return figure


@styled
def mse_panels(mse: pd.DataFrame, titles: Mapping[str, str], names: Mapping[str, str]) -> Figure:
    """MSE against n on log scales: a panel for each parameter and a line for each model."""
    if mse.mse.isna().all():
        return blank_figure("This run's grid has no sample sizes under this truth.")
    figure, axes = new_figure(3, 3, height=4.1, sharex=True)
    # Fixed margins, since solving for them takes as long as the drawing.
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=0.14, right=0.975, bottom=0.17, top=0.91, wspace=0.55, hspace=0.42)
    curves = dict(list(mse.dropna(subset="mse").groupby(["parameter", "model"])))
    for panel, (parameter, title) in zip(axes.flat, titles.items(), strict=True):
        panel.set_title(title)
        for k, (model, name) in enumerate(names.items()):
            own = curves.get((parameter, model), mse.iloc[:0])
            look = {"color": COLOURS[k], "marker": MARKERS[k], "linestyle": DASHES[k]}
            panel.plot(own.n, own.mse, label=name, markerfacecolor="white", linewidth=1, **look)
            reach = np.exp(2 * own.mse_mc_se / own.mse)
            panel.vlines(own.n, own.mse / reach, own.mse * reach, COLOURS[k], linewidth=0.8)
        log_scale(panel, "x")
        log_scale(panel, "y")
    axes[-1, 0].set_xticks(sizes := sorted(set(mse.n)), map(str, sizes))  # which all panels share
    axes[-1, 1].set_xlabel("Sample size n (events)")
    axes[1, 0].set_ylabel("Mean squared error")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="lower center", ncols=2)
    return figure


@styled
def audit_panels(cells: pd.DataFrame, close: float) -> Figure:
    """Plot the percentage by which each of our mean AICs differs from the published one.

    `cells` has a row for each AIC. `panel`, `group` and `row` place it. `off` is the percentage,
    and `reach` is the half-width of its error bar. `verdict` sets the marker, which is unfilled if
    `hollow`. The axis is linear within `close` percent and logarithmic beyond.
    """
    titles = list(dict.fromkeys(cells.panel))
    figure, axes = new_figure(1, len(titles), height=3.6, sharex=True, sharey=True)
    rows = cells.drop_duplicates(["group", "row"])
    heights = np.arange(len(rows)) + 1.3 * (rows.group != rows.group.shift()).cumsum().to_numpy()
    height_of = dict(zip(zip(rows.group, rows.row, strict=True), heights, strict=True))
    cells = cells.assign(y=[height_of[key] for key in zip(cells.group, cells.row, strict=True)])
    limit = 2.2 * np.nanmax([5, *cells.off.abs()])
    for panel, title in zip(axes.flat, titles, strict=True):
        own = cells[cells.panel == title].dropna(subset="off")
        panel.axvspan(-close, close, color=PALE, linewidth=0)
        panel.axvline(0, color=GREY, linewidth=0.5)
        panel.hlines(own.y, own.off - own.reach, own.off + own.reach, GREY, linewidth=0.7)
        for (verdict, hollow), marks in own.groupby(["verdict", "hollow"]):
            colour, marker = VERDICT_LOOKS[verdict]
            face = "white" if hollow else colour
            size = 5.5 if verdict == "differs" else 4
            panel.plot(marks.off, marks.y, marker, color=colour, mfc=face, ms=size, mew=0.8)
        panel.set_title(title, loc="center", size=8.5)
        panel.spines["left"].set_visible(False)
        panel.tick_params(left=False, axis="y")
        panel.tick_params(axis="x", labelsize=7)
    first = axes[0, 0]
    first.set_xscale("symlog", linthresh=close, linscale=1.0)
    ticks = [-10 * close, -close, 0, close, 10 * close]
    labels = [f"{tick:g}".replace("-", MINUS) for tick in ticks]
    labels[1::2] = "", ""  # the legend gives the edges of the band
    first.set_xticks(ticks, labels)
    first.xaxis.set_minor_locator(NullLocator())
    first.set(xlim=(-limit, limit), ylim=(heights[-1] + 0.8, -0.2))
    tops = {group: height_of[group, row] - 1 for group, row in list(height_of)[::-1]}
    first.set_yticks([*heights, *tops.values()], [*rows.row, *tops])
    for label in first.get_yticklabels()[len(rows) :]:
        label.set_fontweight("bold")
    figure.legend(
        handles=_audit_key(close),
        title="Our average AIC minus the published one, in percent",
        loc="outside lower center",
        ncols=5,
        columnspacing=1.2,
        handletextpad=0.4,
    )
    return figure


@styled
def profile_panels(profiles: pd.DataFrame, labels: Sequence[str], level: float) -> Figure:
    """Plot how the misfit to the published AICs rises as each covariate mean or sd moves.

    There is a panel for each, with a horizontal line at a rise of `level`.
    """
    figure, axes = new_figure(1, len(labels), height=2.0, sharey=True)
    groups = profiles.groupby("value", sort=False)
    for panel, label, (_, own) in zip(axes.flat, labels, groups, strict=True):
        panel.plot(own["at"], own.rise, color=COLOURS[0])
        panel.axhline(level, color=GREY, linestyle=DASHES[1], linewidth=0.8)
        panel.set(xlabel=label, ylim=(0, 5 * level))
        panel.locator_params(nbins=3)
    axes[0, 0].set_ylabel("Rise in distance")
    return figure


def _audit_key(close: float) -> list[Line2D | Patch]:
    """The entries of the audit figure's legend."""
    return [
        *(
            Line2D([], [], linestyle="", color=colour, marker=marker, markersize=5, label=verdict)
            for verdict, (colour, marker) in VERDICT_LOOKS.items()
        ),
        Line2D(
            [],
            [],
            linestyle="",
            color=INK,
            marker="o",
            mfc="white",
            label="used to set up our simulation",
        ),
        Patch(color=PALE, label=f"within {close:g}%"),
    ]
