"""The time axis of a log: numbers in one unit since an origin, and the moments they stand for."""

import datetime as dt
import math
import re
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.cells.duration_text import read_duration
from carp.events.cells.text import TEXT
from carp.events.cells.timestamp_text import from_datetimes, read_timestamps, zone_named
from carp.events.names import SECONDS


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
    """`origin` is None where times are plain numbers, which then stand for themselves.

    `day_first` says how to read a typed date such as 01/02/2024.
    """

    origin: pd.Timestamp | None
    timezone: str | None
    unit: str | None
    day_first: bool | None = None

    def place(self, whole: Any, fraction: Any) -> Any:
        """Moments as times. Whole seconds are subtracted first, which is exact."""
        if self.origin is None:
            return whole
        part = self.origin.microsecond / 1e6
        second = round(self.origin.timestamp() - part)
        return ((whole - second) + (fraction - part)) / self._seconds

    def locate(self, value: Any, where: str = "The time") -> float:
        """A typed timestamp or number as a time."""
        if self.origin is None and self.unit and ":" in str(value):
            elapsed = read_duration(str(value), None)
            if elapsed.status == "exact":
                return elapsed.seconds / self._seconds
        if isinstance(value, Real) or is_short_number(value):
            return read_number(value, where)
        return float(self.place(*self.read(value, where)))

    def read(self, value: Any, where: str) -> tuple[float, float]:
        """One typed timestamp as whole seconds since 1970 and a fraction; a number as it is."""
        if self.origin is None:
            return read_number(value, where), 0
        text = pd.Series([str(value).strip()], dtype=TEXT)
        try:
            moments = read_timestamps(text, where, day_first=self.day_first, timezone=self.timezone)
        except InputError:
            moments = None
        if moments is None or moments["whole"].hasnans:
            raise InputError(
                f"{where} {value!r} is not a clear date and time. Write it as 2008-06-09 or "
                "'2008-06-09 14:30'."
            )
        if moments["absolute"].any() and not self.timezone:
            raise InputError(
                f"{where} {value!r} has a time zone but the log has none. Give the log's with "
                "--timezone."
            )
        return self.in_utc(moments)[0][0], moments["fraction"][0]

    def locate_all(self, values: pd.Series, where: str) -> pd.Series:
        """Many times at once, NaN where one is missing."""
        if values.dtype.kind in "iuf":
            return values.astype(float)
        if values.dtype.kind == "m" and self.origin is None:
            return values / pd.Timedelta(seconds=self._seconds)
        if values.dtype.kind == "M" and self.origin is not None:
            moments = from_datetimes(values)
            if self.timezone or not moments["absolute"].any():
                return self.place(self.in_utc(moments)[0], moments["fraction"])
        located = {x: self.locate(x, where) for x in values.dropna().unique()}
        return values.map(located).astype(float)

    def in_utc(self, moments: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """The whole seconds of moments, and which of them the local clock showed twice or never.

        Those are read with the offset that was in force before the clock changed.
        """
        whole = moments["whole"].to_numpy(float, copy=True)
        doubtful = np.zeros(len(whole), bool)
        if not self.timezone:
            return whole, doubtful
        local = np.flatnonzero(~moments["absolute"] & np.isfinite(whole))
        shown = pd.DatetimeIndex(whole[local].astype("datetime64[s]"))
        placed = shown.tz_localize(self.timezone, ambiguous="NaT", nonexistent="NaT")
        whole[local] = placed.asi8
        # pandas also gives up on the years before standard time, which are in no doubt.
        for i, wall in zip(local[placed.isna()], shown[placed.isna()].to_pydatetime(), strict=True):
            moment = wall.replace(tzinfo=zone_named(self.timezone))
            whole[i] = moment.timestamp()
            doubtful[i] = moment.replace(fold=1).timestamp() != whole[i]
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
                local = dt.datetime.fromtimestamp(seconds, zone_named(self.timezone or "UTC"))
            except (OverflowError, ValueError, OSError):  # a far quantile of a forecast
                return "after the year 9999" if t > 0 else "before the year 1"
            return local.replace(tzinfo=None).isoformat(" ")
        return f"{t:.12g}"

    @property
    def _seconds(self) -> float:
        """The seconds in one unit of this axis."""
        return SECONDS[self.unit or "hours"]


def is_short_number(value: Any) -> bool:
    """Whether text is a number, and too short to be a date such as 20080609."""
    return bool(re.fullmatch(r"-?\d{1,7}(\.\d*)?", str(value).strip()))
