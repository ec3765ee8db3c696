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
        """Return the log probability that the other gaps exceed their ages.

        The given type has no effect on it.
        """
        return self.log_survival(others, theta)

    def closed_log_survival(self, scores: Jets, theta: Jets) -> tuple[Jet, Mask]:
        """Return the sum of the types' log survival probabilities, from their normal scores.

        The second result would mark inaccurate entries, and is always False.
        """
        return sum(map(log_normal_survival, scores), Jet(0.0)), np.array(False)

    def conditional_quantile(self, given: Array, probability: Array, theta: Values) -> Array:
        """Return the standard normal quantile, since the given type has no effect on the other."""
        return ndtri(probability)

    def kendall_tau(self, theta: Jet) -> Jet:
        """Return Kendall's tau, which is zero under independence."""
        return theta * 0.0

    def from_kendall_tau(self, tau: Values) -> Values:
        """Return zeros as a placeholder, since this family has no parameter to set."""
        return np.zeros(np.shape(tau))
