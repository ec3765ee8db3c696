"""A simulated log as the rows of a file, in a layout that reads back as the same log."""

import numpy as np
import pandas as pd

from carp.estimation.design import is_follow_up
from carp.events.log import EventLog


def simulated_rows(log: EventLog) -> tuple[pd.DataFrame, list[str]]:
    """The rows, and the options that read them. Every row has a label that survives any excerpt."""

    def header(name: str) -> str:
        return f"{name} ({log.time_unit})" if log.time_unit else name

    frame, options = log.to_frame(), []
    if is_follow_up(log):
        frame, options = _follow_up(log), ["--status", "status", "--time-zero", "0"]
    if log.spells is not None:
        options += ["--start-column", header("start"), "--time-column", header("stop")]
    if once := [name for name in log.once if name != log.terminal]:
        options += ["--once", ",".join(once)]
    if log.terminal:
        options += ["--terminal", log.terminal]
    timed = ("time", "start", "stop") if is_follow_up(log) else ("time",)
    frame = frame.rename(columns={x: header(x) for x in (*timed, log.duration) if x})
    frame.insert(frame.shape[1], "data", "simulated", allow_duplicates=True)
    return frame, options


def _follow_up(log: EventLog) -> pd.DataFrame:
    """A row for each event and each censored end, or else for each spell, which ends in either."""
    keys = log.unit + 1j * log.time  # complex numbers sort by unit, and then by time
    if (spells := log.spells) is not None:
        unit, time, held = spells.unit, spells.stop, spells.covariates
        times = {"start": spells.start, "stop": time}
    else:
        ends = np.union1d(keys, np.arange(len(log.units)) + 1j * log.end)
        ends = ends[~np.isnan(ends)]
        unit, time, held = ends.real.astype(np.intp), ends.imag, {}
        times = {"time": time}
    event = np.minimum(np.searchsorted(keys, unit + 1j * time), len(log))
    happened = np.append(keys, np.nan)[event] == unit + 1j * time
    kind = np.where(happened, np.append(log.kind, -1)[event], -1)
    columns = {
        "unit": np.array(log.units)[unit],
        **times,
        "type": np.array([*log.types, ""])[kind],
        "status": happened.astype(int),
    }
    values = {
        x: np.where(happened, np.append(y, 0)[event], np.nan) for x, y in log.covariates.items()
    }
    values |= {name: x[unit] for name, x in log.unit_covariates.items()} | dict(held)
    covariates = pd.DataFrame(values)
    for name, levels in log.levels.items():
        covariates[name] = covariates[name].map(dict(enumerate(levels)))
    return pd.concat([pd.DataFrame(columns), covariates], axis=1)
