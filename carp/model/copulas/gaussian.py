"""The normal scores are jointly normal, with a correlation rho for each pair of types.

With two lognormal margins this is the paper's CARP-MLN. Given one score z, each other is normal
with mean rho z and variance 1 - rho^2 (the paper's Appendix A.1).
"""

from itertools import combinations

import numpy as np
from scipy.special import ndtri

from carp.model.copulas import correlations, orthant
from carp.model.copulas.base import CANCELLED, Copula, Jets
from carp.model.jet import Array, Jet, Mask, Values


class Gaussian(Copula):
    """The Gaussian copula, the only family in which each pair of types has its own parameter."""

    name = "gaussian"
    parameter = "rho"
    bounds = (-1.0, 1.0)
    pairwise = True
    exact_up_to = 2

    def log_conditional_survival(self, given: Jet, others: Jets, theta: Jets) -> Jet:
        """Return the log probability that the other gaps exceed their ages, given one type's gap.

        Their normal scores are then still jointly normal, with the partial correlations.
        """
        with_given, among = theta[: len(others)], theta[len(others) :]
        precisions = [(1 - rho * rho) ** -0.5 for rho in with_given]
        limits = [
            other * precision - given * (rho * precision)
            for other, rho, precision in zip(others, with_given, precisions, strict=True)
        ]
        partial = [
            (rho - with_given[i] * with_given[j]) * precisions[i] * precisions[j]
            for (i, j), rho in zip(combinations(range(len(others)), 2), among, strict=True)
        ]
        return self.log_survival(limits, partial)

    def closed_log_survival(self, scores: Jets, theta: Jets) -> tuple[Jet, Mask]:
        """Return the log probability that correlated normals all exceed `scores`.

        It comes from Owen's T function for two types, and from quasi-Monte Carlo for more. The
        second result marks the entries that cancellation has made inaccurate.
        """
        if len(scores) > 2:
            return orthant.by_quasi_monte_carlo(scores, theta), np.array(False)
        result = orthant.by_owens_t(*scores, *theta)
        return result, ~(result.value > CANCELLED)

    def conditional_quantile(self, given: Array, probability: Array, theta: Values) -> Array:
        """Return a quantile of the second normal score given the first.

        Given a first score z, it is normal with mean rho z and variance 1 - rho^2.
        """
        return theta * given + np.sqrt(1 - theta**2) * ndtri(probability)

    def admits(self, theta: Array) -> Mask:
        """Whether each set of correlations forms a positive definite matrix."""
        inside = super().admits(theta)
        if theta.shape[-1] == 1:
            return inside
        matrices = correlations.matrix(np.where(inside[..., None], theta, 0))
        return inside & (np.linalg.eigvalsh(matrices)[..., 0] > 1e-12)

    def to_coordinate(self, theta: Values) -> Values:
        """Transform the correlation to rho / sqrt(1 - rho^2), the optimiser's scale.

        This is the paper's eta / sigma2, in which Newton's method is faster.
        """
        return theta / np.sqrt(1 - theta**2)

    def from_coordinate(self, coordinate: Jet) -> Jet:
        """Transform the optimiser's coordinate x back to the correlation, x / sqrt(1 + x^2)."""
        x, square = coordinate.value, 1 + coordinate.value**2
        return coordinate.chain(x * square**-0.5, lambda: (square**-1.5, -3 * x * square**-2.5))

    def kendall_tau(self, theta: Jet) -> Jet:
        """Return Kendall's tau of the Gaussian copula, (2 / pi) arcsin(rho)."""
        rho, rest = theta.value, 1 - theta.value**2
        return theta.chain(np.arcsin(rho), lambda: (rest**-0.5, rho * rest**-1.5)) * (2 / np.pi)

    def from_kendall_tau(self, tau: Values) -> Values:
        """Return the correlation that has this Kendall's tau, sin(pi tau / 2)."""
        return np.sin(np.pi * tau / 2)
