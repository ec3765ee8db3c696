"""The time axis of a log: numbers in one unit since an origin, and the moments they stand for."""

import datetime as dt
import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.cells.duration_text import read_duration
from carp.events.cells.text_type import TEXT
from carp.events.cells.timestamp_text import from_datetimes, read_timestamps, zone_named
from carp.events.names import SECONDS

_EPOCH = dt.datetime(1970, 1, 1)


def to_utc(wall: np.ndarray, timezone: str) -> tuple[np.ndarray, np.ndarray]:
    """Whole seconds on a local clock as UTC, and which of them it showed twice or never.

    Those are read with the offset that was in force before the clock changed.
    """
    shown = pd.DatetimeIndex(wall.astype("int64").astype("datetime64[s]"))
    placed = shown.tz_localize(timezone, ambiguous="NaT", nonexistent="NaT")
    seconds, doubtful = placed.as_unit("s").asi8.astype(float), placed.isna()
    # pandas also gives up on the years before standard time, which are in no doubt.
    for i in np.flatnonzero(doubtful):
        moment = (_EPOCH + dt.timedelta(seconds=wall[i])).replace(tzinfo=zone_named(timezone))
        seconds[i] = moment.timestamp()
        doubtful[i] = moment.replace(fold=1).timestamp() != seconds[i]
    return seconds, doubtful


def read_moment(
    value: Any, timezone: str | None, where: str, day_first: bool | None = None
) -> tuple[float, float]:
    """One typed timestamp as whole seconds since 1970 and a fraction."""
    text = pd.Series([str(value).strip()], index=[1], dtype=TEXT)
    try:
        moments = read_timestamps(text, where, day_first=day_first, timezone=timezone)
        whole, fraction, absolute = moments.iloc[0]
    except InputError:
        whole = math.nan
    if math.isnan(whole):
        raise InputError(
            f"{where} {value!r} is not a clear date and time. Write it as 2008-06-09 or "
            "'2008-06-09 14:30'."
        )
    if absolute and not timezone:
        raise InputError(
            f"{where} {value!r} has a time zone but the log has none. Give the log's with "
            "--timezone."
        )
    if timezone and not absolute:
        whole = to_utc(np.array([whole]), timezone)[0][0]
    return whole, fraction


def read_number(value: Any, where: str) -> float:
    """A typed value as a finite number. `where` names it in an error."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{where} {value!r} should be a number, on the log's time axis.")
    return number


@dataclass(frozen=True)
class Axis:
    """`origin` is None where times are plain numbers, which then stand for themselves."""

    origin: pd.Timestamp | None
    timezone: str | None
    unit: str | None

    def place(self, whole: Any, fraction: Any) -> Any:
        """Moments as times. Whole seconds are subtracted first, which is exact."""
        if self.origin is None:
            return whole
        start = self.origin.to_datetime64()
        second = start.astype("datetime64[s]")
        part = (start - second) / np.timedelta64(1, "s")
        return ((whole - second.astype("int64")) + (fraction - part)) / self._seconds

    def locate(self, value: Any, where: str = "The time", day_first: bool | None = None) -> float:
        """A typed timestamp or number as a time."""
        if self.origin is None and self.unit and ":" in str(value):
            elapsed = read_duration(str(value), None)
            if elapsed.status == "exact":
                return elapsed.seconds / self._seconds
        if self.origin is None or isinstance(value, Real) or is_short_number(value):
            return read_number(value, where)
        return float(self.place(*read_moment(value, self.timezone, where, day_first)))

    def locate_all(self, values: pd.Series, where: str, day_first: bool | None) -> np.ndarray:
        """Many times at once, NaN where one is missing."""
        if values.dtype.kind in "iuf":
            return values.to_numpy(float, na_value=np.nan)
        if values.dtype.kind == "m" and self.origin is None:
            return (values / pd.Timedelta(seconds=self._seconds)).to_numpy(float)
        if values.dtype.kind == "M" and self.origin is not None:
            moments = from_datetimes(values.dropna().reset_index(drop=True))
            if self.timezone or not moments["absolute"].any():
                times = np.full(len(values), np.nan)
                times[values.notna()] = self.place(self.in_utc(moments)[0], moments["fraction"])
                return times
        located = {x: self.locate(x, where, day_first) for x in values.dropna().unique()}
        return values.map(located).to_numpy(float, na_value=np.nan)

    def in_utc(self, moments: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """The whole seconds of moments, and which of them the local clock showed twice or never."""
        whole = moments["whole"].to_numpy(float, copy=True)
        doubtful = np.zeros(len(whole), bool)
        if self.timezone:
            local = ~moments["absolute"].to_numpy(bool) & np.isfinite(whole)
            whole[local], doubtful[local] = to_utc(whole[local], self.timezone)
        return whole, doubtful

    def moments(self, time: np.ndarray) -> Any:
        """Times as timestamps, to the microsecond."""
        if self.origin is None:
            return time
        ticks = np.rint(time * self._seconds * 1e6)
        return self.origin + pd.to_timedelta(ticks.astype("timedelta64[us]"))

    def label(self, t: float) -> str:
        """A time as text, to the second if it is a timestamp."""
        if self.origin is not None and math.isfinite(t):
            seconds = round(self.origin.timestamp() + t * self._seconds)
            try:
                moment = _EPOCH.replace(tzinfo=dt.UTC) + dt.timedelta(seconds=seconds)
                local = moment.astimezone(zone_named(self.timezone)) if self.timezone else moment
            except OverflowError:  # a far quantile of a heavy-tailed forecast
                return "after the year 9999" if t > 0 else "before the year 1"
            return local.replace(tzinfo=None).isoformat(" ")
        return f"{t:.12g}"

    @property
    def _seconds(self) -> float:
        """The seconds in one unit of this axis."""
        return SECONDS[self.unit or "hours"]


def is_short_number(value: Any) -> bool:
    """Whether text is a number, and too short to be a date such as 20080609."""
    whole, _, decimals = str(value).strip().removeprefix("-").partition(".")
    return whole.isdecimal() and len(whole) < 8 and (decimals.isdecimal() or not decimals)
