"""The time axis of a log: numbers in one unit since an origin, and the moments they stand for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from carp.events.names import SECONDS


@dataclass(frozen=True)
class Axis:
    origin: pd.Timestamp | None
    timezone: str | None
    unit: str | None

    def locate(self, value: Any) -> float:
        if self.origin is None or isinstance(value, int | float):
            return float(value)
        moment = pd.Timestamp(value)
        if moment.tz is None:
            moment = moment.tz_localize(self.origin.tz)
        return (moment - self.origin).total_seconds() / SECONDS[self.unit or "hours"]

    def moments(self, time: np.ndarray) -> Any:
        if self.origin is None:
            return time
        ticks = np.rint(time * SECONDS[self.unit or "hours"] * 1e6)
        return self.origin + pd.to_timedelta(ticks.astype("timedelta64[us]"))

    def label(self, t: float) -> str:
        if self.origin is None:
            return f"{t:.10g}"
        return self.moments(np.array([t]))[0].round("s").strftime("%Y-%m-%d %H:%M:%S")
