"""Perfect dependence, towards which the likelihood of a short log often rises.

Every family is judged by the correlations sin(pi tau / 2), which are the Gaussian copula's own.
"""

import numpy as np

from carp.model.copulas import correlations
from carp.model.jet import Array, Jet, Mask
from carp.model.process import Model

PERFECT_TAU = 0.99
# Stronger dependence than this gives a frailty's integrand edges too sharp to integrate quickly.
PERFECT_TAU_WITH_FRAILTY = 0.9


def is_perfect(model: Model, theta: Array) -> Mask:
    """Whether each set of copula parameters, `theta`, gives almost perfect dependence.

    For one parameter, that means an absolute Kendall's tau above PERFECT_TAU, or with a frailty
    above PERFECT_TAU_WITH_FRAILTY. A correlation matrix counts if its smallest eigenvalue is as
    small as that of such a pair.
    """
    if not model.n_theta:
        return np.zeros(theta.shape[:-1], dtype=bool)
    rho = np.nan_to_num(correlation(model, Jet(theta)).value)
    least = 1 - np.abs(rho[..., 0])
    if model.n_theta > 1:
        least = np.linalg.eigvalsh(correlations.matrix(rho))[..., 0]
    return least < 1 - np.sin(
        np.pi / 2 * (PERFECT_TAU_WITH_FRAILTY if model.frailty else PERFECT_TAU)
    )


def correlation(model: Model, theta: Jet) -> Jet:
    """The correlation of the Gaussian copula that has the same Kendall's tau as this theta."""
    if model.copula.pairwise:
        return theta
    angle = model.copula.kendall_tau(theta) * (np.pi / 2)
    return angle.chain(sine := np.sin(angle.value), lambda: (np.cos(angle.value), -sine))
