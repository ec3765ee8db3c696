"""The gaps of a log, for its tables and pictures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from carp.estimation.design import term
from carp.events.log import EventLog
from carp.model.history import PREVIOUS_GAP
from carp.model.intervals import latest
from carp.model.jet import Array


def shown_covariate(events: EventLog, covariates: Sequence[str]) -> str:
    """The covariate that the figures show: the first one fitted, else what the log has."""
    drawable = (name for name in covariates if not name.startswith("cycle("))
    return next(drawable, events.duration or PREVIOUS_GAP)


def gaps(events: EventLog, covariate: str) -> pd.DataFrame:
    """For each event: the gap that it ends, its covariate, and that of its type's event before.

    For a covariate of units or spells, both are the value that held as the gap ended. One of text
    is given as the index of its level.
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
