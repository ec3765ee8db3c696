"""Bringing the events of all tables onto one clock, and cutting them to the period asked for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.axis import Axis, read_moment, read_number, to_utc
from carp.events.columns.time import Times
from carp.events.ledger import Ledger, cited, counted
from carp.events.names import SECONDS
from carp.events.options import Options


def join(
    parts: Sequence[Times], names: Sequence[str], options: Options
) -> tuple[pd.DataFrame, Axis]:
    """All events, with the `table` and `row` of each, and their axis, as yet from 1970."""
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
        if unit and part.unit and part.unit != unit:
            frame["whole"] *= SECONDS[part.unit] / SECONDS[unit]
        frames.append(frame)
    events = pd.concat(frames, ignore_index=True)
    if events.empty:
        raise InputError(
            f"{', '.join(names)}: no row has a time, a type and a unit. Check --type-column "
            "and --unit."
        )
    if not all(dated):
        return events, Axis(None, None, unit)

    timezone = options.timezone
    if timezone is None and events["absolute"].any():
        if not events["absolute"].all():
            local, zoned = (events[events["absolute"] == x].iloc[0] for x in (False, True))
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
    """The events of the period with their `time`, on an axis that begins with the first."""
    wall = events["whole"]
    whole, doubtful = wall.to_numpy(copy=True), np.zeros(len(events), bool)
    if axis.timezone:
        local = ~events["absolute"].to_numpy(bool)
        whole[local], doubtful[local] = to_utc(whole[local], axis.timezone)

    within = np.ones(len(events), bool)
    for flag, value, side in (("--from", options.start, 1), ("--until", options.until, -1)):
        if value is not None:
            if axis.origin is None:
                second, fraction = read_number(value, flag), 0.0
            else:
                second, fraction = read_moment(value, axis.timezone, flag, options.day_first)
            within &= side * ((whole - second) + (events["fraction"].to_numpy() - fraction)) >= 0
    if not within.any():
        first, last = (axis.label(axis.place(x, 0)) for x in (whole.min(), whole.max()))
        raise InputError(
            f"No event lies between --from and --until. The log runs from {first} to {last}."
        )
    ledger.drop("outside the period", (~within).sum())

    for table, rows in events[doubtful & within].groupby("table"):
        shown = pd.to_datetime(rows["whole"], unit="s").set_axis(rows["row"])
        ledger.warn(
            f"{names[table]}: {counted(len(rows), 'time')} in an hour that clocks in "
            f"{axis.timezone} repeat or skip, read as if the clock had not yet changed: "
            f"{cited(shown)}."
        )
    if axis.origin is not None:
        axis = Axis(_instant(whole[within].min(), axis.timezone), axis.timezone, axis.unit)
    return events.assign(time=axis.place(whole, events["fraction"].to_numpy()))[within], axis


def _instant(seconds: float, timezone: str | None) -> pd.Timestamp:
    moment = pd.Timestamp(np.datetime64(int(seconds), "s")).as_unit("us")
    return moment.tz_localize("UTC").tz_convert(timezone) if timezone else moment
