"""An event history as the likelihood sees it: the intervals between consecutive events."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from carp.model.jet import Array, Indices

CENSORED = -1


def _unsaid() -> NDArray:
    return np.empty(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Intervals:
    """One row for each interval (t_{i-1}, t_i]."""

    start_age: Array  # (n, types): a_{i-1}, just after the previous event, so one of them is zero
    end_age: Array  # (n, types): a_i^-, just before the event that ends the interval
    kind: Indices  # (n,): the type of that event, or CENSORED if observation stopped first
    covariates: Array  # (n, covariates): x_{i-1}, in force throughout
    # Where each interval lies in its log. The likelihood needs none of this, so it may be left out.
    opened_by: Indices = field(default_factory=_unsaid)  # the event at its start; -1 if none
    unit: Indices = field(default_factory=_unsaid)
    stop: Array = field(default_factory=_unsaid)  # when it ended

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, rows: slice | Indices | NDArray[np.bool_]) -> Intervals:
        if isinstance(rows, slice):
            return Intervals(*(column[rows] for column in vars(self).values()))
        # `take` is several times faster than indexing, on arrays as narrow as these.
        chosen = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Intervals(*(x.take(chosen, axis=0) if len(x) else x for x in vars(self).values()))

    @property
    def length(self) -> Array:
        """Taken from the youngest type, whose age has the most digits to spare."""
        return self.end_age.min(axis=1) - self.start_age.min(axis=1)

    @property
    def n_events(self) -> int:
        return int(np.count_nonzero(self.kind != CENSORED))

    def without_covariates(self) -> Intervals:
        return replace(self, covariates=self.covariates[:, :0])

    def known(self) -> Intervals:
        """The intervals whose ages and covariates are all known; the rest are conditioned on."""
        return self[np.flatnonzero(np.isfinite([*self.start_age.T, *self.covariates.T]).all(0))]


def latest(values: Array, kind: Indices, unit: Indices, types: int) -> Array:
    """(events, types): each type's latest value just after each event; NaN before its first."""
    position = np.arange(len(kind))
    columns = []
    for j in range(types):
        last = np.maximum.accumulate(np.where(kind == j, position, -1))
        columns.append(np.where((last >= 0) & (unit[last] == unit), values[last], np.nan))
    return np.stack(columns, axis=1)


def completed_gaps(time: Array, kind: Indices, unit: Indices, types: int) -> Array:
    """The gap that each event completes: NaN for the first of its type in its unit."""
    gaps = np.full(len(time), np.nan)
    since = latest(time, kind, unit, types)[np.arange(len(time) - 1), kind[1:]]
    gaps[1:] = np.where(unit[1:] == unit[:-1], time[1:] - since, np.nan)
    return gaps


def between_events(
    time: Array, kind: Indices, unit: Indices, marks: Array, end: Array, types: int = 2
) -> Intervals:
    """Cut a history, sorted by unit and time, at its events. Unknown ages and covariates are NaN.

    `marks` is (events, m), the values recorded with each event. Mark k of type j's latest event is
    covariate `k * types + j`. `end` is when each unit's observation stopped: NaN at its last event.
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
        stop=stop,
    )
    return intervals[~last | (stop > time)]
