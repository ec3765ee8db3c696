"""What a copula family provides, and the joint survival function that follows from it."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import log_expit, log_ndtr, ndtr, ndtri_exp

from carp.model.jet import Array, Jet, Values, weighted_sum, where
from carp.model.special import exp, log, log_inverse_cloglog, log_normal_density

# The tanh-sinh rule on (0, 1), as logarithms. Its nodes crowd to both ends, where strong
# dependence puts the steep part of the integrand.
_GRID = np.linspace(-3.2, 3.2, 129)[:, None]
_LOG_NODES = log_expit(np.pi * np.sinh(_GRID))
_LOG_WEIGHTS = np.log(0.05 * np.pi * np.cosh(_GRID)) + _LOG_NODES + _LOG_NODES[::-1]


class Copula(ABC):
    """An exchangeable copula C(u, v; theta) of the two marginal CDFs.

    Apart from `cdf`, methods take the normal scores of u and v.
    """

    name: str
    parameter: str | None  # what the literature calls theta; None if there is no parameter
    bounds: tuple[float, float] = (-np.inf, np.inf)
    includes_lower_bound = False  # whether the lower bound is a member: independence
    independence = 0.0  # the theta at which C = u v

    @abstractmethod
    def cdf(self, u: Values, v: Values, theta: float) -> Values:
        """C(u, v), inside the unit square."""

    @abstractmethod
    def log_conditional_survival(self, given: Jet, other: Jet, theta: Jet) -> Jet:
        """log P(V > v | U = u) = log(1 - dC/du)."""

    @abstractmethod
    def conditional_quantile(self, given: Array, probability: Array, theta: float) -> Array:
        """The score of the v at which P(V <= v | U = u) is `probability`."""

    @abstractmethod
    def kendall_tau(self, theta: Jet) -> Jet:
        """Kendall's tau, as a jet for the delta method."""

    @abstractmethod
    def from_kendall_tau(self, tau: float) -> float:
        """The theta that has this tau."""

    def to_coordinate(self, theta: float) -> float:
        """Theta as the optimiser sees it. It rises with theta, at slope 1 on a bound."""
        return theta

    def from_coordinate(self, coordinate: Jet) -> Jet:
        return coordinate

    @property
    def least_coordinate(self) -> float:
        return self.to_coordinate(self.bounds[0]) if self.includes_lower_bound else -np.inf

    def admits(self, theta: float) -> bool:
        lower, upper = self.bounds
        return lower < theta < upper or (self.includes_lower_bound and theta == lower)

    def log_survival(self, first: Array, second: Array, theta: float) -> Array:
        """log P(U > u, V > v) = log(1 - u - v + C(u, v)). A score of -inf is an age of zero."""
        first, second = np.broadcast_arrays(first, second)
        result = np.array(log_ndtr(-np.maximum(first, second)))
        both = np.minimum(first, second) > -np.inf
        first, second = first[both], second[both]
        with np.errstate(all="ignore"):
            joint = np.log(ndtr(-first) - ndtr(second) + self.cdf(ndtr(first), ndtr(second), theta))
        # A small survival probability is a difference of large terms, so it is integrated instead.
        lost = np.flatnonzero(~(joint > np.log(1e-5)))
        for start in range(0, len(lost), 1024):
            rows = lost[start : start + 1024]
            scores = Jet(first[rows]), Jet(second[rows])
            joint[rows] = self.integrated_log_survival(*scores, Jet(theta)).value
        result[both] = joint
        return result

    def integrated_log_survival(self, first: Jet, second: Jet, theta: Jet) -> Jet:
        """log of the integral of phi(z) P(V > v | z), from the larger score to infinity."""
        ordered = first.value >= second.value
        larger, smaller = where(ordered, first, second), where(ordered, second, first)
        log_mass = log_ndtr(-larger.value)
        nodes = -ndtri_exp(log_mass + _LOG_NODES)
        log_weights = log_mass + _LOG_WEIGHTS - log_normal_density(Jet(nodes)).value
        z = larger + (nodes - larger.value)
        terms = log_normal_density(z) + self.log_conditional_survival(z, smaller, theta)
        terms = terms + log_weights
        peak = terms.value.max(axis=0)
        return log(weighted_sum(exp(terms - peak), np.ones_like(nodes))) + peak

    def __repr__(self) -> str:
        return self.name


class TailCopula(Copula):
    """A copula given by log(-log P(V <= v | U = u)), from which both tails follow exactly."""

    includes_lower_bound = True

    @abstractmethod
    def loglog_conditional_cdf(self, given: Jet, other: Jet, theta: Jet) -> Jet:
        """log(-log dC/du)."""

    def log_conditional_survival(self, given: Jet, other: Jet, theta: Jet) -> Jet:
        return log_inverse_cloglog(self.loglog_conditional_cdf(given, other, theta))
