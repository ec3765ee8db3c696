"""C'(u, v) = u + v - 1 + C(1 - u, 1 - v): a copula turned by 180 degrees, which swaps its tails."""

from carp.model.copulas.base import Copula, TailCopula
from carp.model.jet import Array, Jet, Values
from carp.model.special import exp


class Survival(Copula):
    includes_lower_bound = True

    def __init__(self, base: TailCopula) -> None:
        self.base = base
        self.name = f"survival-{base.name}"
        self.parameter = base.parameter
        self.bounds = base.bounds
        self.independence = base.independence

    def cdf(self, u: Values, v: Values, theta: float) -> Values:
        return u + v - 1 + self.base.cdf(1 - u, 1 - v, theta)

    def log_conditional_survival(self, given: Jet, other: Jet, theta: Jet) -> Jet:
        return -exp(self.base.loglog_conditional_cdf(-given, -other, theta))

    def conditional_quantile(self, given: Array, probability: Array, theta: float) -> Array:
        return -self.base.conditional_quantile(-given, 1 - probability, theta)

    def kendall_tau(self, theta: Jet) -> Jet:
        return self.base.kendall_tau(theta)

    def from_kendall_tau(self, tau: float) -> float:
        return self.base.from_kendall_tau(tau)
