"""A fitted process in motion, for simulations, the bootstrap and forecasts.

The model says nothing of how covariates arise. Here a new event takes those of a random observed
event of its type, except that `previous-gap` is the gap just completed, and a covariate that never
changes within a unit keeps its value.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from carp.estimation.design import PREVIOUS_GAP, Design
from carp.events.log import EventLog
from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array, Indices
from carp.model.process import Process
from carp.model.simulation import next_event, open_uniforms


@dataclass(frozen=True, eq=False)
class Paths:
    """Simulated intervals, sorted by series and time."""

    series: Indices
    time: Array  # when the interval ended; not finite if the series ran away
    start_age: Array
    end_age: Array
    kind: Indices
    covariates: Array  # in force during the interval
    recorded: Array  # in force just after it

    def intervals(self, rows: slice) -> Intervals:
        start_age, end_age, kind = self.start_age[rows], self.end_age[rows], self.kind[rows]
        return Intervals(start_age, end_age, kind, self.covariates[rows], np.arange(len(kind)))


@dataclass(frozen=True, eq=False)
class Dynamics:
    process: Process
    pools: tuple[Array, ...]  # for each type, the x in force just after its events
    renews: NDArray[np.bool_]  # (types, columns): which columns an event of each type replaces
    is_gap: NDArray[np.bool_]  # (columns,)
    centres: Array

    @classmethod
    def observed(
        cls, process: Process, events: EventLog, design: Design, intervals: Intervals
    ) -> Self:
        """With the covariates that these intervals of the log show."""
        types, x = np.arange(len(events.types)), intervals.covariates
        covariate, owner = np.divmod(np.array(design.columns, dtype=np.intp), len(types))
        is_gap = np.array([design.covariates[k] == PREVIOUS_GAP for k in covariate], dtype=bool)
        same_unit = np.diff(events.unit[intervals.opened_by]) == 0
        changes = (np.diff(x, axis=0)[same_unit] != 0).any(axis=0) | is_gap
        opened = (events.kind[intervals.opened_by] == j for j in types)
        pools = tuple(x[rows] if rows.any() else x for rows in opened)
        return cls(process, pools, (types[:, None] == owner) & changes, is_gap, design.centres)

    def draw(self, ages: Array, x: Array, rng: np.random.Generator) -> tuple[Array, Indices]:
        """The wait for the next event and its type, from ages of which one is zero."""
        # Feedback through `previous-gap` can overflow. Such a series has no further event.
        with np.errstate(all="ignore"):
            wait, kind = next_event(self.process, ages, x, open_uniforms(rng, ages.shape))
        return np.where(np.isnan(wait), np.inf, np.maximum(wait, 0)), kind

    def renew(
        self, ages: Array, x: Array, kind: Indices, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The ages and covariates just after events of these types, from those just before."""
        own = kind[:, None] == np.arange(ages.shape[1])
        if x.shape[1]:
            recorded = np.empty_like(x)
            for j, pool in enumerate(self.pools):
                recorded[own[:, j]] = pool[rng.integers(len(pool), size=own[:, j].sum())]
            recorded = np.where(self.is_gap, ages[own][:, None] - self.centres, recorded)
            x = np.where(self.renews[kind], recorded, x)
        return np.where(own, 0.0, ages), x

    def run(
        self, ages: Array, x: Array, counts: Indices, horizons: Array, rng: np.random.Generator
    ) -> Paths:
        """Step each series until its count of events, or its horizon, where it is censored."""
        series, time, steps = np.arange(len(ages)), np.zeros(len(ages)), []
        while len(series):
            wait, kind = self.draw(ages, x, rng)
            left = horizons[series] - time
            stopped, wait = wait > left, np.minimum(wait, left)
            time, before = time + wait, ages + wait[:, None]
            after, recorded = self.renew(before, x, kind, rng)
            kind = np.where(stopped, CENSORED, kind)
            steps.append(Paths(series, time, ages, before, kind, x, recorded))
            going = ~stopped & np.isfinite(time) & (counts[series] > len(steps))
            series, time, ages, x = series[going], time[going], after[going], recorded[going]
        order = np.argsort(np.concatenate([step.series for step in steps]), kind="stable")
        columns = ([getattr(step, field.name) for step in steps] for field in fields(Paths))
        return Paths(*(np.concatenate(column)[order] for column in columns))
