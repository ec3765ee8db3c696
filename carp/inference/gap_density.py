"""The fitted density of a type's gaps, beside the gaps that were seen.

Under dependence the observed gaps do not have the marginal density, since a gap is drawn afresh at
each event of another type. So the marginal hazard is multiplied by the average factor by which the
other types' ages changed it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from carp.inference.plan import at_risk
from carp.model.intervals import Intervals
from carp.model.jet import Array, Values
from carp.model.process import Process

POINTS = 300
AGES, MOST_AT_RISK = 30, 120  # at which that average is taken, and over how many intervals


class GapDensity(NamedTuple):
    """Densities of the log gap at the mean covariates. `edges` and `gaps` are in units of time."""

    edges: Array
    heights: Array
    gaps: Array
    fitted: Array


def gap_density(process: Process, intervals: Intervals, j: int) -> GapDensity:
    """A histogram and the fitted density of type j's log gaps, adjusted to the mean covariates.

    The result holds the bins' edges and heights, a grid of gaps, and the fitted density on that
    grid. The histogram comes from the product-limit estimate, so that censored gaps count.

    With a copula, the fitted density is not the marginal's. It is what that histogram should
    estimate, so its hazard allows for the dependence on the other types' ages.
    """
    usual = process.locations(intervals.covariates.mean(axis=0))
    shift = usual[j] - process.locations(intervals.covariates)[:, j]
    marginal, shape = list(process.margins())[j]

    def moved(ages: Values, by: Array) -> Array:
        """The ages at the same quantiles as these, once the marginal's location shifts `by`."""
        with np.errstate(divide="ignore"):
            return np.exp(marginal.unwarp(marginal.warp(np.log(ages), shape) + by, shape))

    entered, left = moved(intervals.start_age[:, j], shift), moved(intervals.end_age[:, j], shift)
    ended, counts = np.unique(left[intervals.kind == j], return_counts=True)
    waiting = at_risk(entered, left, ended)
    mass = -np.diff(np.cumprod(1 - counts / np.maximum(waiting, counts)), prepend=1.0)

    bins = int(np.clip(1.5 * np.sqrt(counts.sum()), 5, 50))
    heights, edges = np.histogram(np.log(ended), bins, weights=mass)
    grid = np.linspace(edges[0], edges[-1], POINTS)
    ages = np.tile(np.exp(grid)[:, None], len(usual))
    rises = np.diff(-log_ndtr(-process.scores(ages, usual)[:, j]), prepend=0.0)
    if process.model.n_theta:
        coarse = (grid[:: POINTS // AGES] + grid[POINTS // AGES - 1 :: POINTS // AGES]) / 2
        own_ages = (moved(age, -shift) for age in np.exp(coarse))
        ratios = np.array([_hazard_ratio(process, intervals, j, age) for age in own_ages])
        if (known := np.isfinite(ratios)).any():
            rises *= np.interp(grid, coarse[known], ratios[known])
    fitted = -np.gradient(np.exp(-rises.cumsum()), grid)
    return GapDensity(np.exp(edges), heights / np.diff(edges), np.exp(grid), fitted)


def _hazard_ratio(process: Process, intervals: Intervals, j: int, age: Array) -> float:
    """The mean factor by which dependence multiplies type j's marginal hazard at a given age.

    `age` has an entry for each interval. The mean is over a sample of the intervals in which type j
    reaches that age, and is NaN if there are none.
    """
    (rows,) = np.nonzero((intervals.start_age[:, j] < age) & (age <= intervals.end_age[:, j]))
    if not len(rows):
        return np.nan
    rows = rows[:: 1 + len(rows) // MOST_AT_RISK]
    first, locations = intervals.start_age[rows], process.locations(intervals.covariates[rows])
    ages = first + (age[rows] - first[:, j])[:, None]
    locations[intervals.end_age[rows] == 0] = np.inf  # a type that has had its only event
    joint = process.log_subdensities(ages, locations)[:, j] - process.log_survival(ages, locations)
    with np.errstate(invalid="ignore"):
        apart = process.log_densities(ages, locations) - log_ndtr(-process.scores(ages, locations))
    return float(np.exp(joint - apart[:, j]).mean())
