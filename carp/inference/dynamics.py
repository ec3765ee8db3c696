"""A fitted process run forward in time, for simulations, the bootstrap and forecasts.

A covariate from a unit's past is updated at each event. The model does not say how the others
arise, so a new event takes those of a random observed event of its type. A covariate that never
changes within a unit keeps its value, and one of spells follows the course that was observed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from carp.estimation.design import Design
from carp.events.log import EventLog
from carp.inference.plan import Plan
from carp.model.history import History
from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array, Indices
from carp.model.process import Process
from carp.model.simulation import draw_event

# A process whose gaps shrink to nothing is stopped at so many times the events seen, plus SPARE.
EXCESS, SPARE = 20, 1000


class Paths(NamedTuple):
    """Simulated histories, sorted by series and time."""

    intervals: Intervals
    series: Indices  # of each interval
    recorded: Array  # the covariates in force just after each interval
    ran_away: NDArray[np.bool_]  # (series,): a gap never ended, or the events reached their bound


@dataclass(frozen=True, eq=False)
class Dynamics:
    process: Process
    pools: tuple[Array, ...]  # for each type, the x in force just after its events
    renews: NDArray[np.bool_]  # (types, columns): which columns an event of each type replaces
    external: NDArray[np.bool_]  # (columns,): those of a unit or a spell
    histories: Sequence[tuple[History, int, list[int]]] = ()  # as from `Design.histories`
    centres: Array = field(default_factory=lambda: np.empty(0))  # subtracted from x
    typical: Array | float = 0.0  # stands in for a value of x that is not yet known

    @classmethod
    def observed(
        cls, process: Process, events: EventLog, design: Design, intervals: Intervals
    ) -> Self:
        """With the covariates that these intervals of the log show."""
        types, x, external = np.arange(design.types), intervals.covariates, design.external
        changes = np.diff(x, axis=0)[np.diff(intervals.unit) == 0].any(axis=0)
        owned = types[:, None] == np.array([owner for _, owner in design.places])
        opener = np.where(intervals.opened_by < 0, -1, events.kind[intervals.opened_by])
        pools = tuple(x[opener == j] if (opener == j).any() else x for j in types)
        renews = owned & changes & ~external
        histories = design.histories(events)
        return cls(process, pools, renews, external, histories, design.centres, x.mean(axis=0))

    def draw(self, ages: Array, x: Array, rng: np.random.Generator) -> tuple[Array, Indices]:
        """The wait for the next event and its type."""
        x = np.where(np.isfinite(x), x, self.typical)
        # Feedback from a unit's past can overflow. Such a series has no further event.
        with np.errstate(all="ignore"):
            wait, kind = draw_event(self.process, ages, x, rng)
        return np.where(np.isnan(wait), np.inf, np.maximum(wait, 0)), kind

    def renew(
        self, ages: Array, x: Array, kind: Indices, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The ages and covariates just after events of these types, from those just before."""
        own = kind[:, None] == np.arange(ages.shape[1])
        recorded = np.empty_like(x)
        for j, pool in enumerate(self.pools if x.shape[1] else ()):
            recorded[own[:, j]] = pool[rng.integers(len(pool), size=own[:, j].sum())]
        after = np.where(self.renews[kind], recorded, x)
        for history, j, columns in self.histories:
            cells, centres = np.ix_(own[:, j], columns), self.centres[columns]
            with np.errstate(all="ignore"):
                after[cells] = (
                    history.update(x[cells] + centres, ages[own[:, j], j, None]) - centres
                )
        return np.where(own, 0.0, ages), after

    def run(self, plan: Plan, rng: np.random.Generator) -> Paths:
        """Step all the series of a plan together.

        The intensities depend on nothing but ages and covariates, so a wait that outlasts its
        window is discarded, and drawn afresh in the next.
        """
        by_count = np.isinf(plan.stop[plan.last])
        most = np.where(by_count, plan.counts, EXCESS * plan.counts + SPARE)
        budget = EXCESS * int((plan.counts + plan.last - plan.first + 1).sum()) + 10 * SPARE
        series, window, ages, x = np.arange(len(plan)), plan.first, plan.ages, plan.x
        time, seen = plan.start[window], np.zeros(len(plan), dtype=np.intp)
        ran_away, steps = np.zeros(len(plan), dtype=bool), []
        while len(series) and budget > 0:
            wait, kind = self.draw(ages, x, rng)
            left = plan.stop[window] - time
            stopped, wait = wait > left, np.minimum(wait, left)
            then, before = np.where(stopped, plan.stop[window], time + wait), ages + wait[:, None]
            after, recorded = self.renew(before, x, kind, rng)
            kind = np.where(stopped, CENSORED, kind)
            steps.append((series, ages, before, kind, x, time, then, recorded))
            seen, budget = seen + ~stopped, budget - len(series)

            full = ~stopped & (seen >= most[series])
            lost = np.isinf(wait) | (full & ~by_count[series])
            ran_away[series[lost]] = True
            going = ~(full | lost | (stopped & (window == plan.last[series])))
            window = window + (stopped & going)
            if stopped.any():
                resumed = np.where(stopped, plan.start[window], then)
                after[stopped] = before[stopped] + (resumed[stopped] - then[stopped])[:, None]
                held = np.where(self.external, plan.held[window], x)
                then, recorded = resumed, np.where(stopped[:, None], held, recorded)
            series, window, seen = series[going], window[going], seen[going]
            time, ages, x = then[going], after[going], recorded[going]
        ran_away[series] = True

        columns = [np.concatenate(column) for column in zip(*steps, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        series, ages, before, kind, x, time, then, recorded = (x[order] for x in columns)
        rows = Intervals(ages, before, kind, x, unit=plan.unit[series], start=time, stop=then)
        return Paths(rows, series, recorded, ran_away)
