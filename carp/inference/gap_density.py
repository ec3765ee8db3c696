"""A type's fitted marginal density, beside the gaps that were seen."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.process import Process

POINTS = 300


class GapDensity(NamedTuple):
    """Densities of the log gap at the mean covariates. `edges` and `gaps` are in units of time."""

    edges: Array
    heights: Array
    gaps: Array
    fitted: Array


def gap_density(process: Process, intervals: Intervals, j: int) -> GapDensity:
    """The histogram is the product-limit estimate, so that unfinished gaps count."""
    usual = process.locations(intervals.covariates.mean(axis=0))
    shift = np.exp(usual[j] - process.locations(intervals.covariates)[:, j])
    entered, left = intervals.start_age[:, j] * shift, intervals.end_age[:, j] * shift
    ended, counts = np.unique(left[intervals.kind == j], return_counts=True)
    at_risk = np.sort(entered).searchsorted(ended) - np.sort(left).searchsorted(ended)
    mass = -np.diff(np.cumprod(1 - counts / np.maximum(at_risk, counts)), prepend=1.0)

    bins = int(np.clip(1.5 * np.sqrt(counts.sum()), 5, 50))
    heights, edges = np.histogram(np.log(ended), bins, weights=mass)
    grid = np.linspace(edges[0], edges[-1], POINTS)
    ages = np.tile(np.exp(grid)[:, None], len(usual))
    fitted = np.gradient(ndtr(process.scores(ages, usual)[:, j]), grid)
    return GapDensity(np.exp(edges), heights / np.diff(edges), np.exp(grid), fitted)
