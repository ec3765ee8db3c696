"""F(w) = Phi((log w - location) / scale)."""

from carp.model.jet import Array, Jet, Values
from carp.model.marginals.base import Marginal
from carp.model.special import log_normal_density


class Lognormal(Marginal):
    """The lognormal family, in which the residual is standard normal."""

    name = "lognormal"

    def log_density(self, residual: Jet, precision: Jet) -> Jet:
        """Return the standard normal log density at the standardised log gap."""
        return log_normal_density(residual)

    def to_normal(self, residual: Values, precision: Values) -> Values:
        """Return the standardised log gap unchanged, since it is already a normal score."""
        return residual

    def from_normal(self, z: Values, precision: Values) -> Values:
        """Return the normal score unchanged, since it is already the standardised log gap."""
        return z

    def normal_score(self, residual: Jet, precision: Jet) -> Jet:
        """Return the standardised log gap with its derivatives, as it is its own normal score."""
        return residual

    def match_moments(self, sd: Array) -> tuple[Values, Array]:
        """The location and scale at which the log gap has mean 0 and this sd: simply 0 and sd."""
        return 0.0, sd
