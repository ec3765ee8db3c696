"""The mean cumulative count of a fit, as a table."""

import numpy as np
import pandas as pd

from carp.analysis.solution import Solution
from carp.errors import InputError
from carp.inference.dynamics import RUNS_AWAY
from carp.inference.mean_count import mean_count


def mean_count_table(solution: Solution, rng: np.random.Generator) -> pd.DataFrame:
    """The observed and fitted mean counts by type and time. See `Fit.mean_cumulative_count`."""
    counts = mean_count(solution.dynamics, solution.intervals, solution.events.time_zero, rng)
    if counts.ran_away:
        raise InputError(
            f"The model has no mean count, as {counts.ran_away:,} of the logs simulated from it "
            f"were stopped at a bound. {RUNS_AWAY}"
        )
    types, times = len(solution.types), len(counts.time)
    curves = ("observed", "expected", "lower", "upper")
    return pd.DataFrame(
        {
            "type": pd.Categorical.from_codes(np.arange(types).repeat(times), solution.types),
            "time": np.tile(counts.time, types),
            "watched": np.tile(counts.watched, types),
            **{name: getattr(counts, name).T.ravel() for name in curves},
        }
    )
