"""Bringing the events of all tables onto one clock, and cutting them to the period asked for."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from carp.errors import InputError
from carp.events.axis import Axis
from carp.events.ledger import Ledger, cited, counted
from carp.events.names import SECONDS
from carp.events.options import Options
from carp.events.times.event_times import Times


def join(
    parts: Sequence[Times], names: Sequence[str], options: Options
) -> tuple[pd.DataFrame, Axis]:
    """Stack the parsed rows of all tables, and return them with their common time axis.

    Each row gains its `table`, `file` and `row`. Each role, such as "time" or "end", has its whole
    seconds since 1970, or its plain number, in a column of that name. The rest is in "time
    fraction" and so on. `doubtful` marks a time that a change of the clocks repeated or skipped.
    Raises InputError if timestamps and numbers are mixed, or if no row is an event.
    """
    dated = [part.dated for part in parts]
    if any(dated) and not all(dated):
        raise InputError(
            f"{names[dated.index(True)]} has timestamps but {names[dated.index(False)]} has plain "
            "numbers. Give both the same kind of time."
        )
    units = [part.unit for part in parts if part.unit]
    unit = options.time_unit or ("hours" if all(dated) else next(iter(units), None))
    timezone = options.timezone or _stated_zone(parts, names) if all(dated) else None
    origin = _instant(0, timezone) if all(dated) else None
    axis = Axis(origin, timezone, unit, options.day_first)
    frames = []
    for number, part in enumerate(parts):
        frame = part.moments.assign(table=number, row=part.moments.index)
        scale = SECONDS[part.unit] / SECONDS[unit] if unit and part.unit else 1
        for role, moments in {**part.others, "time": part.moments}.items():
            whole, frame["doubtful"] = axis.in_utc(moments.loc[frame.index])
            frame[role], frame[f"{role} fraction"] = whole * scale, moments["fraction"]
        frames.append(frame.drop(columns=["fraction", "absolute"]))
    events = pd.concat(frames, ignore_index=True)
    events["file"] = pd.Categorical(names).take(events["table"])
    if not events["event"].any():
        raise InputError(
            f"{', '.join(names)}: no row is an event with a time, a type and a unit. Check "
            "--status, --censored, --type-column and --unit."
        )
    return events, axis


def _stated_zone(parts: Sequence[Times], names: Sequence[str]) -> str | None:
    """Return the time zone that the timestamps carry, "UTC" if unnamed, or None if they have none.

    Raises InputError if only some of them have a zone.
    """
    example: dict[bool, str] = {}  # of a row with a zone, and of one without
    for name, part in zip(names, parts, strict=True):
        others = (
            x.loc[part.moments.index] for role, x in part.others.items() if role != "event_end"
        )
        for moments in (part.moments, *others):
            for row, absolute in (
                moments["absolute"][moments["whole"].notna()].drop_duplicates().items()
            ):
                example.setdefault(absolute, f"{name}, row {row}")
    if len(example) > 1:
        raise InputError(
            f"{example[True]} has a time zone but {example[False]} has none. Give the zone of the "
            "local times with --timezone, such as America/Denver."
        )
    return next((x.timezone for x in parts if x.timezone), "UTC") if True in example else None


def place(
    events: pd.DataFrame, axis: Axis, options: Options, ledger: Ledger
) -> tuple[pd.DataFrame, Axis]:
    """Convert the rows' times to the log's unit, and return the rows with their new axis.

    Timestamps count from the first event between `--from` and `--until`. Rows outside that period
    stay, with `event` false. Starts, ends and time zeros are converted too. Raises InputError if
    the period holds no event.
    """
    whole, within = events["time"], events["event"].copy()
    for flag, value, side in (("--from", options.start, 1), ("--until", options.until, -1)):
        if value is not None:
            second, fraction = axis.read(value, flag)
            within &= side * ((whole - second) + (events["time fraction"] - fraction)) >= 0
    if not within.any():
        first, last = (axis.label(axis.place(x, 0)) for x in (whole.min(), whole.max()))
        raise InputError(
            f"No event lies between --from and --until. The log runs from {first} to {last}."
        )
    ledger.drop("outside the period", (events["event"] & ~within).sum())

    for file, rows in events[events["doubtful"] & within].groupby("file", observed=True):
        shown = pd.to_datetime(rows["whole"], unit="s").set_axis(rows["row"])
        ledger.warn(
            f"{file}: {counted(len(rows), 'time')} in an hour that clocks in "
            f"{axis.timezone} repeat or skip, read as if the clock had not yet changed: "
            f"{cited(shown)}."
        )
    if axis.origin is not None:
        axis = replace(axis, origin=_instant(whole[within].min(), axis.timezone))
    roles = [x for x in events if f"{x} fraction" in events]
    times = {role: axis.place(events[role], events.pop(f"{role} fraction")) for role in roles}
    return events.drop(columns=["whole", "doubtful"]).assign(**times, event=within), axis


def _instant(seconds: float, timezone: str | None) -> pd.Timestamp:
    """Seconds since 1970 as a timestamp in a zone."""
    return pd.Timestamp(int(seconds), unit="s", tz=timezone).as_unit("us")
