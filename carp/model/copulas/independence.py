"""C is the product of the u_k: each type is a renewal process of its own, given the covariates."""

import numpy as np
from scipy.special import ndtri

from carp.model.copulas.base import Copula, Jets
from carp.model.jet import Array, Jet, Mask, Values
from carp.model.special import log_normal_survival


class Independence(Copula):
    """No dependence. This family has no parameter."""

    name = "independence"
    parameter = None

    def log_conditional_survival(self, given: Jet, others: Jets, theta: Jets) -> Jet:
        return self.log_survival(others, theta)

    def closed_log_survival(self, scores: Jets, theta: Jets) -> tuple[Jet, Mask]:
        return sum(map(log_normal_survival, scores), Jet(0.0)), np.array(False)

    def conditional_quantile(self, given: Array, probability: Array, theta: Values) -> Array:
        return ndtri(probability)

    def kendall_tau(self, theta: Jet) -> Jet:
        return theta * 0.0

    def from_kendall_tau(self, tau: Values) -> Values:
        return np.zeros(np.shape(tau))
