"""The checked event log that everything else works from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, NamedTuple, Self
from warnings import warn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from carp.errors import InputError
from carp.events.axis import Axis
from carp.events.ledger import quoted
from carp.events.names import find_name
from carp.events.spells import Spells
from carp.events.units import final_times, for_each_unit, number_units, once_types
from carp.keywords import for_caller
from carp.model.history import HISTORY_NAMES
from carp.model.jet import Array, Indices

SIMULATED = "These events are simulated, not observed."


class Source(NamedTuple):
    """Where events came from, and the SHA-256 of what was read."""

    name: str
    sha256: str


@dataclass(frozen=True, eq=False, repr=False)
class EventLog:
    """Events of one or more types in independent units, sorted by unit, time and type.

    Make one with `read_events` or `EventLog.from_arrays`. The arrays are read-only.

    Attributes:
        types: Names of the types of event.
        time: Time of each event, in `time_unit` since `origin`.
        kind: Type of each event, as an index into `types`.
        unit: Unit of each event, as an index into `units`.
        units: Names of the independent series, some of which may have no events.
        end: When the observation of each unit ended; NaN if at its last event.
        covariates: One value for each event, NaN where it is unknown.
        duration: The key of the durations in `covariates`, which are in `time_unit`.
        origin: The instant of time zero; None if the times were plain numbers.
        timezone: The zone in which times are typed and shown.
        time_unit: "hours", "days" and so on; None for unlabelled numbers.
        warnings: What the reader should know about the input.
        accounting: "rows read", then the same rows by what became of them.
        sources: The name and checksum of each input.
        time_zero: When every type was new (age 0) in each unit; NaN if that is unknown.
        spells: When the units were followed. None if each was followed without a break from its
            time zero, or else its first event, to its end.
        unit_covariates: One value for each unit, for the covariates that are constant in each.
        levels: For a covariate of text, its levels. Its values are indices into them.
        columns: The column, or list of columns, taken for each role, and those "ignored".
        reasons: Why, for each role that no option settled.
        inferred: The keywords of `read_events` that conventions and guesses supplied.
        once: The types that do not recur, the terminal one included, in the order of `types`.
        terminal: The type whose event ends a unit, such as death.

    Example:
        >>> events.types, len(events.units)
        (('pump', 'valve'), 12)
    """

    types: tuple[str, ...]
    time: Array
    kind: Indices
    unit: Indices
    units: tuple[str, ...]
    end: Array
    covariates: Mapping[str, Array] = field(default_factory=dict)
    duration: str | None = None
    origin: pd.Timestamp | None = None
    timezone: str | None = None
    time_unit: str | None = None
    warnings: tuple[str, ...] = ()
    accounting: Mapping[str, int] = field(default_factory=dict)
    sources: tuple[Source, ...] = ()
    time_zero: Array = field(default_factory=lambda: np.empty(0))
    spells: Spells | None = None
    unit_covariates: Mapping[str, Array] = field(default_factory=dict)
    levels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    columns: Mapping[str, str | list[str]] = field(default_factory=dict)
    reasons: Mapping[str, str] = field(default_factory=dict)
    once: tuple[str, ...] = ()
    terminal: str | None = None
    inferred: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", tuple(map(for_caller, self.warnings)))
        if len(self.time_zero) != len(self.units) and np.isnan(self.time_zero).all():
            object.__setattr__(self, "time_zero", np.full(len(self.units), np.nan))
        values = (*self.covariates.values(), *self.unit_covariates.values())
        for array in (self.time, self.kind, self.unit, self.end, self.time_zero, *values):
            array.flags.writeable = False

    @classmethod
    def from_arrays(
        cls,
        types: Sequence[str],
        time: ArrayLike,
        kind: ArrayLike,
        *,
        unit: ArrayLike | None = None,
        units: Sequence[Any] | None = None,
        end: Any = None,
        time_zero: Any = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        unit_covariates: Mapping[str, Any] | None = None,
        duration: Any = None,
        once: Sequence[str] = (),
        terminal: str | None = None,
        **details: Any,
    ) -> Self:
        """Sort events that need no parsing, such as simulated ones, into a log.

        Args:
            types: The names of the types of event.
            time: The time of each event.
            kind: The type of each event, as a name from `types` or an index into them.
            unit: The unit of each event, as any label or an index into `units`.
            units: The names of the units, some of which may have no events.
            end: When follow-up ended. This is one number for all units, one for each, or a mapping
                or Series by label, which may name units without events.
            time_zero: When each unit was new, in the same forms as `end`.
            covariates: For each covariate, its value at each event.
            unit_covariates: For each covariate of units, its values in the same forms as `end`.
            duration: The duration of each event, or the name of the covariate that holds them.
            once: The types that do not recur.
            terminal: The type whose event ends its unit. It needs a time zero.
            **details: Any other attributes of the log.

        Returns:
            The log, with its events sorted by unit, time and type.

        Example:
            >>> log = carp.EventLog.from_arrays(["A", "B"], [2.0, 1.0, 3.5], ["B", "A", "A"])
            >>> log.time.tolist(), log.kind.tolist()
            ([1.0, 2.0, 3.5], [0, 1, 0])
        """
        times = _numbers(time, "time")
        kinds = _number_kinds(kind, types)
        if not isinstance(duration, str | None):
            covariates, duration = {**(covariates or {}), "duration": duration}, "duration"
        values = {name: _numbers(x, name) for name, x in (covariates or {}).items()}
        labels = np.zeros_like(kinds) if unit is None else unit
        if any(np.shape(x) != (times.size,) for x in (times, kinds, labels, *values.values())):
            raise InputError("time, kind, unit and each covariate need one value for each event.")
        constant = unit_covariates or {}
        series, names = number_units(labels, units, [end, time_zero, *constant.values()])
        ends = for_each_unit(end, names, "end")
        zeros = for_each_unit(time_zero, names, "time_zero")
        constant = {name: for_each_unit(x, names, name) for name, x in constant.items()}

        if not np.isfinite(times).all():
            raise InputError("Every time must be a finite number.")
        if (times > ends[series]).any():
            raise InputError("The end of a unit cannot come before its last event.")
        if (times < zeros[series]).any() or (ends < zeros).any():
            raise InputError("The time zero of a unit cannot come after an event or its end.")
        if duration is not None and duration not in values:
            raise InputError(f"The duration {duration!r} is not one of the covariates.")

        marks = {name: x for name, x in values.items() if name != duration}
        constant = constant_in_units(marks, series, len(names)) | constant
        values |= {name: x[series] for name, x in constant.items()}
        order = np.lexsort((kinds, times, series))
        times, kinds, series = times[order], kinds[order], series[order]
        if once := once_types(types, once, terminal):
            ends = np.fmin(ends, final_times(types, times, kinds, series, names, once, terminal))
        if terminal and np.isnan(zeros).any():
            raise InputError(
                f"A terminal type needs a time zero, and unit {names[np.isnan(zeros).argmax()]!r} "
                "has none. Say when each unit was new with --time-zero."
            )
        details.setdefault("accounting", {"rows read": times.size, "events": times.size})
        return cls(
            types=tuple(types),
            time=times,
            kind=kinds,
            unit=series,
            units=tuple(names),
            end=ends,
            time_zero=zeros,
            covariates={name: x[order] for name, x in values.items()},
            unit_covariates=constant,
            duration=duration,
            once=tuple(once),
            terminal=terminal,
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
        """Return the number of events of each type, by its name.

        Example:
            >>> sum(events.counts().values()) == len(events)
            True
        """
        counts = np.bincount(self.kind, minlength=len(self.types))
        return dict(zip(self.types, counts.tolist(), strict=True))

    @property
    def ties(self) -> int:
        """The number of ties: k types with an event at one time in one unit count as k - 1."""
        together = (np.diff(self.time) == 0) & (np.diff(self.unit) == 0)
        return int((together & (np.diff(self.kind) != 0)).sum())

    def covariate_name(self, name: str) -> str:
        """Return the key in `covariates` for `name`, ignoring case and any unit of time.

        Raises InputError if the log has no such covariate.
        """
        key = find_name(name, self.covariates)
        if key is None and name.strip().casefold() == "duration":
            key = self.duration
        if key is None:
            known = ", ".join(map(repr, [*self.covariates, *HISTORY_NAMES]))
            raise InputError(f"The log has no covariate {name!r}. --covariates can be {known}.")
        return key

    def covariate(self, name: str) -> Array:
        """The values of a covariate; "duration" finds the durations under any header."""
        return self.covariates[self.covariate_name(name)]

    def to_time(self, value: Any) -> float:
        """Convert a timestamp in the log's time zone to `time_unit` since `origin`.

        A number is taken to be on that scale already.
        """
        return self._axis.locate(value)

    def label_time(self, t: float) -> str:
        """Format a time as a local timestamp, or as a number if the log has no dates."""
        return self._axis.label(t)

    def until(self, t: float) -> "EventLog":
        """The events up to and including time `t`, without the units that begin later.

        A unit that has an `end` keeps it, or `t` if that is sooner.
        """
        kept = self.time <= t
        begun = self.time_zero <= t
        begun[self.unit[kept]] = True
        accounting = {**self.accounting, "events": int(kept.sum())}
        if later := int((~kept).sum()):
            accounting["outside the period"] = accounting.get("outside the period", 0) + later
        return subset(
            self,
            kept,
            begun,
            unit=np.cumsum(begun)[self.unit[kept]] - 1,
            units=tuple(compress(self.units, begun)),
            end=np.minimum(self.end[begun], t),
            spells=None if self.spells is None else self.spells.within(-np.inf, t, begun),
            accounting=accounting,
        )

    def to_frame(self) -> pd.DataFrame:
        """The events alone. `carp.write_events` writes the whole log, with its follow-up.

        Returns:
            A row for each event, with its `time`, its `type`, its `unit` if there are several, and
            its covariates.

        Warns:
            UserWarning: If the log has ends or time zeros, which these rows leave out.

        Example:
            >>> log = carp.EventLog.from_arrays(["A", "B"], [1.0, 2.0], ["A", "B"])
            >>> log.to_frame().columns.tolist()
            ['time', 'type']
        """
        if np.isfinite([self.end, self.time_zero]).any():
            warn(
                "These rows hold the events alone. They leave out the log's ends, its time zeros "
                "and any units without events. Use carp.write_events to keep its follow-up.",
                stacklevel=2,
            )
        columns = {"time": self._axis.moments(self.time), "type": np.array(self.types)[self.kind]}
        if len(self.units) > 1:
            columns["unit"] = np.array(self.units)[self.unit]
        values = pd.DataFrame(dict(self.covariates))
        for name, levels in self.levels.items():
            values[name] = values[name].map(dict(enumerate(levels)))
        return pd.concat([pd.DataFrame(columns), values], axis=1)

    @property
    def _axis(self) -> Axis:
        return Axis(self.origin, self.timezone, self.time_unit)


def subset(log: EventLog, kept: np.ndarray, kept_units: np.ndarray, **changes: Any) -> EventLog:
    """Return the log with only the events and units that two boolean masks keep.

    `changes` must give the new `unit`, `units` and `end`, and may replace other attributes.
    """
    return replace(
        log,
        time=log.time[kept],
        kind=log.kind[kept],
        covariates={name: x[kept] for name, x in log.covariates.items()},
        unit_covariates={name: x[kept_units] for name, x in log.unit_covariates.items()},
        time_zero=log.time_zero[kept_units],
        **changes,
    )


def _numbers(values: ArrayLike, what: str) -> Array:
    """Convert an argument to an array of floats, or raise an InputError that calls it `what`."""
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"`{what}` takes numbers. `carp.read_events` also reads text.") from None


def _number_kinds(kind: ArrayLike, types: Sequence[str]) -> Indices:
    """Each event's type as an index into `types`, from its name or its index."""
    given = np.asarray(kind)
    if given.dtype.kind in "biuf":
        index = given.astype(float)
    else:
        labels = types if set(types) & set(given.flat) else range(len(types))
        known = {str(label): i for i, label in enumerate(labels)}
        index = np.reshape([known.get(str(x), -1) for x in given.flat], given.shape)
    if not (valid := np.isin(index, range(len(types)))).all():
        raise InputError(
            f"Every kind must be one of {quoted(types)}, or an index from 0 to {len(types) - 1}; "
            f"not {given[~valid].tolist()[0]!r}."
        )
    return index.astype(np.intp)


def constant_in_units(
    values: Mapping[str, Array],
    unit: Indices,
    units: int,
    eventless: np.ndarray | bool = False,
) -> dict[str, Array]:
    """Find the covariates that are constant within units, and return each unit's value of them.

    A value seen once, with an event, may be that event's own. So some unit must have it twice, or
    in a row that `eventless` marks as having no event. At least half of the values must be known.
    The result is empty if `units`, the number of units, is 1.
    """
    found = {}
    for name, x in values.items() if units > 1 else ():
        known = np.isfinite(x)
        own = np.full(units, np.nan)
        own[unit[known]] = x[known]
        shown = known.sum() > np.isfinite(own).sum()
        shown |= (known & eventless).any()
        if shown and known.mean() >= 0.5 and (own[unit[known]] == x[known]).all():
            found[name] = own
    return found
