"""Exact simulation.

After every event all gaps are drawn afresh, given that they exceed their ages. Whichever ends first
is the next event, and the others are discarded, as the model says.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from carp.model.copulas import correlations
from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices
from carp.model.process import Process
from carp.model.special import log_normal_tail, normal_quantile
from carp.model.stack import Stack
from carp.model.truncated_normal import draw_above
from carp.model.waiting import wait_quantile


@dataclass(frozen=True, eq=False)
class Histories:
    """Simulated series of equal length, each starting at time zero."""

    time: Array  # (series, events)
    kind: Indices  # (series, events)
    covariates: Array  # (series, events, marks * types): in force just after each event
    ages: Array  # (series, events, types): just after each event; NaN before a type's first

    def __getitem__(self, series: slice) -> "Histories":
        """Select some of the simulated series."""
        return Histories(*(part[series] for part in vars(self).values()))

    def stack(self) -> Stack:
        """Cut every simulated series into the intervals between its events, ready for fitting.

        Each series is one data set, which starts once every type has occurred.
        """
        known = np.ones(self.kind.shape, dtype=bool)
        known[:, -1] = False
        for values in (self.ages, self.covariates):
            for k in range(values.shape[2]):
                known &= np.isfinite(values[..., k])
        rows, time = np.flatnonzero(known), self.time.ravel()
        start, covariates = (
            x.reshape(known.size, -1).take(rows, axis=0) for x in (self.ages, self.covariates)
        )
        end = start + (time[rows + 1] - time[rows])[:, None]
        intervals = Intervals(start, end, self.kind.take(rows + 1), covariates)
        return Stack(intervals, np.cumsum([0, *known.sum(axis=1)]))

    def intervals(self, series: int) -> Intervals:
        """The intervals between the events of one series, from when every type has occurred."""
        return self[series : series + 1].stack().intervals


def next_event(
    process: Process, ages: Array, covariates: Array, uniforms: Array
) -> tuple[Array, Indices]:
    """Simulate the wait for each row's next event, and its type, from given uniform numbers.

    `uniforms` has a row for each row of `ages`, and a column for each type.
    """
    locations, model = process.locations(covariates), process.model
    if not model.n_theta:
        scores = _beyond(process.scores(ages, locations), uniforms)
    elif _one_waits(ages):
        # The waiting type's gap comes from its marginal, and the other's from the copula.
        scores, second_waits = process.scores(ages, locations), ages[:, 1] > ages[:, 0]
        waiting = _beyond(np.maximum(scores[:, 0], scores[:, 1]), uniforms[:, 0])
        renewed = model.copula.conditional_quantile(waiting, uniforms[:, 1], process.theta[..., 0])
        scores[:, 0] = np.where(second_waits, renewed, waiting)
        scores[:, 1] = np.where(second_waits, waiting, renewed)
    else:
        # The wait comes from its own distribution, and the type from the intensities at its end.
        wait = wait_quantile(process, ages, locations, uniforms[:, 0])
        with np.errstate(all="ignore"):
            chances = softmax(process.log_subdensities(ages + wait[:, None], locations), axis=1)
        return wait, (chances.cumsum(axis=1)[:, :-1] < uniforms[:, 1:2]).sum(axis=1)
    return _first(process.gaps(scores, locations) - ages)


def draw_event(
    process: Process, ages: Array, covariates: Array, rng: np.random.Generator
) -> tuple[Array, Indices]:
    """Draw the wait for each row's next event, and its type, with a random generator.

    Unlike `next_event`, this can use rejection sampling, which is quicker for the Gaussian copula.
    """
    if not process.model.copula.pairwise or _one_waits(ages):
        return next_event(process, ages, covariates, open_uniforms(rng, ages.shape))
    locations = process.locations(covariates)
    matrices = np.broadcast_to(correlations.matrix(process.theta), (*ages.shape, ages.shape[1]))
    with np.errstate(all="ignore"):
        scores = draw_above(process.scores(ages, locations), matrices, rng)
        wait, kind = _first(process.gaps(scores, locations) - ages)
    if len(rows := np.flatnonzero(np.isnan(scores[:, 0]))):
        uniforms = open_uniforms(rng, ages[rows].shape)
        x = np.broadcast_to(covariates, (len(ages), covariates.shape[-1]))[rows]
        wait[rows], kind[rows] = next_event(process[rows], ages[rows], x, uniforms)
    return wait, kind


def _one_waits(ages: Array) -> bool:
    """Whether there are two types, and in every row one of them has just occurred."""
    return ages.shape[1] == 2 and not np.minimum(ages[:, 0], ages[:, 1]).any()


def _beyond(scores: Array, uniforms: Array) -> Array:
    """Turn uniform numbers into standard normal draws, conditional on exceeding `scores`."""
    return -normal_quantile(log_normal_tail(scores) + np.log(uniforms))


def _first(waits: Array) -> tuple[Array, Indices]:
    """The shortest wait in each row, and the type to which it belongs."""
    wait, kind = waits[:, 0], np.zeros(len(waits), dtype=np.intp)
    for j in range(1, waits.shape[1]):  # quicker than a reduction over so short an axis
        kind[waits[:, j] < wait] = j
        wait = np.minimum(wait, waits[:, j])
    return np.maximum(wait, 0), kind  # a wait far shorter than the age can round below zero


def simulate(
    process: Process,
    uniforms: Array | np.random.Generator,
    marks: Array,
    *,
    redraw_all: bool = False,
    first_ages: Array | float = 0.0,
) -> Histories:
    """Simulate many series of events, and return their times, types, covariates and ages.

    `uniforms` is a random generator, or numbers in (0, 1) of shape (series, events, types). With
    numbers, each series depends only on its own. `first_ages` (series, types) are the starting
    ages.

    `marks` holds m covariates for each type, as (series, events + 1, m, types). Row 0 holds their
    values at the start, and row i what event i would record if it were of each type. An event
    replaces its own type's covariates, or with `redraw_all` every type's.
    """
    series, events, types = len(marks), marks.shape[1] - 1, marks.shape[3]
    # Series are the last axis here, as NumPy is several times slower along a short one.
    time, kind = np.empty((events, series)), np.empty((events, series), dtype=np.intp)
    covariates = np.array(marks.transpose(1, 2, 3, 0), dtype=float, order="C")
    history, ages = np.empty((events, types, series)), np.zeros((types, series))
    ages.T[:] = first_ages
    for i in range(events):
        state = ages.T, covariates[i].reshape(-1, series).T
        if isinstance(uniforms, np.random.Generator):
            time[i], kind[i] = draw_event(process, *state, uniforms)
        else:
            time[i], kind[i] = next_event(process, *state, np.asfortranarray(uniforms[:, i]))
        waiting, ages = kind[i] != np.arange(types)[:, None], ages + time[i]
        if not redraw_all:
            covariates[i + 1] = np.where(waiting, covariates[i], covariates[i + 1])
        history[i] = ages = ages * waiting
    for j in range(types):
        history[:, j][~np.logical_or.accumulate(kind == j)] = np.nan
    parts = time.cumsum(axis=0), kind, covariates[1:].reshape(events, -1, series), history
    return Histories(*(np.ascontiguousarray(np.moveaxis(part, -1, 0)) for part in parts))


def open_uniforms(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Uniform numbers that are never 0 or 1, whose quantiles would be infinite."""
    return (rng.integers(2**52, size=shape) + 0.5) / 2**52
