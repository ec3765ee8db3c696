"""How units were watched, so that simulated ones can be watched in the same way."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array, Indices


@dataclass(frozen=True, eq=False)
class Plan:
    """Series that each start from a state and are watched in windows (start, stop].

    A series ends with its last window. Where that has no stop, it ends with its count of events.
    """

    unit: Indices  # (series,)
    ages: Array  # (series, types)
    x: Array  # (series, columns)
    counts: Indices  # (series,): the events that were seen
    first: Indices  # (series,): its first window
    last: Indices
    start: Array  # (windows,)
    stop: Array
    held: Array  # (windows, columns): x in each window, of which the external columns count

    @classmethod
    def of(cls, rows: Intervals, external: NDArray[np.bool_], *, restart: bool = True) -> Self:
        """The watch that gave these intervals.

        Ages run on through a hole. But if events fell in it, as where a covariate was unknown,
        then with `restart` a new series takes up from the state that was observed after it.
        """
        hole = rows.start[1:] - rows.stop[:-1]
        fresh = rows.unit[1:] != rows.unit[:-1]
        if restart:
            renewed = rows.kind[:-1, None] == np.arange(rows.end_age.shape[1])
            run_on = np.where(renewed, 0, rows.end_age[:-1]) + hole[:, None]
            fresh |= ~np.isclose(run_on, rows.start_age[1:], rtol=1e-6, atol=0).all(axis=1)
        changed = np.diff(rows.covariates[:, external], axis=0).any(axis=1)
        series = np.flatnonzero(np.append(True, fresh))
        opens = np.flatnonzero(np.append(True, fresh | changed | (hole > 0)))
        closes = np.append(opens[1:], len(rows)) - 1
        first = np.searchsorted(opens, series)
        last = np.append(first[1:], len(opens)) - 1
        stop = rows.stop[closes]
        stop[last[rows.kind[closes[last]] != CENSORED]] = np.inf
        return cls(
            unit=rows.unit[series],
            ages=rows.start_age[series],
            x=rows.covariates[series],
            counts=np.add.reduceat(rows.kind != CENSORED, series),
            first=first,
            last=last,
            start=rows.start[opens],
            stop=stop,
            held=rows.covariates[opens],
        )

    @classmethod
    def from_new(cls, types: int, x: Array, counts: Indices, ends: Array | None = None) -> Self:
        """Units that are new at time 0, and watched until `ends` or else for `counts` events."""
        each, zero = np.arange(len(x)), np.zeros(len(x))
        stop = zero + np.inf if ends is None else ends
        return cls(each, np.zeros((len(x), types)), x, counts, each, each, zero, stop, x)

    def __len__(self) -> int:
        return len(self.unit)

    def take(self, series: Indices) -> Self:
        """These series, which may repeat."""
        names = ("unit", "ages", "x", "counts", "first", "last")
        return replace(self, **{name: getattr(self, name)[series] for name in names})
