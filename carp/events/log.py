"""The checked event log that everything else works from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from carp.errors import InputError
from carp.events.axis import Axis
from carp.events.names import find_name

SIMULATED = "These events are simulated, not observed."


class Source(NamedTuple):
    """Where events came from, and the SHA-256 of what was read."""

    name: str
    sha256: str


@dataclass(frozen=True, eq=False, repr=False)
class EventLog:
    """Events of several types in independent units, sorted by unit, time and type.

    Make one with `read_events` or `EventLog.from_arrays`. The arrays are read-only.

    Attributes:
        types: Names of the types of event.
        time: Time of each event, in `time_unit` since `origin`.
        kind: Type of each event, as an index into `types`.
        unit: Unit of each event, as an index into `units`.
        units: Names of the independent series.
        end: When the observation of each unit ended; NaN if at its last event.
        covariates: One value for each event, NaN where it is unknown.
        duration: The key of the durations in `covariates`, which are in `time_unit`.
        origin: The instant of time zero; None if the times were plain numbers.
        timezone: The zone in which times are typed and shown.
        time_unit: "hours", "days" and so on; None for unlabelled numbers.
        warnings: What the reader should know about the input.
        accounting: "rows read", then the same rows by what became of them.
        sources: The name and checksum of each input.
    """

    types: tuple[str, ...]
    time: NDArray[np.float64]
    kind: NDArray[np.intp]
    unit: NDArray[np.intp]
    units: tuple[str, ...]
    end: NDArray[np.float64]
    covariates: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    duration: str | None = None
    origin: pd.Timestamp | None = None
    timezone: str | None = None
    time_unit: str | None = None
    warnings: tuple[str, ...] = ()
    accounting: Mapping[str, int] = field(default_factory=dict)
    sources: tuple[Source, ...] = ()

    def __post_init__(self) -> None:
        for array in (self.time, self.kind, self.unit, self.end, *self.covariates.values()):
            array.flags.writeable = False

    @classmethod
    def from_arrays(
        cls,
        types: Sequence[str],
        time: ArrayLike,
        kind: ArrayLike,
        *,
        unit: ArrayLike | None = None,
        units: Sequence[str] | None = None,
        end: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        duration: str | None = None,
        **details: Any,
    ) -> Self:
        """Sort events that need no parsing, such as simulated ones, into a log.

        `end` is one time for all units or one for each. `details` are any other attributes.
        """
        times = np.asarray(time, dtype=float)
        kinds = np.asarray(kind, dtype=np.intp)
        series = np.zeros_like(kinds) if unit is None else np.asarray(unit, dtype=np.intp)
        values = {name: np.asarray(x, dtype=float) for name, x in (covariates or {}).items()}
        if units is None:
            units = [str(number + 1) for number in range(series.max(initial=0) + 1)]
        ends = np.full(len(units), np.nan if end is None else end, dtype=float)

        if any(x.shape != (times.size,) for x in (times, kinds, series, *values.values())):
            raise InputError("time, kind, unit and each covariate need one value for each event.")
        if not np.isfinite(times).all():
            raise InputError("Every time must be a finite number.")
        for name, index, labels in (("kind", kinds, types), ("unit", series, units)):
            if ((index < 0) | (index >= len(labels))).any():
                raise InputError(f"Every {name} must be an index from 0 to {len(labels) - 1}.")
        if (times > ends[series]).any():
            raise InputError("The end of a unit cannot come before its last event.")
        if duration is not None and duration not in values:
            raise InputError(f"The duration {duration!r} is not one of the covariates.")

        order = np.lexsort((kinds, times, series))
        details.setdefault("accounting", {"rows read": times.size, "events": times.size})
        return cls(
            types=tuple(types),
            time=times[order],
            kind=kinds[order],
            unit=series[order],
            units=tuple(units),
            end=ends,
            covariates={name: x[order] for name, x in values.items()},
            duration=duration,
            **details,
        )

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        text = ", ".join(f"{count} {name}" for name, count in self.counts().items())
        if len(self.units) > 1:
            text += f" in {len(self.units)} units"
        if len(self):
            text += f"; {self.label_time(self.time.min())} to {self.label_time(self.time.max())}"
        if self.warnings:
            text += f"; see .warnings ({len(self.warnings)})"
        return f"<EventLog: {text}>"

    def counts(self) -> dict[str, int]:
        """The number of events of each type."""
        counts = np.bincount(self.kind, minlength=len(self.types))
        return dict(zip(self.types, counts.tolist(), strict=True))

    @property
    def ties(self) -> int:
        """The number of events at the very instant of an event of an earlier type."""
        together = (np.diff(self.time) == 0) & (np.diff(self.unit) == 0)
        return int((together & (np.diff(self.kind) != 0)).sum())

    def covariate_name(self, name: str) -> str:
        """The key in `covariates` that `name` means, in any case, with or without its unit."""
        key = find_name(name, self.covariates)
        if key is None and name.strip().casefold() == "duration":
            key = self.duration
        if key is None:
            known = ", ".join(map(repr, [*self.covariates, "previous-gap"]))
            raise InputError(f"The log has no covariate {name!r}. --covariates can be {known}.")
        return key

    def covariate(self, name: str) -> NDArray[np.float64]:
        """The values of a covariate; "duration" finds the durations under any header."""
        return self.covariates[self.covariate_name(name)]

    def to_time(self, value: Any) -> float:
        """Place a timestamp, read in the log's time zone, or a number on the log's time axis."""
        return self._axis.locate(value)

    def label_time(self, t: float) -> str:
        """A point on the log's time axis as its owner would write it."""
        return self._axis.label(t)

    def until(self, t: float) -> Self:
        """The events up to and including time `t`, without the units that begin later.

        A unit that has an `end` keeps it, or `t` if that is sooner.
        """
        kept = self.time <= t
        present, unit = np.unique(self.unit[kept], return_inverse=True)
        accounting = {**self.accounting, "events": int(kept.sum())}
        if later := int((~kept).sum()):
            accounting["outside the period"] = accounting.get("outside the period", 0) + later
        return replace(
            self,
            time=self.time[kept],
            kind=self.kind[kept],
            unit=unit,
            units=tuple(self.units[index] for index in present),
            end=np.minimum(self.end[present], t),
            covariates={name: x[kept] for name, x in self.covariates.items()},
            accounting=accounting,
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each event: `time`, `type`, `unit` if there are several, and the covariates."""
        columns = {"time": self._axis.moments(self.time), "type": np.array(self.types)[self.kind]}
        if len(self.units) > 1:
            columns["unit"] = np.array(self.units)[self.unit]
        return pd.concat([pd.DataFrame(columns), pd.DataFrame(dict(self.covariates))], axis=1)

    @property
    def _axis(self) -> Axis:
        return Axis(self.origin, self.timezone, self.time_unit)
