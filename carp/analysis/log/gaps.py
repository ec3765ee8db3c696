"""The gaps of a log, for its tables and pictures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from carp.estimation.terms import term
from carp.events.log import EventLog
from carp.model.history import PREVIOUS_GAP
from carp.model.intervals import latest
from carp.model.jet import Array


def shown_covariate(events: EventLog, covariates: Sequence[str]) -> str:
    """Choose the covariate to plot: the first of `covariates` that is not a cycle.

    If there is none, it is the events' duration, or failing that the previous gap.
    """
    drawable = (name for name in covariates if not name.startswith("cycle("))
    return next(drawable, events.duration or PREVIOUS_GAP)


def gaps(events: EventLog, covariate: str) -> pd.DataFrame:
    """Tabulate each event with the time since the last one of its type, and one covariate.

    The columns are `unit`, `time`, `type`, `gap`, `covariate` (at this event) and
    `previous_covariate` (at the event that began the gap). For a covariate that events do not
    record, both are the value that held as the gap ended. A factor is given as its level's index.
    """
    values, gap = term(events, covariate), term(events, PREVIOUS_GAP).by_event
    previous: Array = values.by_event
    if values.by_unit is None and values.by_spell is None:
        in_force = latest(previous, events.kind, events.unit, len(events.types))
        previous = np.roll(in_force, 1, axis=0)[np.arange(len(events)), events.kind]
        previous[np.diff(events.unit, prepend=-1) != 0] = np.nan
    return pd.DataFrame(
        {
            "unit": np.array(events.units)[events.unit],
            "time": events.time,
            "type": pd.Categorical.from_codes(events.kind, pd.Index(events.types)),
            "gap": gap,
            "covariate": values.by_event,
            "previous_covariate": np.where(np.isnan(gap), np.nan, previous),
        }
    )
