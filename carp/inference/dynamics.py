"""A fitted process run forward in time, for simulations, the bootstrap and forecasts.

A covariate from a unit's past is updated at each event. The model does not say how the others
arise, so a new event takes those of a random observed event of its type. A covariate that never
changes within a unit keeps its value, and one of spells follows the course that was observed.

A type that can no longer occur has the age NaN. A unit has ended when all its ages are NaN.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from carp.estimation.design import Design
from carp.events.log import EventLog
from carp.inference.plan import Plan
from carp.model.history import History
from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array, Indices, Mask
from carp.model.process import Process
from carp.model.simulation import draw_event

# A process whose gaps shrink to nothing is stopped at so many times the events seen, plus SPARE.
EXCESS, SPARE = 20, 1000
RUNS_AWAY = (
    "The fitted process runs away: its gaps shrink to nothing, or grow until one never ends. Try "
    "a fit without the covariates from a unit's past, such as previous-gap or event-number."
)


class Paths(NamedTuple):
    """Simulated histories, sorted by series and time."""

    intervals: Intervals
    series: Indices  # of each interval
    recorded: Array  # the covariates in force just after each interval
    ran_away: Mask  # (series,): a gap never ended, or the events reached their bound


@dataclass(frozen=True, eq=False)
class Dynamics:
    """A process, with the rules by which events change its ages and covariates."""

    process: Process
    pools: tuple[Array, ...]  # for each type, the x in force just after its events
    renews: Mask  # (types, columns): which columns an event of each type replaces
    external: Mask  # (columns,): those of a unit or a spell
    histories: Sequence[tuple[History, int, list[int]]] = ()  # as from `Design.histories`
    centres: Array = field(default_factory=lambda: np.empty(0))  # subtracted from x
    typical: Array | float = 0.0  # stands in for a value of x that is not yet known
    once: tuple[int, ...] = ()  # the types that do not recur
    terminal: int | None = None  # the type that ends a unit

    @classmethod
    def observed(
        cls, process: Process, events: EventLog, design: Design, intervals: Intervals
    ) -> Self:
        """Set up the simulation of a fitted process, with covariates resampled from `intervals`."""
        types, x, external = np.arange(design.types), intervals.covariates, design.external
        owned = types[:, None] == np.array([owner for _, owner in design.places])
        opener = np.where(intervals.opened_by < 0, -1, events.kind[intervals.opened_by])
        pools = tuple(x[opener == j] if (opener == j).any() else x for j in types)
        renews = owned & intervals.varying() & ~external
        past = design.histories(events), design.centres, x.mean(axis=0)
        terminal = events.types.index(events.terminal) if events.terminal else None
        return cls(process, pools, renews, external, *past, design.once, terminal)

    @cached_property
    def resets(self) -> Array:
        """The factors by which an event multiplies the ages, with a row for each type of event.

        A factor is 0 for the type that is renewed, NaN for one that can no longer occur, and
        otherwise 1. The last row is for censoring.
        """
        types = self.process.model.types
        resets = 1 - np.eye(types + 1, types)
        resets[self.once, self.once] = np.nan
        if self.terminal is not None:
            resets[self.terminal] = np.nan
        return resets

    def new_units(self, count: int, rng: np.random.Generator) -> Process:
        """The processes of `count` new units, each with a random frailty if the model has one."""
        process = self.process
        return process.given(rng.standard_normal(count)) if process.model.frailty else process

    def completed(self, process: Process, ages: Array, x: Array) -> tuple[Process, Array, Array]:
        """The process, ages and covariates with every NaN replaced, so that the formulas apply.

        An unknown covariate takes its typical value. A type that can no longer occur gets an
        infinite gap, which takes it out of the copula.
        """
        x = np.where(np.isfinite(x), x, self.typical)
        if not (over := np.isnan(ages)).any():
            return process, ages, x
        process = replace(
            process,
            mu=np.where(over, np.inf, process.mu),
            scale=np.broadcast_to(process.scale, ages.shape),
            coefficients=np.broadcast_to(process.coefficients, (*ages.shape, x.shape[1])),
        )
        return process, np.where(over, 0, ages), x

    def draw(
        self, process: Process, ages: Array, x: Array, rng: np.random.Generator
    ) -> tuple[Array, Indices]:
        """Draw the wait until the next event and that event's type, for each row of `ages` and `x`.

        The wait is infinite if no event comes.
        """
        # Feedback from a unit's past can overflow. Such a series has no further event.
        with np.errstate(all="ignore"):
            wait, kind = draw_event(*self.completed(process, ages, x), rng)
        return np.where(np.isnan(wait), np.inf, np.maximum(wait, 0)), kind

    def renew(
        self, ages: Array, x: Array, kind: Indices, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The ages and covariates just after events of the types in `kind`, from those just before.

        A covariate that events record is taken from a random observed event of the same type. A
        type that can no longer occur gets the age NaN.
        """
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
        return np.where(own, 0.0, ages) * self.resets[kind], after

    def run(self, plan: Plan, rng: np.random.Generator, units: Process | None = None) -> Paths:
        """Simulate the events of every series in a plan of follow-up, and return the histories.

        `units` holds the process of each series. By default each is a new unit. A series is
        abandoned, and marked in `ran_away`, if a gap never ends or its events are too many.

        The intensities depend only on ages and covariates. So a wait that outlasts its window of
        observation is discarded, and drawn afresh in the next window.
        """
        units = units or self.new_units(len(plan), rng)
        censoring = plan.censoring_times(rng)
        by_count = np.isinf(censoring) & ~plan.ended
        most = np.where(by_count, plan.counts, EXCESS * plan.counts + SPARE)
        budget = EXCESS * int((plan.counts + plan.last - plan.first + 1).sum()) + 10 * SPARE
        series, window, ages, x = np.arange(len(plan)), plan.first, plan.ages, plan.x
        time, seen = plan.start[window], np.zeros(len(plan), dtype=np.intp)
        ran_away, steps = np.zeros(len(plan), dtype=bool), []
        while len(series) and budget > 0:
            wait, kind = self.draw(units[series], ages, x, rng)
            is_last = window == plan.last[series]
            stop = np.where(is_last, censoring[series], plan.stop[window])
            left = stop - time
            stopped, wait = wait > left, np.minimum(wait, left)
            then, before = np.where(stopped, stop, time + wait), ages + wait[:, None]
            after, recorded = self.renew(before, x, kind, rng)
            kind = np.where(stopped, CENSORED, kind)
            steps.append((series, ages, before, kind, x, time, then, recorded))
            seen, budget = seen + ~stopped, budget - len(series)

            full = ~stopped & (seen >= most[series])
            lost = np.isinf(wait) | (full & ~by_count[series])
            ran_away[series[lost]] = True
            going = ~(full | lost | np.where(stopped, is_last, np.isnan(after).all(axis=1)))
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
        ages[np.isnan(ages)] = before[np.isnan(before)] = 0
        rows = Intervals(ages, before, kind, x, unit=plan.unit[series], start=time, stop=then)
        return Paths(rows, series, recorded, ran_away)
