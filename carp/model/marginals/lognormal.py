"""F(w) = Phi((log w - location) / scale)."""

from carp.model.jet import Array, Jet, Values
from carp.model.marginals.base import Marginal
from carp.model.special import log_normal_density


class Lognormal(Marginal):
    """The lognormal family, in which the residual is standard normal."""

    name = "lognormal"

    def log_density(self, residual: Jet, precision: Jet) -> Jet:
        return log_normal_density(residual)

    def to_normal(self, residual: Values, precision: Values) -> Values:
        return residual

    def from_normal(self, z: Values, precision: Values) -> Values:
        return z

    def normal_score(self, residual: Jet, precision: Jet) -> Jet:
        return residual

    def match_moments(self, sd: Array) -> tuple[Values, Array]:
        return 0.0, sd
