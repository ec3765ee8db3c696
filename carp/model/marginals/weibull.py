"""F(w) = 1 - exp(-e^r), r = (log w - location) / scale: the usual shape is 1 / scale."""

import numpy as np

from carp.model.jet import Array, Jet, Values
from carp.model.marginals.base import Marginal
from carp.model.special import exp, loglog_normal_cdf, normal_score_of_loglog


class Weibull(Marginal):
    """The Weibull family, in which the residual has the smallest extreme value distribution."""

    name = "weibull"

    def log_density(self, residual: Jet, precision: Jet) -> Jet:
        return residual - exp(residual)

    def log_survival(self, residual: Jet, precision: Jet) -> Jet:
        return -exp(residual)

    def to_normal(self, residual: Values, precision: Values) -> Values:
        return -normal_score_of_loglog(residual)

    def from_normal(self, z: Values, precision: Values) -> Values:
        return loglog_normal_cdf(Jet(-z)).value

    def match_moments(self, sd: Array) -> tuple[Values, Array]:
        scale = sd * np.sqrt(6) / np.pi
        return np.euler_gamma * scale, scale
