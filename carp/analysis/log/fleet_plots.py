"""The timelines of many units in one picture."""

import numpy as np
from matplotlib.figure import Figure

from carp.analysis.log.plots import with_unit
from carp.events.log import EventLog
from carp.render.canvas import COLOURS, GREY, MARKERS, new_figure, plain, styled

TIMELINE_UNITS = 40
CROWDED = 1000  # more events than this get small markers, and are drawn as an image


@styled
def unit_timelines(events: EventLog) -> Figure:
    """A line for each unit from the start of its follow-up to the end, with its events marked.

    Units are sorted by their number of events. Of a large fleet, an even sample of that order is
    drawn.
    """
    counts = np.bincount(events.unit, minlength=len(events.units))
    ranks = np.linspace(0, len(counts) - 1, min(len(counts), TIMELINE_UNITS)).round().astype(int)
    shown = np.argsort(-counts, kind="stable")[ranks]
    row = np.full(len(counts), np.nan)
    row[shown] = np.arange(len(shown))
    first, last = events.time_zero.copy(), events.end.copy()
    np.fmin.at(first, events.unit, events.time)
    np.fmax.at(last, events.unit, events.time)
    spells = events.spells
    followed = (
        (row, first, last) if spells is None else (row[spells.unit], spells.start, spells.stop)
    )

    figure, ((panel,),) = new_figure(height=1.2 + 0.105 * len(shown))
    panel.hlines(*followed, color=GREY, linewidth=0.4)
    crowded = counts[shown].sum() > CROWDED
    for j, name in enumerate(events.types):
        own = (events.kind == j) & np.isfinite(row[events.unit])
        points = events.time[own], row[events.unit[own]]
        style = {"ms": 1.8 if crowded else 3.5, "mew": 0, "rasterized": crowded}
        panel.plot(*points, MARKERS[j], color=COLOURS[j], label=plain(name, 22), **style)
    panel.set_yticks(row[shown], [plain(events.units[u], 14) for u in shown], fontsize=6.5)
    since = "Time" if events.origin is None else f"Time since {events.label_time(0)}"
    panel.set(ylim=(len(shown), -1), xlabel=with_unit(since, events.time_unit), ylabel="Unit")
    panel.spines["left"].set_visible(False)
    panel.tick_params(left=False)
    figure.legend(loc="outside upper left", ncols=3, fontsize=8, markerscale=1 + crowded)
    return figure
