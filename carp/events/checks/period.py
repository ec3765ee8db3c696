"""Bringing the events of all tables onto one clock, and cutting them to the period asked for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.axis import Axis, read_moment, read_number
from carp.events.columns.event_times import Times
from carp.events.ledger import Ledger, cited, counted
from carp.events.names import SECONDS
from carp.events.options import Options

_MOMENT = ["whole", "fraction", "absolute"]


def join(
    parts: Sequence[Times], names: Sequence[str], options: Options
) -> tuple[pd.DataFrame, Axis]:
    """All rows, with the `table` and `row` of each, and their axis, as yet from 1970.

    The moments of a further role, such as "end", are in "end whole", "end fraction" and so on.
    """
    dated = [part.dated for part in parts]
    if any(dated) and not all(dated):
        raise InputError(
            f"{names[dated.index(True)]} has timestamps but {names[dated.index(False)]} has plain "
            "numbers. Give both the same kind of time."
        )
    units = [part.unit for part in parts if part.unit]
    unit = options.time_unit or ("hours" if all(dated) else next(iter(units), None))
    frames = []
    for number, part in enumerate(parts):
        frame = part.moments.assign(table=number, row=part.moments.index)
        for role, moments in part.others.items():
            frame[[f"{role} {x}" for x in _MOMENT]] = moments.loc[frame.index, _MOMENT]
        if unit and part.unit and part.unit != unit:
            frame[[x for x in frame if x.endswith("whole")]] *= SECONDS[part.unit] / SECONDS[unit]
        frames.append(frame)
    events = pd.concat(frames, ignore_index=True)
    if not events["event"].any():
        raise InputError(
            f"{', '.join(names)}: no row is an event with a time, a type and a unit. Check "
            "--status, --censored, --type-column and --unit."
        )
    if not all(dated):
        return events, Axis(None, None, unit)

    timezone = options.timezone
    stated = pd.concat(
        events.loc[events[f"{role}whole"].notna(), ["table", "row", f"{role}absolute"]].set_axis(
            ["table", "row", "absolute"], axis=1
        )
        for role in ("", *(f"{x} " for x in _other_roles(events) if x != "event_end"))
    )
    if timezone is None and stated["absolute"].any():
        if not stated["absolute"].all():
            local, zoned = (stated[stated["absolute"] == x].iloc[0] for x in (False, True))
            raise InputError(
                f"{names[zoned['table']]}, row {zoned['row']} has a time zone but "
                f"{names[local['table']]}, row {local['row']} has none. Give the zone of the "
                "local times with --timezone, such as America/Denver."
            )
        timezone = next((part.timezone for part in parts if part.timezone), "UTC")
    return events, Axis(_instant(0, timezone), timezone, unit)


def place(
    events: pd.DataFrame, axis: Axis, names: Sequence[str], options: Options, ledger: Ledger
) -> tuple[pd.DataFrame, Axis]:
    """The rows with their `time`, on an axis that begins with the first event of the period.

    Events outside the period are events no more. Each further role gets a column of times too.
    """
    whole, doubtful = axis.in_utc(events)
    within = events["event"].to_numpy(copy=True)
    for flag, value, side in (("--from", options.start, 1), ("--until", options.until, -1)):
        if value is not None:
            if axis.origin is None:
                second, fraction = read_number(value, flag), 0.0
            else:
                second, fraction = read_moment(value, axis.timezone, flag, options.day_first)
            within &= side * ((whole - second) + (events["fraction"].to_numpy() - fraction)) >= 0
    if not within.any():
        first, last = (axis.label(axis.place(x, 0)) for x in (np.nanmin(whole), np.nanmax(whole)))
        raise InputError(
            f"No event lies between --from and --until. The log runs from {first} to {last}."
        )
    ledger.drop("outside the period", (events["event"] & ~within).sum())

    for table, rows in events[doubtful & within].groupby("table"):
        shown = pd.to_datetime(rows["whole"], unit="s").set_axis(rows["row"])
        ledger.warn(
            f"{names[table]}: {counted(len(rows), 'time')} in an hour that clocks in "
            f"{axis.timezone} repeat or skip, read as if the clock had not yet changed: "
            f"{cited(shown)}."
        )
    if axis.origin is not None:
        axis = Axis(_instant(whole[within].min(), axis.timezone), axis.timezone, axis.unit)
    times = {"time": axis.place(whole, events["fraction"].to_numpy())}
    for role in _other_roles(events):
        moments = events[[f"{role} {x}" for x in _MOMENT]].set_axis(_MOMENT, axis=1)
        times[role] = axis.place(axis.in_utc(moments)[0], moments["fraction"].to_numpy(float))
    return events.assign(**times, event=within), axis


def _other_roles(rows: pd.DataFrame) -> list[str]:
    """The further roles, such as "end", whose moments the rows hold."""
    return [column.removesuffix(" whole") for column in rows if column.endswith(" whole")]


def _instant(seconds: float, timezone: str | None) -> pd.Timestamp:
    """Seconds since 1970 as a timestamp in a zone."""
    moment = pd.Timestamp(np.datetime64(int(seconds), "s")).as_unit("us")
    return moment.tz_localize("UTC").tz_convert(timezone) if timezone else moment
