"""A picture of a forecast."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from carp.analysis.log.plots import with_unit
from carp.render.canvas import COLOURS, MARKERS, log_scale, new_figure, plain, styled


@styled
def forecast_figure(table: pd.DataFrame, unit: str | None) -> Figure:
    """Draw the median and prediction interval of the time until each type's next event.

    `table` is `Forecast.table`, and `unit` is the unit of time. An arrow marks an infinite limit.
    """
    figure, ((panel,),) = new_figure(height=0.9 + 0.3 * len(table))
    waits = table[["lower", "median", "upper"]].to_numpy()
    edge = 1.2 * waits[np.isfinite(waits)].max(initial=0)
    for j, (lower, median, upper) in enumerate(waits):
        panel.plot(np.minimum([lower, upper], edge), [j, j], "|-", color=COLOURS[j], markersize=7)
        panel.plot(median, j, MARKERS[j], color=COLOURS[j], markersize=6)
        if np.isinf(upper):
            panel.plot(edge, j, ">", color=COLOURS[j], markersize=7)
    panel.set_yticks(range(len(table)), [plain(name, 22) for name in table.index])
    panel.set(ylim=(len(table) - 0.5, -0.5), xlabel=with_unit("Wait", unit))
    if edge > 50 * waits[:, 1].min():
        log_scale(panel, "x")
    else:
        panel.set_xlim(left=0)
    return figure
