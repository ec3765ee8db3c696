"""Reading event logs."""

from typing import Any

import numpy as np
import pandas as pd

from carp.events.log import EventLog


def read_events(
    source: Any, *more: Any, types: Any = None, unit: str | None = None, **options: Any
) -> EventLog:
    """Read a clean table whose first two columns are the time and the type."""
    frame = source if isinstance(source, pd.DataFrame) else pd.read_csv(source)
    time, kind = frame.iloc[:, 0], frame.iloc[:, 1].astype(str)
    origin = None
    if not pd.api.types.is_numeric_dtype(time):
        time = pd.to_datetime(time)
        origin = time.min()
        time = (time - origin) / pd.Timedelta(hours=1)
    names = list(types or sorted(kind.unique()))
    series, units = pd.factorize(frame[unit] if unit else np.ones(len(frame), int), sort=True)
    numeric = frame.iloc[:, 2:].select_dtypes("number")
    covariates = {name: numeric[name] for name in numeric if name != unit}
    return EventLog.from_arrays(
        names,
        time,
        pd.Index(names).get_indexer(kind),
        unit=series,
        units=[str(name) for name in units],
        covariates=covariates,
        duration=next((name for name in covariates if name in ("duration", "downtime")), None),
        origin=origin,
        time_unit=None if origin is None else "hours",
    )
