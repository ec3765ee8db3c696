"""The time axis of a log: numbers in one unit since an origin, and their timestamps."""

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
    """Convert a user's value to a finite float, or raise an InputError that calls it `where`."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{where} {value!r} should be a number, on the log's time axis.")
    return number


@dataclass(frozen=True)
class Axis:
    """The conversion between timestamps and a log's times, which are in `unit` since `origin`.

    `origin` is None where times are plain numbers. `day_first` says how to read a typed date such
    as 01/02/2024.
    """

    origin: pd.Timestamp | None
    timezone: str | None
    unit: str | None
    day_first: bool | None = None

    def place(self, whole: Any, fraction: Any) -> Any:
        """Convert `whole` seconds since 1970 plus a `fraction` to the time since the origin.

        Whole seconds are subtracted first, which is exact. An axis with no origin returns `whole`.
        """
        if self.origin is None:
            return whole
        part = self.origin.microsecond / 1e6
        second = round(self.origin.timestamp() - part)
        return ((whole - second) + (fraction - part)) / self._seconds

    def locate(self, value: Any, where: str = "The time") -> float:
        """Convert a timestamp or a number that the user gave to a time on this axis.

        Raises an InputError, which calls the value `where`, if it cannot be read.
        """
        if self.origin is None and self.unit and ":" in str(value):
            elapsed = read_duration(str(value), None)
            if elapsed.status == "exact":
                return elapsed.seconds / self._seconds
        if isinstance(value, Real) or is_short_number(value):
            return read_number(value, where)
        return float(self.place(*self.read(value, where)))

    def read(self, value: Any, where: str) -> tuple[float, float]:
        """Parse a user's timestamp into (whole seconds since 1970, fraction of a second).

        An axis with no origin takes a number, and returns (number, 0). Raises an InputError, which
        calls the value `where`, if it is unclear or has a time zone while the log has none.
        """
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
        """Convert timestamps or numbers to times on this axis, with NaN for missing ones."""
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
        """Return parsed timestamps as whole UTC seconds since 1970, and a mask of doubtful ones.

        A local time is doubtful if a change of the clocks repeated or skipped it. It is read with
        the offset in force before the change. With no time zone, the seconds are left as they are.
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
        """Convert times on this axis to timestamps, to the microsecond.

        An axis with no origin returns the numbers unchanged.
        """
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
