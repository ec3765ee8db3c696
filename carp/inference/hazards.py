"""A type's hazard inside the intervals, which score tests integrate over.

The log-likelihood is the sum over events of log h, less the integral of h. So the score in any
direction g = d log h is the sum of g over events less its integral against the cumulative hazard
H, and the variance of that score is the integral of g^2 dH.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from carp.estimation.covariance import interval_scores
from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.process import Process

FARTHEST = 30.0  # a normal score beyond which an age tells nothing more, and digits are lost


def marginal_hazard(process: Process, ages: Array, covariates: Array) -> Array:
    """Each type's marginal cumulative hazard at its age, -log(1 - F_j(age_j))."""
    return -log_ndtr(-process.scores(ages, process.locations(covariates)))


def ages_within(process: Process, intervals: Intervals, j: int, shares: Array) -> Array:
    """All types' ages at one point inside each interval, as (intervals, types).

    At that point, type j's marginal cumulative hazard has made the fraction `shares` of its rise
    over the interval.
    """
    first, x = intervals.start_age, intervals.covariates
    low, high = (marginal_hazard(process, a, x)[:, j] for a in (first, intervals.end_age))
    scores = np.zeros(first.shape)
    scores[:, j] = np.clip(-ndtri_exp(-(low + shares * (high - low))), -FARTHEST, FARTHEST)
    wait = process.gaps(scores, process.locations(x))[:, j] - first[:, j]
    length = intervals.end_age[:, j] - first[:, j]
    waiting = intervals.end_age > 0  # a type that has had its one event stays at age 0
    return first + np.clip(wait, 1e-12 * length, length)[:, None] * waiting


def hazard_slopes(process: Process, ages: Array, covariates: Array, j: int) -> Array:
    """The gradient of type j's log hazard in the parameters, as (rows, parameters).

    It is the score of an interval of no length that ends in an event of type j.
    """
    instants = Intervals(ages, ages, np.full(len(ages), j), covariates)
    with np.errstate(all="ignore"):
        slopes = interval_scores(process, instants)
    return np.where(np.isfinite(slopes), slopes, 0.0)


def span(columns: Array) -> tuple[Array, Array]:
    """An orthonormal basis of the columns' span, and the matrix M for which it is `columns @ M`."""
    size = np.linalg.norm(columns, axis=0)
    size[size == 0] = 1
    basis, values, rotation = np.linalg.svd(columns / size, full_matrices=False)
    kept = values > 1e-6 * values[0]
    return basis[:, kept], rotation[kept].T / values[kept] / size[:, None]
