"""The mean cumulative count of events per unit, observed and under the model.

Nelson's estimate adds, at each event, one over the number of units then watched. The model's is the
same statistic of logs simulated under the same watch, so censoring affects both alike.
"""

from typing import NamedTuple

import numpy as np

from carp.inference.bootstrap import replicas
from carp.inference.dynamics import Dynamics
from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices

POINTS = 200
FEWEST_LOGS, MOST_LOGS = 40, 400
SIMULATED_INTERVALS = 200_000  # in all, unless that makes too few logs


class MeanCount(NamedTuple):
    """`observed`, `expected` and the ends of the model's 95% band are (times, types)."""

    time: Array
    watched: Indices  # the number of units
    observed: Array
    expected: Array
    lower: Array
    upper: Array
    ran_away: int  # simulated logs that reached their bound, and are left out


def mean_count(
    dynamics: Dynamics, intervals: Intervals, time_zero: Array, rng: np.random.Generator
) -> MeanCount:
    """Against the time since each unit's time zero, or else since it entered the likelihood."""
    entry = np.full(len(time_zero), np.inf)
    np.minimum.at(entry, intervals.unit, intervals.start)
    origin = np.where(np.isnan(time_zero), entry, time_zero)
    start, stop = (np.sort(x - origin[intervals.unit]) for x in (intervals.start, intervals.stop))
    time = np.linspace(start[0], stop[-1], POINTS + 1)
    count = int(np.clip(SIMULATED_INTERVALS // len(intervals), FEWEST_LOGS, MOST_LOGS))
    logs = (rows for batch in replicas(dynamics, intervals, count, rng) for rows in batch)
    curves = [_nelson(rows, origin, time) for rows in logs if len(rows)]
    observed = _nelson(intervals, origin, time)
    simulated = np.array(curves or [observed * np.nan])
    lower, upper = np.quantile(simulated, [0.025, 0.975], axis=0, method="weibull")
    watched = np.searchsorted(start, time) - np.searchsorted(stop, time)
    watched[0] = np.searchsorted(start, time[0], side="right")
    expected = simulated.mean(axis=0)
    return MeanCount(time, watched, observed, expected, lower, upper, count - len(curves))


def _nelson(rows: Intervals, origin: Array, time: Array) -> Array:
    start, stop = rows.start - origin[rows.unit], rows.stop - origin[rows.unit]
    watched = np.searchsorted(np.sort(start), stop) - np.searchsorted(np.sort(stop), stop)
    steps = np.zeros((len(time) + 1, rows.end_age.shape[1]))
    ended = rows.kind >= 0
    place = np.searchsorted(time, stop[ended]), rows.kind[ended]
    np.add.at(steps, place, 1 / np.maximum(watched[ended], 1))
    return steps[:-1].cumsum(axis=0)
