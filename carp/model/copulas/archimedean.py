"""Archimedean copulas of any number of types, and their rotations by 180 degrees.

Such a copula is associative, C(u, v, w) = C(u, C(v, w)), so its two-type formulas serve for any
number. They are written in x = -log u and y = -log v, as logarithms, which keeps both tails.
"""

from abc import abstractmethod
from functools import reduce

import numpy as np

from carp.model.copulas.base import CANCELLED, Copula, Jets
from carp.model.jet import Array, Jet, Mask, Values
from carp.model.special import exp, expm1, log, log_inverse_cloglog, loglog_normal_cdf


class Archimedean(Copula):
    """An Archimedean family, which needs only to give C(u, v) and dC/du for two types."""

    includes_lower_bound = True

    @abstractmethod
    def loglog_cdf(self, log_x: Jet, log_y: Jet, theta: Jet) -> Jet:
        """Return log(-log C(u, v)) for the copula C, from log(-log u) and log(-log v)."""

    @abstractmethod
    def loglog_conditional_cdf(self, log_x: Jet, log_y: Jet, theta: Jet) -> Jet:
        """Return log(-log P(V <= v | U = u)), from log(-log u) and log(-log v).

        That probability is the copula's derivative dC/du.
        """

    def joined(self, scores: Jets, theta: Jet) -> Jet:
        """Return log(-log C(u_1, ..., u_K)) for any number of types, given their normal scores."""
        return reduce(lambda x, y: self.loglog_cdf(x, y, theta), map(loglog_normal_cdf, scores))

    def log_conditional_survival(self, given: Jet, others: Jets, theta: Jets) -> Jet:
        """Return log P(V > v | U = u) = log(1 - dC/du) for two types, from their normal scores."""
        log_x, (log_y,) = loglog_normal_cdf(given), map(loglog_normal_cdf, others)
        return log_inverse_cloglog(self.loglog_conditional_cdf(log_x, log_y, *theta))

    def closed_log_survival(self, scores: Jets, theta: Jets) -> tuple[Jet, Mask]:
        """Return the log joint survival function at normal scores, and where it is inaccurate.

        By inclusion and exclusion, the function is the sum of (-1)^|A| (C(u_A) - 1) over the
        non-empty sets A of types. The second result marks sums so small that digits have cancelled.
        """
        sets: list[tuple[Jet, bool]] = []  # log(-log C(u_A)), and whether |A| is odd
        for log_y in map(loglog_normal_cdf, scores):
            sets += [(self.loglog_cdf(x, log_y, *theta), not odd) for x, odd in sets]
            sets.append((log_y, True))
        total = Jet(0.0)
        for log_x, odd in sets:
            term = expm1(-exp(log_x))
            total = total - term if odd else total + term
        result = log(total)
        return result, ~(result.value > CANCELLED)


class Survival(Copula):
    """The survival copula of an Archimedean family: that of 1 - U, which swaps the two tails.

    Its joint survival function is the original family's distribution function.
    """

    includes_lower_bound = True

    def __init__(self, base: Archimedean) -> None:
        """Rotate the copula `base` by 180 degrees. The parameter and its range stay the same."""
        self.base = base
        self.name = f"survival-{base.name}"
        self.parameter = base.parameter
        self.bounds = base.bounds
        self.independence = base.independence

    def log_conditional_survival(self, given: Jet, others: Jets, theta: Jets) -> Jet:
        """Return the log probability that the other gaps exceed their ages, given one type's gap.

        It is the log of the original family's dC/du, at one minus each marginal probability.
        """
        log_x, log_y = loglog_normal_cdf(-given), self.base.joined([-z for z in others], *theta)
        return -exp(self.base.loglog_conditional_cdf(log_x, log_y, *theta))

    def closed_log_survival(self, scores: Jets, theta: Jets) -> tuple[Jet, Mask]:
        """Return the log joint survival function, which is the original family's log C(1 - u).

        Nothing cancels in it, so the second result marks no entry as inaccurate.
        """
        return -exp(self.base.joined([-z for z in scores], *theta)), np.array(False)

    def conditional_quantile(self, given: Array, probability: Array, theta: Values) -> Array:
        """Return a quantile of the second normal score given the first, by reflection."""
        return -self.base.conditional_quantile(-given, 1 - probability, theta)

    def kendall_tau(self, theta: Jet) -> Jet:
        """Return Kendall's tau at theta, which rotating a copula by 180 degrees does not change."""
        return self.base.kendall_tau(theta)

    def from_kendall_tau(self, tau: Values) -> Values:
        """Return the copula parameter that has this Kendall's tau, as for the unrotated copula."""
        return self.base.from_kendall_tau(tau)
