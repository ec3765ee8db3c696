"""The fit with its dependence kept off its ends, on which intervals and tests are built.

In a short log the likelihood often climbs all the way to perfect dependence, where its curvature
says nothing. A penalty of fixed size, log(1 - rho^2) or its like, gives it a peak inside. The
penalty does not grow with the log, so in a long one it changes nothing that matters.
"""

from typing import NamedTuple

import numpy as np

from carp.estimation.covariance import interval_scores
from carp.estimation.engine import estimate
from carp.estimation.penalties import Penalty
from carp.estimation.result import Estimation
from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices
from carp.model.process import Model, Process

PENALTY = 0.5


class Clustered(NamedTuple):
    covariance: Array
    df: Array  # of each variance


def tempered(model: Model, intervals: Intervals, near: Process | None = None) -> Estimation:
    return estimate(
        model, intervals, near=near, penalty=Penalty(PENALTY) if model.n_theta else None
    )


def height(fit: Estimation) -> float:
    """The penalised log-likelihood."""
    return fit.loglik + fit.penalty


def owners(process: Process) -> Indices:
    """The type of each parameter before the copula's, in the order of `vector`."""
    return process.owners()


def event_counts(intervals: Intervals) -> Indices:
    return np.bincount(intervals.kind[intervals.kind >= 0], minlength=intervals.end_age.shape[1])


def clustered(fit: Estimation, intervals: Intervals) -> Clustered:
    """The sandwich over G units, times G / (G - 1), with Satterthwaite's degrees of freedom.

    Those fall below G - 1 where a few units carry most of what is known of a parameter.
    """
    firsts = np.flatnonzero(np.diff(intervals.unit, prepend=-1))
    scores = np.add.reduceat(interval_scores(fit.process, intervals), firsts)
    influence, units = (scores - scores.mean(axis=0)) @ fit.covariance, len(firsts)
    squares = influence**2
    df = 2 * squares.sum(axis=0) ** 2 / (units * squares.var(axis=0) + 1e-300)
    covariance = influence.T @ influence * units / (units - 1)
    if fit.at_boundary:  # theta's variance is then the profile's, and no inverse information
        covariance[-1] = covariance[:, -1] = fit.covariance[-1]
        df[-1] = units
    return Clustered(covariance, np.clip(df, 1, units - 1))
