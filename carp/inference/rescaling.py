"""Each type's cumulative intensity over time, beside the count of events that it predicts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from carp.model.intensity import increments
from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.process import Process

MOST_BREAKS = 128
MOST_PIECES = 200_000  # that the breaks may add


def cumulative_intensity(
    process: Process, intervals: Intervals, rises: Array, types: Sequence[str]
) -> pd.DataFrame:
    """Tabulate each type's cumulative intensity H_j(t) and its observed count N_j(t).

    Both are summed over all units, and given at the end of each interval. `rises` are the
    increments of H_j over the intervals.

    The columns are `time`, the `type` of the event then (missing if there is none), the totals
    `estimated` and `observed`, and `estimated[NAME]` and `observed[NAME]` for each type.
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
    """Each type's cumulative intensity at these times, summed over units whose follow-up overlaps.

    Intervals that are still open at t count too. Otherwise the sum would favour the short ones,
    which end in events. The result is exact at some break points, and between them each interval's
    share rises linearly.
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


def overdispersion(curves: pd.DataFrame) -> tuple[float, float]:
    """The ratio of the pooled events' variance over time to the model's, and its p-value.

    If the units are independent, their pooled events are a Poisson process on the scale of their
    total cumulative intensity. Its rises over blocks of m events then have a variance of m.

    Args:
        curves: The frame of `cumulative_intensity`.
    """
    at_events = curves["estimated"][curves["type"].notna()].to_numpy()
    size = int(np.sqrt(len(at_events)))
    rises = np.diff(at_events[size - 1 :: size], prepend=0)
    ratio, df = rises.var(ddof=1) / size, len(rises) - 1
    return float(ratio), float(chdtrc(df, df * ratio))
