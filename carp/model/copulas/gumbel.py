"""C(u, v) = exp(-A), A = (x^alpha + y^alpha)^(1/alpha), x = -log u, y = -log v, alpha >= 1.

With lognormal margins this is the paper's CARP-copula. Writing L = log(A / x),

    -log dC/du = (A - x) + (alpha - 1) L = L (x (e^L - 1) / L + alpha - 1),

in which no term is negative, so nothing cancels in either tail.
"""

import numpy as np
from scipy.special import wrightomega

from carp.model.copulas.archimedean import Archimedean
from carp.model.copulas.base import Jets
from carp.model.copulas.independence import Independence
from carp.model.jet import Array, Jet, Values, patched, where
from carp.model.special import (
    NEGLIGIBLE,
    exp,
    expm1,
    log,
    log1p,
    log_exprel_of_exp,
    log_softplus,
    loglog_normal_cdf,
    normal_score_of_loglog,
    softplus,
)

LARGEST_LOG = 300.0  # of a ratio whose square must not overflow
NO_DIGITS = 1e-14


class Gumbel(Archimedean):
    """Gumbel's copula, under which long gaps are the most strongly dependent."""

    name = "gumbel"
    parameter = "alpha"
    bounds = (1.0, np.inf)
    independence = 1.0

    def loglog_cdf(self, log_x: Jet, log_y: Jet, theta: Jet) -> Jet:
        """Return log(-log C(u, v)) for Gumbel's copula, from log(-log u) and log(-log v)."""
        return log_x + softplus(theta * (log_y - log_x)) * theta**-1

    def loglog_conditional_cdf(self, log_x: Jet, log_y: Jet, theta: Jet) -> Jet:
        """Return log(-log P(V <= v | U = u)) for Gumbel's copula, from log(-log) of u and v."""
        log_l = log_softplus(theta * (log_y - log_x)) - log(theta)
        return log_l + log(exp(log_x + log_exprel_of_exp(log_l)) + (theta - 1))

    def log_conditional_survival(self, given: Jet, others: Jets, theta: Jets) -> Jet:
        """Return the log probability that the other gaps exceed their ages, given one type's gap.

        With three or more types it is computed by inclusion and exclusion.

        dC/du depends on the other types through the sum s of their (y / x)^alpha. So the
        probability is a repeated difference of one function of s, with those terms as steps. A step
        so small that the difference would cancel is widened about its centre, and the result is
        scaled back.
        """
        if len(others) == 1:
            return super().log_conditional_survival(given, others, theta)
        (alpha,), log_x = theta, loglog_normal_cdf(given)
        x, power = exp(log_x), alpha**-1
        least = -12 * np.log(10) / (len(others) + 1) - np.log1p(power.value * x.value)
        first, shrink, steps = Jet(0.0), Jet(0.0), []
        for other in others:
            log_step = alpha * (loglog_normal_cdf(other) - log_x)
            log_step = where(log_step.value > LARGEST_LOG, Jet(LARGEST_LOG), log_step)
            log_wide = where(log_step.value < least, Jet(least), log_step)
            steps.append(exp(log_wide))
            first = first + (exp(log_step) - steps[-1]) * 0.5
            shrink = shrink + (log_step - log_wide)
        corners = [(first, False)]
        for step in steps:
            corners += [(s + step, not odd) for s, odd in corners]
        total = Jet(0.0)
        for s, odd in corners:
            growth = log1p(s) * power
            term = expm1((1 - alpha) * growth - x * expm1(growth))
            total = total - term if odd else total + term
        # Even the wider steps cancel if alpha is within about 1e-6 of independence.
        with np.errstate(all="ignore"):
            lost = np.asarray(total.value < NO_DIGITS * -np.expm1(-x.value))
            return patched(log(total) + shrink, lost, Independence().log_survival, others, [])

    def conditional_quantile(self, given: Array, probability: Array, theta: Values) -> Array:
        """Return a quantile of the second normal score given the first, under Gumbel's copula.

        This inverts dC/du in v, by solving x (e^L - 1) + (alpha - 1) L = -log p for L.

        Wright's omega function gives the solution in closed form.
        """
        log_x, target = loglog_normal_cdf(Jet(given)).value, -np.log(probability)
        excess = np.maximum(theta - 1, 1e-30)
        x, log_ratio = np.exp(log_x), log_x - np.log(excess)
        y = (x + target) / excess + log_ratio
        floor = np.maximum(y, NEGLIGIBLE)  # below which omega(y) is e^y
        growth = np.log(wrightomega(floor)) + (y - floor) - log_ratio
        # That difference loses the digits of a small L, and a Newton step restores them.
        rise = np.exp(log_x + growth)
        growth -= (excess * growth - rise * np.expm1(-growth) - target) / (rise + excess)
        return normal_score_of_loglog(log_x + growth + np.log(-np.expm1(-theta * growth)) / theta)

    def to_coordinate(self, theta: Values) -> Values:
        """Transform alpha to log(alpha), the scale on which the optimiser works."""
        return np.log(theta)

    def from_coordinate(self, coordinate: Jet) -> Jet:
        """Transform the optimiser's coordinate, log(alpha), back to alpha."""
        return exp(coordinate)

    def kendall_tau(self, theta: Jet) -> Jet:
        """Return Kendall's tau of Gumbel's copula, 1 - 1 / alpha."""
        return 1 - theta**-1

    def from_kendall_tau(self, tau: Values) -> Values:
        """Return the alpha that has this Kendall's tau, 1 / (1 - tau)."""
        return 1 / (1 - tau)
