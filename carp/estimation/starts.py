"""Starting points for the optimiser."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from carp.estimation.newton import solve_definite
from carp.model.jet import Array
from carp.model.likelihood import Likelihood
from carp.model.marginals import Marginal
from carp.model.process import Model, Process

# Kendall's tau at each start. A real log can have a second, higher maximum at strong dependence.
STARTS = (0.25, 0.7, -0.5, 0.9)
STARTS_OF_MANY = (0.05, 0.6)  # for three or more types
FARTHEST_SCORE = 40
FIRST_LOADING = 0.5  # of a frailty, in units of each type's scale
WEAK_TAU = 0.05


def starts(likelihood: Likelihood, margins: Process | None) -> list[Array]:
    """List the optimiser's starting values, one array for each degree of dependence to try.

    Each array has a row for each data set. The marginal parameters come from `margins`, or if that
    is None from least squares.
    """
    coordinates, model = likelihood.coordinates, likelihood.model
    points = (
        _least_squares(likelihood)
        if margins is None
        else coordinates.points(replace(margins, model=model))
    )
    is_theta = np.arange(coordinates.size) >= coordinates.theta.start
    return [np.where(is_theta, theta, points) for theta in _thetas(model)]


def frailty_starts(likelihood: Likelihood, plain: Array) -> Iterator[Array]:
    """Yield starting values for a model with a frailty, from the estimates `plain` without one.

    A frailty that speeds up all types alike is mistaken for dependence when it is left out. So the
    first start has equal loadings and almost no dependence. With several types there is a second.
    It keeps the dependence, and has loadings in the direction in which the likelihood curves
    upwards most.
    """
    coordinates, model = likelihood.coordinates, likelihood.model
    copula, loadings = model.copula, coordinates.loadings
    start = plain.copy()
    start[:, loadings] = FIRST_LOADING
    start[:, coordinates.theta] = copula.to_coordinate(copula.from_kendall_tau(WEAK_TAU))
    yield start
    if model.types > 1:
        curvature = np.nan_to_num(likelihood.evaluate(plain).hessian[:, loadings, loadings])
        direction = np.linalg.eigh(curvature)[1][..., -1]
        start = plain.copy()
        # Of its two signs, take the one nearer to the first start, so that the runs can meet.
        start[:, loadings] = direction * np.copysign(FIRST_LOADING, direction.sum(axis=1))[:, None]
        yield start


def _thetas(model: Model) -> list[float]:
    """Starting values of the copula's parameter on the optimiser's scale, the most promising first.

    A copula with no parameter gives the placeholder [0.0].
    """
    copula = model.copula
    if not model.n_theta:
        return [0.0]
    taus = np.array(STARTS if model.types == 2 else STARTS_OF_MANY)
    if model.rough and model.types > 3:
        taus = taus[:1]  # each evaluation is slow
    taus = taus[(taus > 0) | (not copula.includes_lower_bound)]
    return copula.to_coordinate(copula.from_kendall_tau(taus)).tolist()


def _least_squares(likelihood: Likelihood) -> Array:
    """A starting point for each data set, by regressing the log gaps on the covariates."""
    coordinates, stack = likelihood.coordinates, likelihood.stack
    points = np.zeros((len(stack), coordinates.size))
    for j, marginal in enumerate(likelihood.model.marginals):
        designs = [
            (block, stack.design(block, j, marginal, coordinates.free[j]))
            for block in stack.blocks
            if j in block.types
        ]
        block, slopes = points[:, coordinates.blocks[j]], 1 + marginal.n_shape
        products = np.zeros((*block.shape, block.shape[1]))
        for rows, design in designs:
            if rows.role == "event" and rows.types[0] == j:
                products[rows.row_of >= 0] += design @ design.mT
        products += 1e-9 * np.eye(block.shape[1])
        # With all its slopes equal, a spline is a straight line.
        with_log_gap = products[:, :slopes].sum(axis=1)
        block[:, :slopes] = 1
        block[:, slopes:] = solve_definite(
            products[:, slopes:, slopes:], -with_log_gap[:, slopes:]
        )[0]
        variance = np.maximum((with_log_gap * block).sum(axis=1), 1e-12)
        shift, scale = marginal.match_moments(np.sqrt(variance / np.maximum(stack.events[:, j], 1)))
        block[:, slopes] += shift
        farthest = np.zeros(len(stack))
        for rows, design in designs:
            sets = rows.row_of >= 0
            farthest[sets] = np.maximum(
                farthest[sets], (block[sets, None] @ design).max(axis=(1, 2))
            )
        block /= _widened(marginal, scale, farthest)[:, None]
    return points


def _widened(marginal: Marginal, scale: Array, farthest: Array) -> Array:
    """Increase a starting scale until `farthest` / scale has a normal score within FARTHEST_SCORE.

    `farthest` is each data set's largest residual before scaling. Further out in a light tail, its
    derivatives would lose their digits. That residual need not be a completed gap's: it may be
    censored, or under a covariate that then changed.
    """
    farthest = np.nan_to_num(farthest, posinf=0)
    while (far := marginal.to_normal(farthest / scale, 1 / scale) > FARTHEST_SCORE).any():
        scale = np.where(far, 1.5 * scale, scale)
    return scale
