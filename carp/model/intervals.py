"""An event history as the likelihood sees it: the intervals between consecutive events."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from carp.model.jet import Array, Indices, Mask

CENSORED = -1


def _unsaid() -> np.ndarray:
    """An empty array, which is the default of a field that was not given."""
    return np.empty(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Intervals:
    """One row for each interval (t_{i-1}, t_i], sorted by unit and time.

    A type that occurs only once has the age of zero, at both ends, after its event.
    """

    start_age: Array  # (n, types): a_{i-1}; one is zero after an event, and all at time zero
    end_age: Array  # (n, types): a_i^-, just before the event that ends the interval
    kind: Indices  # (n,): the type of that event, or CENSORED if observation stopped first
    covariates: Array  # (n, covariates): x_{i-1}, in force throughout
    # Where each interval lies in its log. The likelihood needs none of this, so it may be left out.
    opened_by: Indices = field(default_factory=_unsaid)  # the event at its start; -1 if none
    unit: Indices = field(default_factory=_unsaid)
    start: Array = field(default_factory=_unsaid)
    stop: Array = field(default_factory=_unsaid)

    def __len__(self) -> int:
        """The number of intervals."""
        return len(self.kind)

    def __getitem__(self, rows: slice | Indices | Mask) -> Intervals:
        """Select some of the intervals, by a slice, by their indices or by a mask."""
        if isinstance(rows, slice):
            return Intervals(*(column[rows] for column in vars(self).values()))
        # `take` is several times faster than indexing, on arrays as narrow as these.
        chosen = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Intervals(*(x.take(chosen, axis=0) if len(x) else x for x in vars(self).values()))

    @property
    def n_events(self) -> int:
        """The number of intervals that end in an event."""
        return int(np.count_nonzero(self.kind != CENSORED))

    @property
    def event_counts(self) -> Indices:
        """The number of events of each type."""
        return np.bincount(self.kind[self.kind != CENSORED], minlength=self.end_age.shape[1])

    def varying(self) -> Mask:
        """A mask of the covariates whose value changes within at least one unit."""
        return np.diff(self.covariates, axis=0)[np.diff(self.unit) == 0].any(axis=0)

    def without_covariates(self) -> Intervals:
        """The same intervals with no columns of covariates."""
        return replace(self, covariates=self.covariates[:, :0])

    def known(self) -> Intervals:
        """Keep only the intervals whose starting ages and covariates are all known (finite)."""
        return self[np.flatnonzero(np.isfinite([*self.start_age.T, *self.covariates.T]).all(0))]

    def cut(self, times: Array) -> Intervals:
        """Split the intervals at these increasing times. A piece that ends at a split is censored.

        The likelihood is unchanged, as the survival probability at a split cancels.
        """
        first = np.searchsorted(times, self.start, side="right")
        breaks = np.maximum(np.searchsorted(times, self.stop, side="left") - first, 0)
        row = np.repeat(np.arange(len(self)), breaks + 1)
        piece = np.arange(len(row)) - np.searchsorted(row, row)
        whole, opens, closes = self[row], piece == 0, piece == breaks[row]
        start = np.where(opens, whole.start, times.take(first[row] + piece - 1, mode="clip"))
        stop = np.where(closes, whole.stop, times.take(first[row] + piece, mode="clip"))
        ageing = whole.end_age > 0
        at_stop = whole.start_age + (stop - whole.start)[:, None] * ageing
        return replace(
            whole,
            start_age=whole.start_age + (start - whole.start)[:, None] * ageing,
            end_age=np.where(closes[:, None], whole.end_age, at_stop),
            kind=np.where(closes, whole.kind, CENSORED),
            opened_by=np.where(opens, whole.opened_by, -1),
            start=start,
            stop=stop,
        )


def latest(values: Array, kind: Indices, unit: Indices, types: int) -> Array:
    """Just after each event, the value recorded at each type's latest event in that unit.

    There is a row for each event and a column for each type, which is NaN before its first event.
    """
    position = np.arange(len(kind))
    columns = []
    for j in range(types):
        last = np.maximum.accumulate(np.where(kind == j, position, -1))
        columns.append(np.where((last >= 0) & (unit[last] == unit), values[last], np.nan))
    return np.stack(columns, axis=1)


def completed_gaps(
    time: Array, kind: Indices, unit: Indices, types: int, time_zero: Array | None = None
) -> Array:
    """For each event, the time since the previous event of its type in its unit.

    The events are sorted by unit and time. A type's first gap counts from the unit's `time_zero`,
    and is NaN unless that is known and comes before the event.
    """
    gaps = np.full(len(time), np.nan)
    since = latest(time, kind, unit, types)[np.arange(len(time) - 1), kind[1:]]
    gaps[1:] = np.where(unit[1:] == unit[:-1], time[1:] - since, np.nan)
    if time_zero is None:
        return gaps
    return np.where(np.isnan(gaps) & (time > time_zero[unit]), time - time_zero[unit], gaps)


def between_events(
    time: Array, kind: Indices, unit: Indices, marks: Array, end: Array, types: int = 2
) -> Intervals:
    """Return the intervals from each event to its unit's next, or to the end of its follow-up.

    The events are sorted by unit and time. Unknown ages and covariates are NaN in the result.

    `marks` is (events, m), the values recorded with each event. Mark k of type j's latest event is
    covariate `k * types + j`. `end` is when each unit's follow-up stopped, or NaN if it stopped at
    the unit's last event.

    This is the case of `within_spells` that needs no sorting, which makes it twice as fast.
    """
    last = np.append(unit[1:] != unit[:-1], True)
    stop = np.where(last, end[unit], np.roll(time, -1))
    renewed = latest(time, kind, unit, types)
    covariates = [latest(mark, kind, unit, types) for mark in marks.T]
    intervals = Intervals(
        start_age=time[:, None] - renewed,
        end_age=stop[:, None] - renewed,
        kind=np.where(last, CENSORED, np.roll(kind, -1)),
        covariates=np.hstack([np.empty((len(time), 0)), *covariates]),
        opened_by=np.arange(len(time)),
        unit=unit,
        start=time,
        stop=stop,
    )
    return intervals[~last | (stop > time)]


def within_spells(
    time: Array,
    kind: Indices,
    unit: Indices,
    marks: Array,
    time_zero: Array,
    spells: tuple[Indices, Array, Array],
    types: int,
) -> tuple[Intervals, Indices]:
    """Split periods of follow-up at their events. Return the intervals and each one's period.

    `spells` holds the unit, start and stop of the periods (start, stop], which do not overlap. The
    second result indexes them. Between periods the ages keep growing, and an event resets its
    type's age but ends no interval. Every age is zero at a unit's `time_zero`, which is NaN if it
    is unknown. `marks` holds the covariates that each event records.
    """
    followed, start, stop = spells
    events, count = len(time), len(followed)
    # The sort is stable, so at one instant come the events, then a stop, and then a start.
    times, units = np.concatenate([time, stop, start]), np.concatenate([unit, followed, followed])
    source = np.lexsort((times, units))
    times, units, is_event = times[source], units[source], source < events
    kinds = np.append(kind, np.full(2 * count, CENSORED))[source]

    position = np.arange(len(source))
    boundary = np.maximum.accumulate(np.where(is_event, -1, position))
    spell = np.where(boundary < 0, -1, source[boundary] - events - count)  # negative after a stop
    rows = np.flatnonzero((spell[:-1] >= 0) & (is_event[1:] | (times[1:] > times[:-1])))

    def in_force(values: Array) -> Array:
        """At the start of each interval, the value recorded at each type's latest event."""
        return latest(values.take(source, mode="clip"), kinds, units, types)[rows]

    renewed = np.fmax(in_force(time), time_zero[units[rows], None])
    event = np.maximum.accumulate(np.where(is_event, position, -1))[rows]
    just_now = (event >= 0) & (units[event] == units[rows]) & (times[event] == times[rows])
    intervals = Intervals(
        start_age=times[rows, None] - renewed,
        end_age=times[rows + 1, None] - renewed,
        kind=kinds[rows + 1],
        covariates=np.hstack([np.empty((len(rows), 0)), *map(in_force, marks.T)]),
        opened_by=np.where(just_now, source[event], -1),
        unit=units[rows],
        start=times[rows],
        stop=times[rows + 1],
    )
    return intervals, spell[rows]
