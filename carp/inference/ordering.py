"""An order of the intervals that does not depend on the names of the units, or on their order.

Some checks use random numbers, or a sample of the intervals. Taking both in this order makes the
result a function of the data alone.
"""

import numpy as np

from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices


def canonical_order(intervals: Intervals) -> Indices:
    """The row numbers, with the units sorted by their data and each unit's rows in time order."""
    columns = intervals.stop, intervals.kind * intervals.stop, *intervals.end_age.T
    totals = [np.bincount(intervals.unit, x) for x in (*intervals.covariates.T, *columns)]
    rank = np.argsort(np.lexsort(totals))
    return np.argsort(rank[intervals.unit], kind="stable")


def fixed_uniforms(intervals: Intervals, seed: int) -> Array:
    """An independent uniform number for each interval, the same whenever the data are the same."""
    uniforms = np.empty(len(intervals))
    uniforms[canonical_order(intervals)] = np.random.default_rng(seed).random(len(intervals))
    return uniforms
