"""C(u, v) = u v: each type is a renewal process of its own, given the covariates."""

from scipy.special import ndtri

from carp.model.copulas.base import Copula
from carp.model.jet import Array, Jet, Values
from carp.model.special import log_normal_survival


class Independence(Copula):
    name = "independence"
    parameter = None

    def cdf(self, u: Values, v: Values, theta: float) -> Values:
        return u * v

    def log_conditional_survival(self, given: Jet, other: Jet, theta: Jet) -> Jet:
        return log_normal_survival(other)

    def conditional_quantile(self, given: Array, probability: Array, theta: float) -> Array:
        return ndtri(probability)

    def kendall_tau(self, theta: Jet) -> Jet:
        return theta * 0.0

    def from_kendall_tau(self, tau: float) -> float:
        return 0.0
