"""F(w) = 1 - exp(-e^r), r = (log w - location) / scale: the usual shape is 1 / scale."""

import numpy as np

from carp.model.jet import Array, Jet, Values
from carp.model.marginals.base import Marginal
from carp.model.special import exp, loglog_normal_cdf, normal_score_of_loglog


class Weibull(Marginal):
    """The Weibull family, in which the residual has the smallest extreme value distribution."""

    name = "weibull"

    def log_density(self, residual: Jet, precision: Jet) -> Jet:
        """Return the log density of a Weibull gap's standardised logarithm r, which is r - e^r."""
        return residual - exp(residual)

    def log_survival(self, residual: Jet, precision: Jet) -> Jet:
        """Return the log survival probability at the standardised log age r, which is -e^r."""
        return -exp(residual)

    def to_normal(self, residual: Values, precision: Values) -> Values:
        """Return the normal score of the standardised log gap r, Phi^-1(1 - exp(-e^r))."""
        return -normal_score_of_loglog(residual)

    def from_normal(self, z: Values, precision: Values) -> Values:
        """Return the standardised log gap whose normal score is z, log(-log(1 - Phi(z)))."""
        return loglog_normal_cdf(Jet(-z)).value

    def match_moments(self, sd: Array) -> tuple[Values, Array]:
        """The location and scale at which a Weibull gap's log has mean 0 and this sd."""
        scale = sd * np.sqrt(6) / np.pi
        return np.euler_gamma * scale, scale
