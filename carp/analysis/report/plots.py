"""The picture of a report's effects."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from carp.render.canvas import COLOURS, GREY, MARKERS, log_scale, new_figure, plain, styled


@styled
def ratio_figure(ratios: pd.DataFrame, types: tuple[str, ...]) -> Figure:
    """Draw a forest plot of the factors by which covariates multiply the gaps, with 95% intervals.

    `ratios` is the frame of `time_ratios`. Each type of event has its own marker.
    """
    figure, ((panel,),) = new_figure(height=min(1.1 + 0.2 * len(ratios), 8.0))
    panel.axvline(1, color=GREY, linewidth=0.6)
    # An effect with no finite estimate runs off the edge, and does not squeeze the rest.
    drawn = ratios[["ratio", "lower", "upper"]].clip(1e-4, 1e4)
    for j, name in enumerate(types):
        own = drawn[ratios["type"] == name]
        panel.hlines(own.index, own["lower"], own["upper"], color=COLOURS[j])
        panel.plot(own["ratio"], own.index, MARKERS[j], color=COLOURS[j], label=plain(name, 22))
    panel.set_yticks(ratios.index, [plain(change, 46) for change in ratios["change"]])
    log_scale(panel, "x")
    panel.set(xlim=np.clip(panel.get_xlim(), 1e-3, 1e3), ylim=(len(ratios) - 0.5, -0.5))
    panel.set_xlabel("Gaps are this many times as long")
    panel.spines["left"].set_visible(False)
    panel.tick_params(left=False)
    if len(types) > 1:
        figure.legend(loc="outside upper right", ncols=3, fontsize=8)
    return figure
