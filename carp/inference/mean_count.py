"""The mean cumulative count of events per unit, observed and under the model.

Nelson's estimate adds, at each event, one over the number of units then followed up. Where units
can end, as by death, Ghosh and Lin's estimate multiplies that by the Kaplan-Meier probability of
not having ended earlier. The model's curve is the same statistic of logs that are simulated with
the same follow-up, so censoring affects both alike.
"""

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.log import EventLog
from carp.inference.bootstrap import replicas
from carp.inference.dynamics import RUNS_AWAY, Dynamics
from carp.inference.plan import at_risk, has_ended
from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array

POINTS = 200
FEWEST_LOGS, MOST_LOGS = 40, 400
SIMULATED_INTERVALS = 200_000  # in all, unless that makes too few logs


def mean_count(
    dynamics: Dynamics, intervals: Intervals, events: EventLog, rng: np.random.Generator
) -> pd.DataFrame:
    """The observed and the model's mean cumulative counts per unit, with a simulated 95% band.

    There is a row for each `type` and `time`. The other columns are `watched` (the number of units
    under follow-up), `observed`, `expected`, `lower` and `upper`. Time runs from each unit's time
    zero, or else from the start of its first interval.

    An InputError is raised if any simulated log is abandoned, because a gap never ends or its
    events are too many.
    """
    time_zero, types = events.time_zero, events.types
    entry = np.full(len(time_zero), np.inf)
    np.minimum.at(entry, intervals.unit, intervals.start)
    origin = np.where(np.isnan(time_zero), entry, time_zero)
    start, stop = (x - origin[intervals.unit] for x in (intervals.start, intervals.stop))
    time = np.linspace(start.min(), stop.max(), POINTS + 1)
    count = int(np.clip(SIMULATED_INTERVALS // len(intervals), FEWEST_LOGS, MOST_LOGS))
    logs = (rows for batch in replicas(dynamics, intervals, count, rng) for rows in batch)
    curves = [ghosh_lin(rows, dynamics.resets, origin, time) for rows in logs if len(rows)]
    if len(curves) < count:
        raise InputError(
            f"The model has no mean count, as {count - len(curves):,} of the logs simulated from "
            f"it were stopped at a bound. {RUNS_AWAY}"
        )
    lower, upper = np.quantile(curves, [0.025, 0.975], axis=0, method="weibull")
    followed = at_risk(start, stop, time)
    followed[0] = (start == time[0]).sum()
    return pd.DataFrame(
        {
            "type": pd.Categorical.from_codes(np.arange(len(types)).repeat(len(time)), types),
            "time": np.tile(time, len(types)),
            "watched": np.tile(followed, len(types)),
            "observed": ghosh_lin(intervals, dynamics.resets, origin, time).T.ravel(),
            "expected": np.mean(curves, axis=0).T.ravel(),
            "lower": lower.T.ravel(),
            "upper": upper.T.ravel(),
        }
    )


def ghosh_lin(rows: Intervals, resets: Array, origin: Array, time: Array) -> Array:
    """Ghosh and Lin's estimate of the mean cumulative count per unit, as (times, types).

    Time is measured from each unit's `origin`. `resets` is `Dynamics.resets`, which shows the
    events that end a unit, such as death. If no unit ends, this is Nelson's estimate.
    """
    start, stop = rows.start - origin[rows.unit], rows.stop - origin[rows.unit]
    ends, deaths = np.unique(stop[has_ended(rows, resets)], return_counts=True)
    survival = np.cumprod(np.append(1, 1 - deaths / np.maximum(at_risk(start, stop, ends), 1)))
    happened = rows.kind != CENSORED
    at = stop[happened]
    rises = survival[np.searchsorted(ends, at)] / np.maximum(at_risk(start, stop, at), 1)
    steps = np.zeros((len(time) + 1, rows.end_age.shape[1]))
    np.add.at(steps, (np.searchsorted(time, at), rows.kind[happened]), rises)
    return steps[:-1].cumsum(axis=0)
