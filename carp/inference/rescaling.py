"""Time on the model's own clock: cumulative intensities beside the counts that they predict."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from carp.model.intensity import increments
from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.process import Process

MOST_BREAKS = 128
MOST_PIECES = 200_000  # that the breaks may add


def cumulative_intensity(
    process: Process, intervals: Intervals, rises: Array, types: Sequence[str]
) -> pd.DataFrame:
    """H_j(t) beside N_j(t), summed over all units, at the end of each interval.

    `rises` are the increments of H_j over the intervals.
    """
    order = np.argsort(intervals.stop, kind="stable")
    time, kind = intervals.stop[order], intervals.kind[order]
    if (intervals.start[order][1:] < time[:-1]).any():
        estimated = _side_by_side(process, intervals, time)
    else:
        estimated = rises[order].cumsum(axis=0)
    observed = (kind[:, None] == np.arange(len(types))).cumsum(axis=0)
    columns = {
        "time": time,
        "type": pd.Categorical.from_codes(kind, pd.Index(types)),
        "estimated": estimated.sum(axis=1),
        "observed": observed.sum(axis=1),
    }
    for j, name in enumerate(types):
        columns[f"estimated[{name}]"] = estimated[:, j]
        columns[f"observed[{name}]"] = observed[:, j]
    return pd.DataFrame(columns)


def _side_by_side(process: Process, intervals: Intervals, time: Array) -> Array:
    """H_j at these times, where units overlap.

    The intervals that are open at t count too, or the sum would favour the short ones, which end in
    events. It is exact at some breaks, and between them each interval's share rises evenly.
    """
    breaks = int(np.clip(MOST_PIECES // len(np.unique(intervals.unit)), 4, MOST_BREAKS))
    pieces = intervals.cut(np.unique(np.quantile(time, np.arange(breaks) / breaks)))
    pieces = pieces[pieces.stop > pieces.start]
    rates = increments(process, pieces) / (pieces.stop - pieces.start)[:, None]
    knots = np.concatenate([pieces.start, pieces.stop])
    order = np.argsort(knots, kind="stable")
    knots, rate = knots[order], np.vstack([rates, -rates])[order].cumsum(axis=0)
    risen = np.vstack([0 * rate[:1], np.cumsum(rate[:-1] * np.diff(knots)[:, None], axis=0)])
    return np.column_stack([np.interp(time, knots, column) for column in risen.T])
