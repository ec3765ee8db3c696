"""C(u, v) = -log(1 + (e^(-theta u) - 1)(e^(-theta v) - 1) / (e^-theta - 1)) / theta.

Theta is any real number, and 0 is independence. The odds of V > v given U = u are

    e^(theta (u - v)) (1 - e^(-theta (1 - v))) / (1 - e^(-theta v)).

The copula is its own rotation, so its survival function is C(1 - u, 1 - v).
"""

import numpy as np
from scipy.special import exprel, ndtr, ndtri, spence

from carp.model.copulas.base import Copula, Jets
from carp.model.jet import Array, Jet, Mask, Values, where
from carp.model.special import exp, log1p, log_exprel, log_normal_survival, softplus

WEAK = 0.05  # below this theta, tau comes from its series
MOST_STEPS = 100


class Frank(Copula):
    """Frank's copula, which is symmetric in its tails and allows negative dependence."""

    name = "frank"
    parameter = "theta"
    most_types = 2

    def log_conditional_survival(self, given: Jet, others: Jets, theta: Jets) -> Jet:
        """Return log P(V > v | U = u) for Frank's copula, from the normal scores of u and v."""
        (other,), (t,) = others, theta
        log_v, log_rest = log_normal_survival(-other), log_normal_survival(other)
        u, v, rest = exp(log_normal_survival(-given)), exp(log_v), exp(log_rest)
        above = log_rest + log_exprel(-t * rest)
        below = log_v + log_exprel(-t * v)
        return -softplus(below - above + t * (v - u))

    def closed_log_survival(self, scores: Jets, theta: Jets) -> tuple[Jet, Mask]:
        """Return the log joint survival function of Frank's copula at two normal scores.

        The second result marks the entries that are inaccurate. The formula is arranged so as not
        to divide by theta, which may be 0.
        """
        (t,) = theta
        log_m = -log_exprel(-t)
        for log_rest in map(log_normal_survival, scores):
            log_m = log_m + log_rest + log_exprel(-t * exp(log_rest))
        fall = log1p(-t * exp(log_m))
        return log_m - log_exprel(fall), ~((fall.value > -12) & (fall.value < 300))

    def conditional_quantile(self, given: Array, probability: Array, theta: Values) -> Array:
        """Return a quantile of the second normal score given the first, under Frank's copula."""
        # By that symmetry, each tail can be computed as a lower one.
        log_odds = np.log(probability) - np.log1p(-probability)
        lower, upper = (
            _quantile(ndtr(given), log_odds, theta),
            _quantile(ndtr(-given), -log_odds, theta),
        )
        return np.where(lower < upper, 1, -1) * ndtri(np.minimum(lower, upper))

    def kendall_tau(self, theta: Jet) -> Jet:
        """Return Kendall's tau, 1 - 4 (1 - D(theta)) / theta, with D the first Debye function."""
        weak, sign = np.abs(theta.value) < WEAK, np.where(theta.value < 0, -1.0, 1.0)
        series = theta * (1 / 9 - theta * theta * (1 / 900 - theta * theta * (1 / 52920)))
        t = where(weak, Jet(1.0), theta * sign)
        integrand = exp(-log_exprel(Jet.variable(t.value, 0)))
        area = t.chain(spence(np.exp(-t.value)), lambda: (integrand.value, integrand.gradient[0]))
        return where(weak, series, (1 - 4 * t**-1 + 4 * area * t**-2) * sign)

    def from_kendall_tau(self, tau: Values) -> Values:
        """Return the theta that has this Kendall's tau, found by Newton's method.

        It cannot overshoot, since tau is an odd function of theta that is concave above zero.
        """
        theta, going = 9.0 * np.asarray(tau), True
        for _ in range(MOST_STEPS):
            here = self.kendall_tau(Jet.variable(theta, 0))
            step = np.where(going, (tau - here.value) / here.gradient[0], 0)
            theta = theta + step
            if not np.any(going := np.abs(step) > 1e-8 * np.abs(theta)):
                break
        return theta


def _quantile(u: Array, log_odds: Array, theta: Values) -> Array:
    """The v at which P(V <= v | U = u) has these log odds, under Frank's copula."""
    tilted = log_odds + theta * u
    with np.errstate(all="ignore"):
        share = exprel(-theta) / (1 + np.exp(-tilted))
        weak = share / exprel(np.log1p(-theta * share))
        strong = (np.logaddexp(0, tilted) - np.logaddexp(0, tilted - theta)) / theta
    return np.where(np.abs(theta) < 1, weak, strong)
