"""Dates and times in their many spellings.

A parsed timestamp, or "moment", is held as `whole` seconds since 1970 and a `fraction` of a second.
Both are floats, in which whole seconds are exact, so differences lose nothing at any resolution or
in any century. `absolute` says that it is in UTC and not as some local clock showed it.
"""

import datetime as dt
import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from carp.errors import InputError
from carp.events.cells.text import TEXT, contains, plain
from carp.events.ledger import cited

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DAY = r"\d{1,2}(?:st|nd|rd|th|\.)?"
_DATE = (
    r"\d{1,4}(?:[-/年]|\. ?)\d{1,2}(?:[-/月]|\. ?)\d{1,4}日?"
    rf"|{_DAY}[- /]*{_MONTH}[- /,]*\d{{2,4}}|{_MONTH}[- /]+{_DAY}[- /,]+\d{{2,4}}"
    rf"|\d{{4}}[- /]{_MONTH}[- /]\d{{1,2}}"
)
CLOCK = (
    r"(?P<hour>\d{1,2})[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r" *(?:(?P<half>[ap])\.?m\.?)?"
    r" *(?P<zone>(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?|[a-z]{1,5})?"
)
_TIMESTAMP = rf"(?i)^{_WEEKDAY}(?P<date>{_DATE})(?:(?:t|_|:|,? +(?:at )?){CLOCK})?$"
_COMPACT = r"^(\d{4})(\d\d)(\d\d)[T _]?(\d\d)(\d\d)(\d\d)?"
_YEAR_AFTER_CLOCK = r"^(\D+\d\d?) (\d\d:\S+(?: [A-Z]+)?) (\d{4})$"  # as Unix `date` writes
_EPOCH = dt.date(1970, 1, 1)


def looks_dated(cells: pd.Series) -> pd.Series:
    """Which cells have the form of a date, with or without a time of day."""
    text = plain(cells).str.replace(_YEAR_AFTER_CLOCK, r"\1 \3 \2", regex=True)
    return contains(text, rf"{_TIMESTAMP}|^\d{{8}}T\d{{4}}")


def zone_named(name: str) -> dt.tzinfo | None:
    """The zone of a name such as "America/Denver" or "UTC+05:30"."""
    return pd.Timestamp(0, tz=name).tzinfo if re.match("UTC[+-]", name) else ZoneInfo(name)


def zone_of(cells: pd.Series) -> str | None:
    """The name of a datetime column's zone, from whichever library the zone comes."""
    zone = cells.dt.tz
    if zone is None:
        return None
    if region := re.search(r"[A-Z]\w+(/[A-Z][\w+-]*)+", str(zone).rpartition("zoneinfo/")[2]):
        return region[0]
    offset = zone.utcoffset(None)
    if offset is None:
        return getattr(zone, "key", None) or getattr(zone, "zone", None)
    return str(dt.timezone(offset))


def from_datetimes(cells: pd.Series) -> pd.DataFrame:
    """Convert a datetime column of any resolution to seconds since 1970.

    Returns the columns `whole` seconds since 1970, the `fraction` of a second, and `absolute` (true
    for UTC, false for a local clock).
    """
    absolute = cells.dt.tz is not None
    ticks = (cells.dt.tz_convert(None) if absolute else cells).to_numpy()
    whole = ticks.astype("datetime64[s]")
    second = np.timedelta64(1, "s")
    columns = {
        "whole": (whole - np.datetime64(0, "s")) / second,
        "fraction": (ticks - whole) / second,
        "absolute": absolute,
    }
    return pd.DataFrame(columns, index=cells.index)


def read_timestamps(
    cells: pd.Series, where: str, *, day_first: bool | None, timezone: str | None
) -> pd.DataFrame:
    """Parse a column of dates and times in text into seconds since 1970.

    Returns the columns `whole` seconds since 1970, the `fraction` of a second, and `absolute` (true
    for UTC, false for a local clock). `whole` is NaN for a cell that is no timestamp. With
    `day_first` None, the order of day and month is inferred. Raises an InputError, which cites the
    column as `where`, if that order is unclear or a time zone is unknown.
    """
    # Not in nanoseconds: before release 23, Arrow wraps a distant date round without an error.
    for kind in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
        try:
            clean = pa.array(cells).cast(kind)  # ISO 8601 throughout, which is many times faster
        except pa.ArrowInvalid:
            continue
        return from_datetimes(clean.to_pandas().set_axis(cells.index))

    text = plain(cells).str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)
    text = text.str.replace(_COMPACT, r"\1-\2-\3 \4:\5:\6", regex=True).str.removesuffix(":")
    text = text.str.replace(_YEAR_AFTER_CLOCK, r"\1 \3 \2", regex=True)
    fields = pc.extract_regex(pa.array(text), _TIMESTAMP)

    def field(name: str) -> pd.Series:
        """Return one part of each timestamp, such as "hour", or "" where it has none."""
        return pd.Series(pd.array(pc.struct_field(fields, name), TEXT), cells.index).fillna("")

    def number(digits: pd.Series) -> pd.Series:
        return ("0" + digits).astype("float64[pyarrow]").astype(float)

    hour, minute, second = (number(field(name)) for name in ("hour", "minute", "second"))
    half = field("half").str.lower()
    valid = (minute < 60) & (second <= 60) & ((half == "") | (hour <= 12))
    hour = hour.where(half == "", hour % 12 + 12 * (half == "p"))
    clock = (hour * 60 + minute) * 60 + second
    days = _days(field("date").str.lower(), where, day_first)
    zones = field("zone").str.upper()
    offsets = {zone: _offset(zone, days, timezone) for zone in zones.unique()}
    unknown = zones.isin([zone for zone, offset in offsets.items() if offset is None])
    if unknown.any():
        raise InputError(
            f"{where}: the zone in {cited(cells[unknown])} is not known"
            f"{f' in {timezone}' if timezone else ''}. Name its region with --timezone, such as "
            "America/Denver. If it is no zone but another column, give --separator."
        )
    whole = days * 86400 + clock.where(valid & (clock <= 86400)) - zones.map(offsets).astype(float)
    fraction = number("." + field("fraction") + "0")
    return pd.DataFrame({"whole": whole, "fraction": fraction, "absolute": zones != ""})


