"""A log as the rows of a file, in a layout that reads back as the same log."""

import os
from typing import Any

import numpy as np
import pandas as pd

from carp.estimation.cutting import is_follow_up
from carp.events.axis import Axis
from carp.events.log import SIMULATED, EventLog
from carp.render.csv import write_csv


def write_events(events: EventLog, path: str | os.PathLike[str]) -> dict[str, Any]:
    """Write a whole log to a CSV file, with its ends, time zeros and units without events.

    The file has a row for each event, and a row with `status` 0 for each stretch of follow-up that
    ends without one. Dates are written to the microsecond.

    Args:
        events: The log to write.
        path: The file to write, which is replaced if it exists.

    Returns:
        The keywords with which `read_events` gives this log again. Without them it still finds the
        events and the follow-up, but not what a table cannot say: the order of the types, which of
        them do not recur, and the zone and the unit of dates.

    Example:
        >>> import os, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = os.path.join(folder, "fleet.csv")
        ...     options = carp.write_events(events, path)
        ...     again = carp.read_events(path, **options)
        >>> again.counts() == events.counts(), float(again.end[0])
        (True, 25.0)
    """
    rows = _rows(events, time_zero=True)
    # As objects, numbers are written with just the digits that read back exactly.
    write_csv(rows.astype(object).fillna(""), os.fspath(path))
    options = {
        "types": [name for name, count in events.counts().items() if count],
        "type_column": "type",
        "once": list(events.once),
        "terminal": events.terminal,
        "timezone": events.timezone,
        "time_unit": events.time_unit,
        "time_zero": None if np.isfinite(events.time_zero).any() else "none",
        "duration_column": _header(events, events.duration) if events.duration else "none",
        "unit": "unit" if _names_units(events) else "none",
        "status": "status" if is_follow_up(events) or np.isfinite(events.end).any() else "none",
    }
    return {key: value for key, value in options.items() if value}


def simulated_rows(log: EventLog) -> tuple[pd.DataFrame, list[str]]:
    """Return a simulated log as a table, and the command-line options that read that table back.

    Every unit is taken to be new at time 0.
    """
    options = ["--status", "status", "--time-zero", "0"] if is_follow_up(log) else []
    if log.spells is not None:
        options += ["--start-column", _header(log, "start"), "--time-column", _header(log, "stop")]
    if once := [name for name in log.once if name != log.terminal]:
        options += ["--once", ",".join(once)]
    if log.terminal:
        options += ["--terminal", log.terminal]
    return _rows(log, time_zero=False), options


def _header(log: EventLog, name: str) -> str:
    """Return a column's header: its name, with the log's unit of time in brackets if it has one."""
    return f"{name} ({log.time_unit})" if log.time_unit else name


def _names_units(log: EventLog) -> bool:
    """Whether the written file needs a column of units."""
    return log.units != ("1",) or is_follow_up(log)


def _rows(log: EventLog, *, time_zero: bool) -> pd.DataFrame:
    """The log as a table, with a row for each event and each end of follow-up without one.

    With `time_zero`, any time zeros get a column.
    """
    rows = _stops(log)
    unit, event = rows["unit"].to_numpy(), rows["event"].fillna(-1).to_numpy(int)
    times = {"time": rows["time"].to_numpy()}
    held: dict[str, np.ndarray] = {}
    if log.spells is not None:
        start, held = _intervals(log, unit, times["time"])
        times = {"start": start, "stop": times["time"]}
    if time_zero and np.isfinite(log.time_zero).any():
        times["time zero"] = log.time_zero[unit]
    axis = Axis(log.origin, log.timezone, log.time_unit)
    columns = {x if log.origin else _header(log, x): axis.moments(t) for x, t in times.items()}
    columns["type"] = np.array([*log.types, ""])[np.append(log.kind, -1)[event]]
    units = {"unit": np.array(log.units)[unit]} if _names_units(log) else {}
    if is_follow_up(log) or np.isfinite(log.end).any():
        columns = units | columns | {"status": (event >= 0).astype(int)}
    else:
        columns |= units

    values = {name: np.append(x, np.nan)[event] for name, x in log.covariates.items()}
    values |= {name: x[unit] for name, x in log.unit_covariates.items()} | held
    covariates = pd.DataFrame(values)
    for name, levels in log.levels.items():
        covariates[name] = covariates[name].map(dict(enumerate(levels)))
    if log.duration:
        covariates = covariates.rename(columns={log.duration: _header(log, log.duration)})
    frame = pd.concat([pd.DataFrame(columns), covariates], axis=1)
    if SIMULATED in log.warnings:
        # Every row has the label, so that it survives any excerpt.
        frame.insert(frame.shape[1], "data", "simulated", allow_duplicates=True)
    return frame


def _stops(log: EventLog) -> pd.DataFrame:
    """Tabulate each event, and each end of a period of follow-up that has no event, in order.

    The columns are `unit`, `time` and `event`, which is the event's index or NaN for an end.
    """
    events = pd.DataFrame({"unit": log.unit, "time": log.time, "event": np.arange(len(log))})
    ends = [pd.DataFrame({"unit": np.arange(len(log.units)), "time": log.end}).dropna()]
    if log.spells is not None:
        ends.append(pd.DataFrame({"unit": log.spells.unit, "time": log.spells.stop}))
    rows = events.merge(pd.concat(ends).drop_duplicates(), how="outer")
    return rows.sort_values(["unit", "time", "event"])


def _intervals(
    log: EventLog, unit: np.ndarray, time: np.ndarray
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return the start time of the (start, stop] row that ends at each `time`, and its covariates.

    The covariates are those that change between periods of follow-up, by name. A row outside all
    follow-up, such as an event at entry, has an interval of no length and NaN covariates.
    """
    spells = log.spells
    assert spells is not None
    keys = unit + 1j * time  # complex numbers sort by unit, and then by time
    spell = np.searchsorted(spells.unit + 1j * spells.stop, keys).clip(max=len(spells) - 1)
    inside = (spells.unit[spell] == unit) & (spells.start[spell] < time)
    inside &= time <= spells.stop[spell]
    before = np.searchsorted(keys, keys) - 1
    previous = np.where((before >= 0) & (unit[before] == unit), time[before], -np.inf)
    start = np.where(inside, np.maximum(spells.start[spell], previous), time)
    return start, {
        name: np.where(inside, x[spell], np.nan) for name, x in spells.covariates.items()
    }
