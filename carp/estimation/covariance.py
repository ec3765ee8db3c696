"""The covariance of estimates from the observed information, and the score of each interval."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from carp.estimation.newton import holding, solve_definite
from carp.estimation.result import Z95
from carp.model.coordinates import Coordinates
from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices, Mask
from carp.model.likelihood import Likelihood
from carp.model.process import Process
from carp.model.totals import Totals

Evaluate = Callable[[Array, Indices], Totals]


class Maxima(NamedTuple):
    """For each data set, the optimiser's last point, with the objective and its Hessian there."""

    point: Array
    value: Array
    hessian: Array
    converged: Mask


def observed_covariance(evaluate: Evaluate, coordinates: Coordinates, maxima: Maxima) -> Array:
    """Each data set's inverse observed information, on the optimiser's scale, or NaN if it failed.

    Coordinates on a bound are held fixed. If the copula's parameter is on its bound, the slope
    there is not zero and the curvature may have either sign. Its standard error is then chosen so
    that the 95% Wald interval ends where the 95% profile-likelihood interval does.
    """
    held = maxima.point == coordinates.lower
    information = holding(-maxima.hessian, held)
    found = maxima.converged & (np.linalg.slogdet(information)[0] > 0)
    covariance = np.full(information.shape, np.nan)
    covariance[found] = np.linalg.inv(information[found]) * ~held[found, None]
    if len(sets := np.flatnonzero(found & held[:, coordinates.theta].any(axis=1))):
        covariance[sets, -1, -1] = (_profile_limits(evaluate, coordinates, maxima, sets) / Z95) ** 2
    return covariance


def _profile_limits(
    evaluate: Evaluate, coordinates: Coordinates, maxima: Maxima, sets: Indices
) -> Array:
    """How far the copula's parameter is from its upper 95% profile-likelihood limit, by data set.

    The estimate is on its lower bound in each of `sets`. At the limit, the profile log-likelihood
    is 1.92 below its maximum.
    """
    maximum, bound = maxima.point[sets], coordinates.lower[-1]
    point, held = maximum.copy(), maximum == coordinates.lower
    inside, outside = np.zeros(len(sets)), np.full(len(sets), np.inf)
    distance = coordinates.stack.events[sets].sum(axis=1) ** -0.5
    i = np.arange(len(sets))
    for _ in range(60):
        tried = distance[i]
        point[i, -1] = bound + tried
        here = evaluate(point[i], sets[i])
        pull = np.where(held[i], 0, here.gradient)
        step, definite = solve_definite(holding(-here.hessian, held[i]), pull)
        gain = (pull * step).sum(axis=1)
        near: Mask = definite & (gain < 10) & np.isfinite(here.value)
        point[i] = np.where(
            near[:, None], np.maximum(point[i] + step, coordinates.lower), maximum[i]
        )
        excess = maxima.value[sets[i]] - (here.value + gain / 2) - Z95**2 / 2
        slope = here.gradient[:, -1] + (here.hessian[:, -1] * step).sum(axis=1)
        short = near & ~(excess > 0)
        inside[i], outside[i] = (
            np.where(short, tried, inside[i]),
            np.where(short, outside[i], tried),
        )
        newton = tried + excess / slope
        done = near & (np.abs(excess) < 0.05) & (gain < 0.05) & (newton > 0)
        safe = near & (inside[i] < newton) & (newton < np.minimum(outside[i], 8 * tried))
        halved = np.where(outside[i] < np.inf, (inside[i] + outside[i]) / 2, 4 * inside[i])
        distance[i] = np.where(done | safe, newton, halved)
        if not len(i := i[~done]):
            break
    point[:, -1] = bound + distance
    return (coordinates.thetas(point) - coordinates.thetas(maximum))[:, -1]


def interval_scores(process: Process, intervals: Intervals) -> Array:
    """The gradient of each interval's log-likelihood in the parameters, with a row for each."""
    likelihood = Likelihood(process.model, intervals)
    points = likelihood.coordinates.points(process)
    _, (jacobian,) = likelihood.coordinates.parameters(points)
    with np.errstate(all="ignore"):
        return np.linalg.solve(jacobian.T, likelihood.interval_gradients(points).T).T