def _days(dates: pd.Series, where: str, day_first: bool | None) -> pd.Series:
    """Parse dates in text as days since 1970, with NaN for a blank or impossible date.

    With `day_first` None, the order of day and month is inferred, or InputError is raised.
    """
    known: dict[str, float] = {"": np.nan}
    year_last: dict[str, tuple[int, int, str]] = {}
    for date in filter(None, dates.unique().tolist()):
        numbers = re.findall(r"\d+", date)
        if month := re.search("|".join(_MONTHS), date):
            year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
            known[date] = _day(year, _MONTHS.index(month[0]) + 1, int(day))
        elif len(numbers[0]) > 2:
            known[date] = _day(numbers[0], int(numbers[1]), int(numbers[2]))
        else:
            year_last[date] = int(numbers[0]), int(numbers[1]), numbers[2]
    if year_last and day_first is None:
        day_first = _is_day_first(year_last, dates, where)
    for date, (first, second, year) in year_last.items():
        known[date] = _day(year, second, first) if day_first else _day(year, first, second)
    return dates.map(known).astype(float)


def _is_day_first(fields: dict[str, tuple[int, int, str]], dates: pd.Series, where: str) -> bool:
    """Whether dates that end in the year begin with the day. An error if they do not show it."""

    def example(spellings: list[str]) -> str:
        return cited(dates[dates.isin(spellings)].head(1))

    firsts, _, years = (set(field) for field in zip(*fields.values(), strict=True))
    if all(len(year) <= 2 and int(year) <= 31 for year in years) and len(years) > len(firsts):
        raise InputError(
            f"{where}: the year in {example(list(fields))} may come first or last. Give "
            "--day-first, --month-first, or --time-format such as '%y-%m-%d %H:%M'."
        )
    day_first = [date for date, (a, b, _) in fields.items() if b <= 12 < a]
    month_first = [date for date, (a, b, _) in fields.items() if a <= 12 < b]
    if day_first and month_first:
        raise InputError(
            f"{where} has the day first in {example(day_first)} but the month first in "
            f"{example(month_first)}. Correct one; --day-first or --month-first lists the others."
        )
    # No country writes 12.31.2024.
    doubtful = [date for date, (a, b, _) in fields.items() if a != b and "." not in date]
    if doubtful and not day_first and not month_first:
        raise InputError(
            f"{where}: {example(doubtful)} may have the day or the month first. Give "
            "--day-first or --month-first, or write dates as 2008-06-09."
        )
    return not month_first


def _day(year: str, month: int, day: int) -> float:
    """A date as days since 1970; NaN if there is no such date."""
    # Two digits stand for 1969 to 2068, as in strptime.
    full = int(year) if len(year) > 2 else 1969 + (int(year) - 69) % 100
    try:
        return (dt.date(full, month, day) - _EPOCH).days if len(year) in (2, 4) else np.nan
    except ValueError:
        return np.nan


def _offset(zone: str, days: pd.Series, timezone: str | None) -> float | None:
    """Return a time zone's offset from UTC in seconds, or None if the zone is unknown.

    An abbreviation such as CST is looked up in the region `timezone`, in the latest year of `days`.
    A stated offset of over 14 hours gives NaN.
    """
    if zone in ("", "Z", "UT", "UTC", "GMT"):
        return 0
    if stated := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
        seconds = int(stated[2]) * 3600 + int(stated[3] or 0) * 60
        return np.nan if seconds > 14 * 3600 else -seconds if stated[1] == "-" else seconds
    if timezone and days.notna().any():
        year = (_EPOCH + dt.timedelta(days.max())).year
        for month in (1, 7):
            moment = dt.datetime(year, month, 1, tzinfo=zone_named(timezone))
            if moment.tzname() == zone:
                return (moment.utcoffset() or dt.timedelta()).total_seconds()
    return None
