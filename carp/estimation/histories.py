"""The covariates of `carp.model.history`, as they apply to one event log."""

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.log import EventLog
from carp.events.names import SECONDS, find_name, logged, unit_named
from carp.model.history import (
    HISTORIES,
    PREVIOUS_GAP,
    Cycle,
    History,
    Logarithm,
    Past,
    history_name,
)
from carp.model.intervals import completed_gaps
from carp.model.jet import Array

# Cycles count from this midnight, which began both a week (on a Monday) and a year.
CYCLES_BEGIN = pd.Timestamp("2001-01-01")


def find_history(events: EventLog, typed: str) -> History | None:
    """Return the covariate computed from a unit's past that `typed` names, such as "elapsed".

    The result is None if `typed` names a column of the log, or nothing. A column of the same name
    wins, except that `previous-gap` always means the computed gap. InputError is raised for a cycle
    whose period cannot be used, or for the logarithm of a covariate that can be negative.
    """
    name = history_name(typed)
    if name is None:
        return None
    plain = logged(name) or name
    column = find_name(typed, events.covariates) or find_name(plain, events.covariates)
    # `find_name` ignores brackets, but a column called "cycle" is not "cycle(day)".
    if column and plain != PREVIOUS_GAP and ("(" not in plain or history_name(column) == plain):
        return None
    if plain == name:
        return HISTORIES.get(name) or _cycle(events, name)
    if plain not in HISTORIES or plain == "recent-gaps":
        raise InputError(
            f"{plain!r} can be negative, so it has no logarithm. Give it in --covariates as it is."
        )
    return Logarithm(HISTORIES[plain])


def history_values(events: EventLog, history: History) -> Array:
    """Compute a covariate from the units' past, such as the previous gap, just after each event.

    There is a row for each event, with the value for that event's type, and a column for each term.
    """
    time, kind, unit, types = events.time, events.kind, events.unit, len(events.types)
    origin = np.fmin(events.time_zero[unit], time[np.searchsorted(unit, unit)])
    gaps = completed_gaps(time, kind, unit, types, events.time_zero)
    with np.errstate(divide="ignore"):
        return history.values(Past(time, unit * types + kind, gaps, time - origin))


def _cycle(events: EventLog, name: str) -> Cycle:
    """Build the periodic covariate that "cycle(P)" names, with its period in the log's time unit.

    P is a positive number, or a unit such as "day". InputError is raised if it is neither, or if it
    is a unit and the log's own time unit is unknown.
    """
    period = name.removeprefix("cycle(").removesuffix(")")
    seconds, start = SECONDS[events.time_unit or "hours"], 0.0
    if events.origin is not None:
        start = (CYCLES_BEGIN - events.origin.tz_localize(None)).total_seconds() / seconds
    if calendar := unit_named(period):
        if events.time_unit is None:
            raise InputError(
                f"{name} needs the unit of the log's times. Give it with --time-unit, or give the "
                "period as a number, as in cycle(24)."
            )
        return Cycle(name, SECONDS[calendar] / seconds, start)
    length = float(pd.to_numeric(period, errors="coerce"))
    if not 0 < length < np.inf:
        raise InputError(f"The period in {name} should be a positive number, day, week or year.")
    return Cycle(name, length, start)
