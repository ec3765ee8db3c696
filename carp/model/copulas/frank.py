"""C(u, v) = -log(1 + (e^(-theta u) - 1)(e^(-theta v) - 1) / (e^-theta - 1)) / theta.

Theta is any real number, and 0 is independence. The odds of V > v given U = u are

    e^(theta (u - v)) (1 - e^(-theta (1 - v))) / (1 - e^(-theta v)).
"""

import numpy as np
from scipy.special import exprel, ndtr, ndtri

from carp.model.copulas.base import Copula
from carp.model.jet import Array, Jet, Values
from carp.model.special import exp, log_exprel, log_normal_survival, softplus


class Frank(Copula):
    name = "frank"
    parameter = "theta"

    def cdf(self, u: Values, v: Values, theta: float) -> Values:
        if abs(theta) < 1e-100:  # independence, to every digit
            return u * v
        if abs(theta) < 1:
            return -np.log1p(np.expm1(-theta * u) * np.expm1(-theta * v) / np.expm1(-theta)) / theta
        if theta < 0:
            return u - self.cdf(u, 1 - v, -theta)
        low, high = np.minimum(u, v), np.maximum(u, v)
        rest = np.expm1(-theta * high) + np.exp(theta * (low - high)) * np.expm1(theta * (high - 1))
        return low - np.log(rest / np.expm1(-theta)) / theta

    def log_conditional_survival(self, given: Jet, other: Jet, theta: Jet) -> Jet:
        log_v, log_rest = log_normal_survival(-other), log_normal_survival(other)
        u, v, rest = exp(log_normal_survival(-given)), exp(log_v), exp(log_rest)
        above = log_rest + log_exprel(-theta * rest)
        below = log_v + log_exprel(-theta * v)
        return -softplus(below - above + theta * (v - u))

    def conditional_quantile(self, given: Array, probability: Array, theta: float) -> Array:
        # The copula is radially symmetric, so each tail can be computed as a lower one.
        lower = self._quantile(ndtr(given), np.log(probability) - np.log1p(-probability), theta)
        upper = self._quantile(ndtr(-given), np.log1p(-probability) - np.log(probability), theta)
        return np.where(lower < upper, 1, -1) * ndtri(np.minimum(lower, upper))

    @staticmethod
    def _quantile(u: Array, log_odds: Array, theta: float) -> Array:
        tilted = log_odds + theta * u
        if abs(theta) < 1:
            share = exprel(-theta) / (1 + np.exp(-tilted))
            return share / exprel(np.log1p(-theta * share))
        return (np.logaddexp(0, tilted) - np.logaddexp(0, tilted - theta)) / theta

    def kendall_tau(self, theta: Jet) -> Jet:
        """1 - 4 (1 - D(theta)) / theta, with D the first Debye function."""
        from scipy.integrate import quad  # slow to import, and the paper's fit jobs never need it

        size = abs(theta.value)
        if size < 0.05:
            return theta * (1 / 9 - theta * theta * (1 / 900 - theta * theta * (1 / 52920)))
        sign = np.sign(theta.value)
        t = theta * sign
        integrand = exp(-log_exprel(Jet.variable(size, 0)))
        area = quad(lambda s: 1 / exprel(s), 0, min(size, 60))[0]
        integral = t.chain(area, lambda: (integrand.value, integrand.gradient[0]))
        return (1 - 4 * t**-1 + 4 * integral * t**-2) * sign

    def from_kendall_tau(self, tau: float) -> float:
        from scipy.optimize import brentq

        limit = 8 / (1 - abs(tau))
        return brentq(lambda theta: self.kendall_tau(Jet(theta)).value - tau, -limit, limit)
