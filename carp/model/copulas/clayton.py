"""C(u, v) = (u^-theta + v^-theta - 1)^(-1/theta), theta >= 0, where 0 is independence.

With x = -log u, y = -log v and M = e^(-theta x) (e^(theta y) - 1) / theta,

    -log C = x + log(1 + theta M) / theta,    -log dC/du = (1 + theta) log(1 + theta M) / theta,

which are arranged below so that nothing is divided by theta.
"""

import numpy as np
from scipy.special import exprel, log_ndtr

from carp.model.copulas.archimedean import Archimedean
from carp.model.jet import Array, Jet, Values, where
from carp.model.special import (
    exp,
    log,
    log1p,
    log_exprel,
    log_softplus,
    normal_score_of_loglog,
    softplus,
)


class Clayton(Archimedean):
    """Clayton's copula, under which short gaps are the most strongly dependent."""

    name = "clayton"
    parameter = "theta"
    bounds = (0.0, np.inf)
    most_types = 2

    def loglog_cdf(self, log_x: Jet, log_y: Jet, theta: Jet) -> Jet:
        """Return log(-log C(u, v)) for Clayton's copula, from log(-log u) and log(-log v)."""
        return log_x + softplus(_log_excess(log_x, log_y, theta) - log_x)

    def loglog_conditional_cdf(self, log_x: Jet, log_y: Jet, theta: Jet) -> Jet:
        """Return log(-log P(V <= v | U = u)) for Clayton's copula, from log(-log) of u and v."""
        return log1p(theta) + _log_excess(log_x, log_y, theta)

    def conditional_quantile(self, given: Array, probability: Array, theta: Values) -> Array:
        """Return a quantile of the second normal score given the first, by inverting dC/du."""
        theta = np.maximum(theta, 1e-15)  # independence, to the last digit or so
        target = -np.log(probability) / (1 + theta)
        log_k = np.log(theta * target * exprel(theta * target)) - theta * log_ndtr(given)
        return normal_score_of_loglog(log_softplus(Jet(log_k)).value - np.log(theta))

    def kendall_tau(self, theta: Jet) -> Jet:
        """Return Kendall's tau of Clayton's copula, theta / (theta + 2)."""
        return theta * (theta + 2) ** -1

    def from_kendall_tau(self, tau: Values) -> Values:
        """Return the theta that has this Kendall's tau, 2 tau / (1 - tau)."""
        return 2 * tau / (1 - tau)


def _log_excess(log_x: Jet, log_y: Jet, theta: Jet) -> Jet:
    """Return log(-log C(u, v) + log u) for Clayton's copula C, from log(-log u) and log(-log v).

    With x = -log u and y = -log v, that is log(log(1 + theta M) / theta), where
    M = e^(-theta x) (e^(theta y) - 1) / theta. It stays accurate at theta = 0.
    """
    log_m = log_y + log_exprel(theta * exp(log_y)) - theta * exp(log_x)
    # M can overflow only for a large theta, and log theta only near zero.
    small = np.asarray(theta.value < 0.01)
    if small.all():
        rise = log1p(theta * exp(log_m))
    elif small.any():
        with np.errstate(all="ignore"):
            rise = where(small, log1p(theta * exp(log_m)), softplus(log(theta) + log_m))
    else:
        rise = softplus(log(theta) + log_m)
    return log_m - log_exprel(rise)
