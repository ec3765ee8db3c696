"""How units were followed up, so that simulated units can be followed up in the same way."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Plan:
    """Series that each start from a state and are observed in windows (start, stop].

    A series ends with its last window. Where that has no stop, it ends with its count of events.
    The exception is a series whose real unit ended, as by death: see `censoring_times`.
    """

    unit: Indices  # (series,)
    ages: Array  # (series, types); NaN for a type that can no longer occur
    x: Array  # (series, columns)
    counts: Indices  # (series,): the events that were seen
    ended: Mask  # (series,): whether the real unit ended with its last event
    first: Indices  # (series,): its first window
    last: Indices
    start: Array  # (windows,)
    stop: Array
    held: Array  # (windows, columns): x in each window, of which the external columns count

    @classmethod
    def of(cls, rows: Intervals, external: Mask, resets: Array, *, restart: bool = True) -> Self:
        """Work out from a log's intervals when its units were observed, and how each one started.

        `external` marks the covariates that events do not record, and a change in one opens a new
        window of observation. `resets` holds the factors by which each type of event multiplies the
        ages.

        Ages keep rising through a break in the follow-up. But if events fell in the break, as where
        a covariate was unknown, then with `restart` a new series starts from the ages and
        covariates observed after it.
        """
        ages = starting_ages(rows, resets)
        after = np.where(np.isnan(ages), np.nan, rows.end_age) * resets[rows.kind]
        hole = rows.start[1:] - rows.stop[:-1]
        fresh = rows.unit[1:] != rows.unit[:-1]
        if restart:
            run_on = after[:-1] + hole[:, None]
            fresh |= ~np.isclose(run_on, ages[1:], rtol=1e-6, atol=0, equal_nan=True).all(axis=1)
        changed = np.diff(rows.covariates[:, external], axis=0).any(axis=1)
        series = np.flatnonzero(np.append(True, fresh))
        opens = np.flatnonzero(np.append(True, fresh | changed | (hole > 0)))
        closes = np.append(opens[1:], len(rows)) - 1
        first = np.searchsorted(opens, series)
        last = np.append(first[1:], len(opens)) - 1
        stop, ended = rows.stop[closes], has_ended(rows, resets)[closes[last]]
        stop[last[(rows.kind[closes[last]] != CENSORED) & ~ended]] = np.inf
        return cls(
            unit=rows.unit[series],
            ages=ages[series],
            x=rows.covariates[series],
            counts=np.add.reduceat(rows.kind != CENSORED, series),
            ended=ended,
            first=first,
            last=last,
            start=rows.start[opens],
            stop=stop,
            held=rows.covariates[opens],
        )

    @classmethod
    def from_new(cls, types: int, x: Array, counts: Indices, ends: Array | None = None) -> Self:
        """The plan for units that are new at time 0, one for each row of covariates `x`.

        They are followed until the times `ends` or, if that is None, until they have had `counts`
        events.
        """
        each, zero = np.arange(len(x)), np.zeros(len(x))
        stop = zero + np.inf if ends is None else ends
        return cls(each, np.zeros((len(x), types)), x, counts, zero > 0, each, each, zero, stop, x)

    def __len__(self) -> int:
        """The number of series, each of which is simulated from its own starting ages."""
        return len(self.unit)

    def take(self, series: Indices) -> Self:
        """The plan for the series with these indices, which may repeat."""
        names = ("unit", "ages", "x", "counts", "ended", "first", "last")
        return replace(self, **{name: getattr(self, name)[series] for name in names})

    def censoring_times(self, rng: np.random.Generator) -> Array:
        """Return the time at which each simulated series is censored, or infinity if it is not.

        A unit that was censored keeps its real time. For a unit that died, the time is drawn from
        the Kaplan-Meier estimate of the age at censoring, beyond its age at death. Any probability
        that the estimate leaves over goes to the greatest age in the log. If no unit was censored,
        all are followed until they end.
        """
        stop = self.stop[self.last]
        if not self.ended.any():
            return stop
        entry = np.nanmax(self.ages, axis=1)
        time_zero = self.start[self.first] - entry
        exit_age = stop - time_zero
        ages, censored = np.unique(exit_age[~self.ended], return_counts=True)
        uncensored = np.cumprod(np.append(1, 1 - censored / at_risk(entry, exit_age, ages)))
        level = uncensored[np.searchsorted(ages, exit_age)] * rng.random(len(self))
        greatest = exit_age.max() if len(ages) else np.inf
        drawn = np.append(ages, greatest)[np.searchsorted(-uncensored[1:], -level)]
        return np.where(self.ended, np.maximum(time_zero + drawn, stop), stop)


def at_risk(start: Array, stop: Array, times: Array) -> Indices:
    """The number of the intervals (start, stop] that hold each of these times."""
    return np.searchsorted(np.sort(start), times) - np.searchsorted(np.sort(stop), times)


def has_ended(rows: Intervals, resets: Array) -> Mask:
    """Whether each interval closes with an event after which no type can occur."""
    return np.asarray(np.isnan(starting_ages(rows, resets) + resets[rows.kind]).all(axis=1))


def starting_ages(rows: Intervals, resets: Array) -> Array:
    """The ages at the start of each interval, as a simulation holds them.

    They are NaN for a type that has had its one event, to which the likelihood gives an age of 0.
    """
    return np.where(np.isnan(np.diag(resets)) & (rows.end_age == 0), np.nan, rows.start_age)
