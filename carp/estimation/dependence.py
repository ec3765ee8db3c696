"""Perfect dependence, to which the likelihood of a short log often rises, and a penalty on it.

Every family is judged by the correlations sin(pi tau / 2), which are the Gaussian copula's own.
"""

import numpy as np

from carp.model.coordinates import Coordinates
from carp.model.copulas import correlations
from carp.model.jet import Array, Jet, Mask
from carp.model.process import Model
from carp.model.special import log
from carp.model.totals import Rows, Totals

PERFECT_TAU = 0.99


def is_perfect(model: Model, theta: Array) -> Mask:
    """Whether their matrix is as near to singular as that of a pair with |tau| > PERFECT_TAU."""
    if not model.n_theta:
        return np.zeros(theta.shape[:-1], dtype=bool)
    rho = np.nan_to_num(_correlation(model, Jet(theta)).value)
    least = 1 - np.abs(rho[..., 0])
    if model.n_theta > 1:
        least = np.linalg.eigvalsh(correlations.matrix(rho))[..., 0]
    return least < 1 - np.sin(np.pi / 2 * PERFECT_TAU)


def log_determinant(coordinates: Coordinates, points: Array) -> Totals:
    """That of their matrix: 0 under independence, and log(1 - rho^2) for a family of one theta."""
    model, rows = coordinates.model, Rows(np.ones((len(points), 1)), [], [])
    keys = range(coordinates.theta.start, coordinates.size)
    theta = [model.copula.from_coordinate(Jet.variable(points[:, k, None], k)) for k in keys]
    _, variances = correlations.regressions([_correlation(model, each) for each in theta])
    value, gradient, half = rows.summed(sum(map(log, variances), Jet(0 * rows.present)), keys.stop)
    return Totals(value, gradient, half + half.mT)


def _correlation(model: Model, theta: Jet) -> Jet:
    if model.copula.pairwise:
        return theta
    angle = model.copula.kendall_tau(theta) * (np.pi / 2)
    return angle.chain(sine := np.sin(angle.value), lambda: (np.cos(angle.value), -sine))
