"""C(u, v) = exp(-A), A = (x^alpha + y^alpha)^(1/alpha), x = -log u, y = -log v, alpha >= 1.

With lognormal margins this is the paper's CARP-copula. Writing L = log(A / x),

    -log dC/du = (A - x) + (alpha - 1) L = L (x (e^L - 1) / L + alpha - 1),

in which no term is negative, so nothing cancels in either tail.
"""

import numpy as np
from scipy.special import wrightomega

from carp.model.copulas.base import TailCopula
from carp.model.jet import Array, Jet, Values
from carp.model.special import (
    exp,
    log,
    log_exprel_of_exp,
    log_softplus,
    loglog_normal_cdf,
    normal_score_of_loglog,
)


class Gumbel(TailCopula):
    name = "gumbel"
    parameter = "alpha"
    bounds = (1.0, np.inf)
    independence = 1.0

    def cdf(self, u: Values, v: Values, theta: float) -> Values:
        log_x, log_y = np.log(-np.log(u)), np.log(-np.log(v))
        return np.exp(-np.exp(np.logaddexp(theta * log_x, theta * log_y) / theta))

    def loglog_conditional_cdf(self, given: Jet, other: Jet, theta: Jet) -> Jet:
        log_x, log_y = loglog_normal_cdf(given), loglog_normal_cdf(other)
        log_l = log_softplus(theta * (log_y - log_x)) - log(theta)
        return log_l + log(exp(log_x + log_exprel_of_exp(log_l)) + (theta - 1))

    def conditional_quantile(self, given: Array, probability: Array, theta: float) -> Array:
        """Solve x (e^L - 1) + (alpha - 1) L = -log p for L, by Wright's omega function."""
        log_x, target = loglog_normal_cdf(Jet(given)).value, -np.log(probability)
        excess = theta - 1
        if excess == 0:
            return normal_score_of_loglog(np.log(target))
        x, log_ratio = np.exp(log_x), log_x - np.log(excess)
        growth = np.log(wrightomega((x + target) / excess + log_ratio)) - log_ratio
        # That difference loses the digits of a small L, and a Newton step restores them.
        rise = np.exp(log_x + growth)
        growth -= (excess * growth - rise * np.expm1(-growth) - target) / (rise + excess)
        return normal_score_of_loglog(log_x + growth + np.log(-np.expm1(-theta * growth)) / theta)

    def to_coordinate(self, theta: float) -> float:
        return float(np.log(theta))

    def from_coordinate(self, coordinate: Jet) -> Jet:
        return exp(coordinate)

    def kendall_tau(self, theta: Jet) -> Jet:
        return 1 - theta**-1

    def from_kendall_tau(self, tau: float) -> float:
        return 1 / (1 - tau)
