"""Exact simulation, without rejection.

Just after an event, one type has age zero and the other has waited. The waiting type's gap is drawn
from its marginal law truncated at its age, and the renewed type's from the copula given that gap.
Whichever ends first is the next event; the other is discarded and drawn afresh, as the model says.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from carp.model.intervals import Intervals, between_events
from carp.model.jet import Array, Indices
from carp.model.process import Process


@dataclass(frozen=True, eq=False)
class Histories:
    """Simulated series of equal length, each starting at time zero."""

    time: Array  # (series, events)
    kind: Indices  # (series, events)
    covariates: Array  # (series, events, marks * types): in force just after each event

    def intervals(self, series: int) -> Intervals:
        """One series as an observer would have it: from when each type has been seen."""
        time, kind = self.time[series], self.kind[series]
        no_marks, no_end = np.empty((len(time), 0)), np.array([np.nan])
        rows = between_events(time, kind, np.zeros_like(kind), no_marks, no_end)
        return replace(rows, covariates=self.covariates[series, :-1]).known()


def next_event(
    process: Process, ages: Array, covariates: Array, uniforms: Array
) -> tuple[Array, Indices]:
    """The wait for each series' next event and its type, from ages of which one is zero."""
    locations = process.locations(covariates)
    second_waits = ages[:, 1] > ages[:, 0]
    scores = process.scores(ages, locations)
    log_outlived = log_ndtr(-np.maximum(scores[:, 0], scores[:, 1]))
    waiting = -ndtri_exp(log_outlived + np.log(uniforms[:, 0]))
    renewed = process.model.copula.conditional_quantile(waiting, uniforms[:, 1], process.theta)
    scores[:, 0] = np.where(second_waits, renewed, waiting)
    scores[:, 1] = np.where(second_waits, waiting, renewed)
    waits = process.gaps(scores, locations) - ages
    return np.minimum(waits[:, 0], waits[:, 1]), (waits[:, 1] < waits[:, 0]).astype(np.intp)


def simulate(
    process: Process,
    uniforms: Array,
    marks: Array,
    *,
    ages: Array | None = None,
    gap_marks: Sequence[int] = (),
    redraw_all: bool = False,
) -> Histories:
    """Step many series together. Each depends on its own random numbers alone.

    `uniforms` is (series, events, types), inside (0, 1). `marks` is (series, events + 1, m, types):
    row 0 holds the covariates at the start, and row i what event i would record if it were of each
    type. An event replaces its own type's covariates, or with `redraw_all` every type's. The marks
    listed in `gap_marks` take the gap just completed instead. `ages` (series, types) are those at
    the start, zero by default.
    """
    series, events, types = uniforms.shape
    ages = np.zeros((series, types)) if ages is None else ages
    waits, kind = np.empty((series, events)), np.empty((series, events), dtype=np.intp)
    covariates = np.empty((series, events, marks.shape[2] * types))
    current = marks[:, 0].reshape(series, -1)
    for i in range(events):
        wait, occurred = next_event(process, ages, current, uniforms[:, i])
        renewed = occurred[:, None] == np.arange(types)
        ages = ages + wait[:, None]
        recorded = marks[:, i + 1].copy()
        recorded[:, list(gap_marks)] = ages[:, None]
        kept = current.reshape(recorded.shape)
        current = np.where(renewed[:, None] | redraw_all, recorded, kept).reshape(series, -1)
        ages[renewed] = 0
        waits[:, i], kind[:, i], covariates[:, i] = wait, occurred, current
    return Histories(waits.cumsum(axis=1), kind, covariates)


def open_uniforms(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Uniform numbers that are never 0 or 1, whose quantiles would be infinite."""
    return (rng.integers(2**52, size=shape) + 0.5) / 2**52
