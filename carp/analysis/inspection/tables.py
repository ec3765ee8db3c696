"""What `carp inspect` prints: each column's role, the counts, and the first units' histories."""

from typing import Any

import numpy as np

from carp.analysis.cells import simple_table
from carp.analysis.reading import describe_rows
from carp.events.ledger import counted, listed
from carp.events.log import EventLog
from carp.render.summary import Summary

UNITS_SHOWN, EVENTS_SHOWN = 5, 3
_ROLES = {
    "time": "time",
    "start": "start of the row's interval",
    "type": "type of event",
    "unit": "unit",
    "status": "status",
    "terminal": "terminal event",
    "count": "number of like units",
    "end": "end of follow-up",
    "time_zero": "time zero",
    "duration": "duration of the event",
    "event_end": "end of the event",
}


def inspection(log: EventLog, *, covariates_named: bool, gaps: bool) -> Summary:
    """Summarise how a log was read: its counts, each column's role, and the first units' events.

    `covariates_named` and `gaps` say whether the user gave --covariates and --gaps.
    """
    counts = ", ".join(f"{count:,} are of type {name!r}" for name, count in log.counts().items())
    eventless = len(log.units) - len(np.unique(log.unit))
    scale = f"Gaps are in {log.time_unit}." if log.time_unit else "Times are plain numbers."
    facts = (
        f"{describe_rows(log)}.",
        f"Of the events, {counts}. {scale}"
        if log.types[1:]
        else f"All events are of one type. {scale}",
        f"The log has {counted(len(log.units), 'unit')}, of which {eventless:,} had no event, "
        f"{np.isfinite(log.time_zero).sum():,} have a time zero and "
        f"{np.isfinite(log.end).sum():,} have an end of follow-up.",
    )
    roles = _roles(log, covariates_named, gaps or log.inferred.get("gaps", False))
    columns = simple_table("", "Columns", ["Column", "Role", "Why"], roles, "lll")
    histories = tuple(_history(log, unit) for unit in range(len(log.units))[:UNITS_SHOWN])
    header = ["Unit", "Time zero", "End", "Events"]
    units = simple_table("", "The first units", header, histories, "llll")
    title = f"How carp reads {', '.join(source.name for source in log.sources)}"
    return Summary(title, facts, (columns, units), log.warnings)


def _roles(log: EventLog, covariates_named: bool, gaps: bool) -> list[tuple[str, str, str]]:
    """A row for each column of the table: its name, its role, and why it was given that role."""
    rows = []
    names = {**_ROLES, "time": "gap since the previous row"} if gaps else _ROLES
    for role, found in log.columns.items():
        for column in [found] if isinstance(found, str) else found:
            if role != "ignored":
                rows.append((column, names[role], log.reasons.get(role, "as told")))
            elif covariates_named and column in log.covariates:
                rows.append((column, "covariate", "as told"))
            else:
                usable = column in log.covariates
                rows.append((column, "none", "it can be a covariate" if usable else ""))
    return rows


def _history(log: EventLog, unit: int) -> tuple[str, ...]:
    """One unit's row in the summary: its name, time zero, end of follow-up and first events."""
    own = np.flatnonzero(log.unit == unit)
    names = [f"{name} at " if log.types[1:] else "" for name in log.types]
    events = (names[log.kind[i]] + _when(log, log.time[i]) for i in own)
    text = listed(events, len(own), limit=EVENTS_SHOWN) or "none"
    return log.units[unit], _when(log, log.time_zero[unit]), _when(log, log.end[unit]), text


def _when(log: EventLog, time: float) -> str:
    """A time as the log would write it, without a clock time of midnight, or "not given"."""
    return log.label_time(time).removesuffix(" 00:00:00") if np.isfinite(time) else "not given"


def fixing_options(log: EventLog) -> dict[str, Any]:
    """Return the keywords of `read_events` that state explicitly what was inferred for this log.

    Added to those that the user gave, they read the log in the same way without those guesses.
    """
    closed = {"unit": "unit", "status": "status", "type": "type_column"}
    options: dict[str, Any] = {x: "none" for role, x in closed.items() if role not in log.columns}
    if len(log.sources) > 1 or isinstance(log.columns["time"], list):
        options = {}  # "none" would also hide what the names of files or columns say
    return options | dict(log.inferred)
