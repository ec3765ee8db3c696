"""The bootstrap: make the log again, and refit.

The parametric bootstrap simulates each unit from the state on which its likelihood was conditioned,
with a new frailty, and follows it up as the real unit was followed. The clustered bootstrap draws
whole units with replacement, and so does not rely on the model.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from carp.estimation.engine import estimate_stack
from carp.inference.dynamics import Dynamics
from carp.inference.plan import Plan
from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices
from carp.model.process import Process

BATCH = 500_000  # intervals made together, which bounds the memory
STACK = 20_000  # intervals refitted between two reports of progress


def replicas(
    dynamics: Dynamics, intervals: Intervals, count: int, rng: np.random.Generator
) -> Iterator[list[Intervals]]:
    """Yield, in batches, `count` logs simulated with the same follow-up as `intervals`.

    A log is left empty if its simulation was abandoned, because a gap never ended or the events
    were too many.
    """
    plan = Plan.of(intervals, dynamics.external, dynamics.resets)
    units = plan.unit[-1] + 1
    for batch in _batches(count, intervals):
        log, series = np.divmod(np.arange(batch * len(plan)), len(plan))
        processes = dynamics.new_units(batch * units, rng)[log * units + plan.unit[series]]
        paths = dynamics.run(plan.take(series), rng, processes)
        edges = np.searchsorted(paths.series, len(plan) * np.arange(batch + 1))
        lost = paths.ran_away.reshape(batch, -1).sum(axis=1)
        yield [
            paths.intervals[begin : begin if failed else end]
            for (begin, end), failed in zip(pairwise(edges), lost, strict=True)
        ]


def resamples(
    intervals: Intervals, count: int, rng: np.random.Generator
) -> Iterator[list[Intervals]]:
    """Yield, in batches, `count` bootstrap logs made by drawing whole units with replacement."""
    sizes = np.unique(intervals.unit, return_counts=True)[1]
    units = len(sizes)
    for batch in _batches(count, intervals):
        times_drawn = rng.multinomial(units, np.full(units, 1 / units), size=batch)
        yield [_copies(intervals, sizes, np.arange(units).repeat(times)) for times in times_drawn]


def _copies(intervals: Intervals, sizes: Indices, drawn: Indices) -> Intervals:
    """The intervals of the units in `drawn`, with each draw numbered as a separate unit.

    `sizes` holds the number of intervals of each original unit.
    """
    copy = np.arange(len(drawn)).repeat(sizes[drawn])
    within = np.arange(len(copy)) - np.searchsorted(copy, copy)
    first = sizes.cumsum() - sizes
    return replace(intervals[first[drawn][copy] + within], unit=copy)


def refits(near: Process, batches: Iterable[list[Intervals]]) -> Iterator[Array]:
    """Refit each bootstrap log, starting from `near`, and yield its vector of estimates.

    The vector is NaN if the log has too few events or a constant covariate, or if its fit did not
    converge.
    """
    for logs in batches:
        size = max(1, STACK // max(1, *map(len, logs)))
        for first in range(0, len(logs), size):
            yield from _refit(near, logs[first : first + size])


def _refit(near: Process, logs: list[Intervals]) -> Array:
    """Fit each log, starting from `near`, and return a row of estimates for each.

    The row is NaN if the log cannot be fitted, or if its fit did not converge.
    """
    estimates = np.full((len(logs), len(near.vector())), np.nan)
    usable = [i for i, rows in enumerate(logs) if _is_estimable(rows)]
    if usable:
        stack = estimate_stack(near.model, [logs[i] for i in usable], near=near)
        estimates[usable] = np.where(stack.converged[:, None], stack.process.vector(), np.nan)
    return estimates


def _is_estimable(rows: Intervals) -> bool:
    """Whether a log has at least two events of each type, and no constant covariate."""
    return bool(rows.event_counts.min() >= 2 and np.ptp(rows.covariates, axis=0).all())


def _batches(count: int, intervals: Intervals) -> list[int]:
    """The sizes of the batches in which `count` logs like this one are made."""
    size = max(BATCH // len(intervals), 1)
    return [min(size, count - done) for done in range(0, count, size)]
