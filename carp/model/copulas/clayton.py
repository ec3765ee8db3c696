"""C(u, v) = (u^-theta + v^-theta - 1)^(-1/theta), theta >= 0, where 0 is independence.

With x = -log u, y = -log v and M = e^(-theta x) (e^(theta y) - 1) / theta,

    -log dC/du = (1 + theta) log(1 + theta M) / theta,

which is arranged below so that nothing is divided by theta.
"""

import numpy as np
from scipy.special import exprel, log_ndtr

from carp.model.copulas.base import TailCopula
from carp.model.jet import Array, Jet, Values
from carp.model.special import (
    exp,
    log,
    log1p,
    log_exprel,
    log_softplus,
    loglog_normal_cdf,
    normal_score_of_loglog,
    softplus,
)


class Clayton(TailCopula):
    name = "clayton"
    parameter = "theta"
    bounds = (0.0, np.inf)

    def cdf(self, u: Values, v: Values, theta: float) -> Values:
        if theta < 1e-100:  # independence, to every digit
            return u * v
        low, high = np.minimum(u, v), np.maximum(u, v)
        excess = (low / high) ** theta * -np.expm1(theta * np.log(high))
        return low * np.exp(-np.log1p(excess) / theta)

    def loglog_conditional_cdf(self, given: Jet, other: Jet, theta: Jet) -> Jet:
        x, log_y = exp(loglog_normal_cdf(given)), loglog_normal_cdf(other)
        log_m = log_y + log_exprel(theta * exp(log_y)) - theta * x
        # log(1 + theta M): M can overflow only for a large theta, and log theta only near zero.
        rise = log1p(theta * exp(log_m)) if theta.value < 0.01 else softplus(log(theta) + log_m)
        return log1p(theta) + log_m - log_exprel(rise)

    def conditional_quantile(self, given: Array, probability: Array, theta: float) -> Array:
        target = -np.log(probability) / (1 + theta)
        if theta < 1e-100:  # independence, to every digit
            return normal_score_of_loglog(np.log(target))
        log_k = np.log(theta * target * exprel(theta * target)) - theta * log_ndtr(given)
        return normal_score_of_loglog(log_softplus(Jet(log_k)).value - np.log(theta))

    def kendall_tau(self, theta: Jet) -> Jet:
        return theta * (theta + 2) ** -1

    def from_kendall_tau(self, tau: float) -> float:
        return 2 * tau / (1 - tau)
