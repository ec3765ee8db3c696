"""Time on the model's own clock: cumulative intensities, and the residuals that they give."""

import numpy as np
import pandas as pd

from carp.events.log import EventLog
from carp.model.intervals import Intervals
from carp.model.jet import Array


def closing_times(events: EventLog, intervals: Intervals) -> Array:
    """When each interval ended: at the next event, or at the end of its unit."""
    return intervals.stop


def cumulative_intensity(events: EventLog, intervals: Intervals, increments: Array) -> pd.DataFrame:
    """H_j(t) beside N_j(t), summed over the intervals of all units that have ended by t."""
    time = closing_times(events, intervals)
    order = np.argsort(time, kind="stable")
    kind = intervals.kind[order]
    estimated = increments[order].cumsum(axis=0)
    observed = (kind[:, None] == np.arange(len(events.types))).cumsum(axis=0)
    columns = {
        "time": time[order],
        "type": pd.Categorical.from_codes(kind, pd.Index(events.types)),
        "estimated": estimated.sum(axis=1),
        "observed": observed.sum(axis=1),
    }
    for j, name in enumerate(events.types):
        columns[f"estimated[{name}]"] = estimated[:, j]
        columns[f"observed[{name}]"] = observed[:, j]
    return pd.DataFrame(columns)
