"""C(u, v) = Phi_2(Phi^-1(u), Phi^-1(v); rho), -1 < rho < 1.

With lognormal margins this is the paper's CARP-MLN. Given the first normal score, the second is
normal with mean rho z and variance 1 - rho^2 (the paper's Appendix A.1).
"""

import numpy as np
from scipy.special import ndtri, owens_t

from carp.model.copulas.base import Copula
from carp.model.jet import Array, Jet, Values
from carp.model.special import log_normal_survival


class Gaussian(Copula):
    name = "gaussian"
    parameter = "rho"
    bounds = (-1.0, 1.0)

    def cdf(self, u: Values, v: Values, theta: float) -> Values:
        """Owen's formula. It divides by the scores, and is continuous where one is zero."""
        h, k = (np.where(z == 0, 1e-150, z) for z in (ndtri(u), ndtri(v)))
        root = np.sqrt(1 - theta**2)
        wedges = owens_t(h, (k / h - theta) / root) + owens_t(k, (h / k - theta) / root)
        return (u + v - (h * k < 0)) / 2 - wedges

    def log_conditional_survival(self, given: Jet, other: Jet, theta: Jet) -> Jet:
        precision = (1 - theta * theta) ** -0.5
        return log_normal_survival(other * precision - given * (theta * precision))

    def conditional_quantile(self, given: Array, probability: Array, theta: float) -> Array:
        return theta * given + np.sqrt(1 - theta**2) * ndtri(probability)

    def to_coordinate(self, theta: float) -> float:
        """The paper's eta / sigma2, in which Newton's method needs fewer steps than in rho."""
        return float(theta / np.sqrt(1 - theta**2))

    def from_coordinate(self, coordinate: Jet) -> Jet:
        x, square = coordinate.value, 1 + coordinate.value**2
        return coordinate.chain(x * square**-0.5, lambda: (square**-1.5, -3 * x * square**-2.5))

    def kendall_tau(self, theta: Jet) -> Jet:
        """(2 / pi) arcsin(rho)."""
        rho, rest = theta.value, 1 - theta.value**2
        return theta.chain(np.arcsin(rho), lambda: (rest**-0.5, rho * rest**-1.5)) * (2 / np.pi)

    def from_kendall_tau(self, tau: float) -> float:
        return float(np.sin(np.pi * tau / 2))
