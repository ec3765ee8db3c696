"""Cutting an event log into intervals of follow-up, and finding what held at a given time."""

from dataclasses import replace
from typing import Any

import numpy as np

from carp.events.log import EventLog
from carp.model.intervals import Intervals, between_events, within_spells
from carp.model.jet import Array, Indices


def is_follow_up(events: EventLog) -> bool:
    """Whether the log gives periods of follow-up, or a time zero at which some unit was new.

    The times at which follow-up ended are not enough.
    """
    return events.spells is not None or bool(np.isfinite(events.time_zero).any())


def cut_log(events: EventLog, recorded: Array) -> tuple[Intervals, Indices]:
    """Cut a log into intervals that carry each type's latest `recorded` values as covariates.

    The second result is the index of each interval's period of follow-up. It is empty if the log
    gives no such periods and no time zero.

    After its event, a type that occurs once keeps the age of zero.
    """
    if not events.once:
        return _cut_as_recurrent(events, recorded)
    # One more mark, which is known from the event of such a type onwards.
    final = np.where(np.isin(events.types, events.once), 1.0, np.nan)[events.kind]
    rows, spell = _cut_as_recurrent(events, np.column_stack([recorded, final]))
    marks, finals = np.hsplit(rows.covariates, [-len(events.types)])
    start_age, end_age = (np.where(finals == 1, 0, x) for x in (rows.start_age, rows.end_age))
    return replace(rows, start_age=start_age, end_age=end_age, covariates=marks), spell


def _cut_as_recurrent(events: EventLog, recorded: Array) -> tuple[Intervals, Indices]:
    """Cut a log into intervals at its events, treating every type as one that can recur.

    Each type's latest `recorded` values are the covariates. The second result is the index of each
    interval's period of follow-up. It is empty if the log gives no such periods and no time zero.
    """
    history, types = (events.time, events.kind, events.unit, recorded), len(events.types)
    if not is_follow_up(events):
        return between_events(*history, events.end, types), np.empty(0, dtype=np.intp)
    if events.spells is not None:
        spells = events.spells.unit, events.spells.start, events.spells.stop
    else:
        start = np.where(np.isnan(events.time_zero), -np.inf, events.time_zero)
        stop = events.end.copy()
        np.fmax.at(stop, events.unit, events.time)
        followed = np.flatnonzero(stop > start)
        spells = followed, start[followed], stop[followed]
    return within_spells(*history, events.time_zero, spells, types)


def latest_events(events: EventLog, unit: Any, now: Any) -> Indices:
    """The index of each type's latest event in a unit up to `now`, or -1 if it has had none."""
    found = []
    for j in range(len(events.types)):
        own = np.flatnonzero(events.kind == j)
        found.append(np.append(own, -1)[last_row(events.unit[own], events.time[own], unit, now)])
    return np.stack(found, axis=-1)


def last_row(units: Indices, times: Array, unit: Any, now: Any) -> Indices:
    """The index of a unit's last row up to `now`, or -1. The rows are sorted by unit and time."""
    # Complex numbers sort by their real part first, which makes one key of unit and time.
    row = np.searchsorted(units + 1j * times, unit + 1j * now, side="right") - 1
    return np.where(np.append(units, -1)[row] == unit, row, -1)
