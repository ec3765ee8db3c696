"""F(w) = 1 / (1 + e^-r), r = (log w - location) / scale."""

import numpy as np
from scipy.special import log_ndtr

from carp.model.jet import Array, Jet, Values
from carp.model.marginals.base import Marginal
from carp.model.special import normal_quantile, softplus


class Loglogistic(Marginal):
    """The log-logistic family, in which the residual is standard logistic."""

    name = "loglogistic"

    def log_density(self, residual: Jet, precision: Jet) -> Jet:
        """Return the standard logistic log density at the standardised log gap."""
        return residual - 2 * softplus(residual)

    def log_survival(self, residual: Jet, precision: Jet) -> Jet:
        """Return the log survival probability at the standardised log age r, -log(1 + e^r)."""
        return -softplus(residual)

    def to_normal(self, residual: Values, precision: Values) -> Values:
        """Return the normal score that has the same probability as this standard logistic value."""
        return np.copysign(normal_quantile(-softplus(Jet(np.abs(residual))).value), residual)

    def from_normal(self, z: Values, precision: Values) -> Values:
        """Return the standard logistic value with the same probability as the normal score z."""
        return log_ndtr(z) - log_ndtr(-z)

    def match_moments(self, sd: Array) -> tuple[Values, Array]:
        """The location and scale at which a log-logistic gap's log has mean 0 and this sd."""
        return 0.0, sd * np.sqrt(3) / np.pi
