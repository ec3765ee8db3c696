"""Standard errors that are clustered by unit, and that allow for each unit's leverage.

The plain sandwich is too small where a few units hold most of the information on a parameter,
because the fit bends towards those units and so shrinks their scores. Kauermann and Carroll (2001)
and Bell and McCaffrey (2002) correct for this in regression, with the estimator known as CR2. Here
it is applied to a likelihood, with a unit's share of the observed information as its leverage.

That information is taken in the optimiser's coordinates, in which the residuals are linear. A
unit's score is not zero, so other coordinates would give errors that differ by a few percent.
"""

from typing import NamedTuple

import numpy as np

from carp.estimation.result import Estimation
from carp.model.frailty import FrailUnits
from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.likelihood import Likelihood
from carp.model.units import Units, batches

# With more leverage than this, the other units can no longer check a unit. A design that gives one
# so much is refused. An observed leverage can still pass it by chance, and is then cut to it.
MOST_LEVERAGE = 0.95


class Clustered(NamedTuple):
    """The covariance of the parameters, and Bell and McCaffrey's degrees of freedom for each."""

    covariance: Array
    df: Array


def clustered(fit: Estimation, intervals: Intervals) -> Clustered:
    """The sandwich covariance (CR2) of a converged fit's estimates, clustered by unit.

    It is returned with Bell and McCaffrey's degrees of freedom for each parameter. A parameter on
    the boundary of its range keeps its model-based variance.
    """
    process, layout = fit.process, fit.process.layout
    likelihood = Likelihood(process.model, intervals)
    points = likelihood.coordinates.points(process)
    _, (jacobian,) = likelihood.coordinates.parameters(points)
    held = np.zeros(len(jacobian), dtype=bool)
    held[layout.theta], held[layout.loadings] = fit.at_boundary, fit.zero_frailty

    # Change to coordinates in which the whole information is the identity. A unit's information
    # is then its leverage matrix. The columns of `back` take those coordinates to each parameter.
    inverse = np.linalg.inv(jacobian) * ~held
    values, vectors = np.linalg.eigh(inverse @ fit.covariance @ inverse.T)
    root = vectors * np.sqrt(values.clip(0))
    back = (jacobian @ root).T

    influences, own_squares, cross = [], 0.0, 0.0
    for batch in batches(likelihood, 0):
        units = (FrailUnits if process.model.frailty else Units)(*batch)
        with np.errstate(all="ignore"):
            totals = units.totals(points[0])
            while isinstance(units, FrailUnits) and units.refine():
                totals = units.totals(points[0])
        likelihood.add_jacobians(totals, points, units.events)
        leverage, axes = np.linalg.eigh(root.T @ -totals.hessian @ root)
        leverage = leverage.clip(0, MOST_LEVERAGE)[..., None]
        corrected = (axes.mT @ back) / np.sqrt(1 - leverage)  # (units, axes, parameters)
        influences.append(((totals.gradient @ root)[:, None] @ axes @ corrected)[:, 0])

        # Unit u has the leverage matrix A_u, and its influence on a parameter is d_u . (its fitted
        # score), where d_u is `corrected`. If the model holds, the fitted scores of units u and v
        # have the covariance [u = v] A_u - A_u A_v. So the influences have the covariance matrix
        # C = diag(a) - b b', with a_u = d_u' A_u d_u and b_u = A_u d_u. Satterthwaite's degrees of
        # freedom are trace(C)^2 over the sum of C's squared entries, which is added up here. The
        # trace is the parameter's variance under the model.
        a, b = (leverage * corrected**2).sum(axis=1), (axes @ (leverage * corrected)).T
        own_squares += (a * (a - 2 * (b**2).sum(axis=1).T)).sum(axis=0)
        cross += b @ b.mT
    influence = np.concatenate(influences)
    covariance = np.where(held | held[:, None], fit.covariance, influence.T @ influence)
    squares = own_squares + np.square(cross).sum(axis=(1, 2))
    df = np.divide(np.diag(fit.covariance) ** 2, squares, out=held + np.inf, where=squares > 0)
    return Clustered(covariance, df.clip(1, len(influence) - 1))


def dominant_unit(intervals: Intervals) -> tuple[int, int | None] | None:
    """Find a unit whose leverage in a regression on the covariates exceeds MOST_LEVERAGE.

    Returns:
        None if there is no such unit. Otherwise its number, and the column of the covariate whose
        effect depends on it most. That column is None if the unit holds nearly all the intervals.
    """
    x = intervals.covariates - intervals.covariates.mean(axis=0)
    basis = np.linalg.qr(np.column_stack([np.ones(len(x)), x])).Q
    # A unit's leverages add up to the sum of its rows' hat values, so few units need a closer look.
    for unit in np.flatnonzero(np.bincount(intervals.unit, (basis**2).sum(axis=1)) > MOST_LEVERAGE):
        own = intervals.unit == unit
        leverage, axes = np.linalg.eigh(basis[own].T @ basis[own])
        if own.mean() > MOST_LEVERAGE:
            return int(unit), None
        if leverage[-1] > MOST_LEVERAGE:
            closeness = np.abs(basis @ axes[:, -1] @ x) / np.linalg.norm(x, axis=0)
            return int(unit), int(closeness.argmax())
    return None
