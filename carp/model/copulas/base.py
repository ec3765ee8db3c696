"""What a copula family provides, and the joint survival function that follows from it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from scipy.special import log_expit, log_ndtr, ndtri_exp

from carp.model.jet import Array, Jet, Mask, Values, patched, where
from carp.model.special import exp, log, log_normal_density, log_normal_survival

Jets: TypeAlias = Sequence[Jet]

MOST_TYPES = 6
# A probability below this, if it is a difference of terms near 1, has too few digits left.
CANCELLED = np.log(1e-6)

# The tanh-sinh rule on (0, 1), as logarithms. Its nodes crowd to both ends, where strong
# dependence puts the steep part of the integrand.
_GRID = np.linspace(-3.2, 3.2, 129)[:, None]
_LOG_NODES = log_expit(np.pi * np.sinh(_GRID))
_LOG_WEIGHTS = np.log(0.05 * np.pi * np.cosh(_GRID)) + _LOG_NODES + _LOG_NODES[::-1]


class Copula(ABC):
    """A copula C(u_1, ..., u_K; theta), where u_k is the marginal CDF of type k's gap.

    Methods take each u_k as its normal score z_k = Phi^-1(u_k), and Z_k is the corresponding random
    variable. Where `theta` is a sequence, it holds the parameters among the types whose scores are
    given. That is one parameter for them all, or if the family is `pairwise`, one for each pair in
    the order of `itertools.combinations`.
    """

    name: str
    parameter: str | None  # what the literature calls theta; None if there is no parameter
    bounds: tuple[float, float] = (-np.inf, np.inf)
    includes_lower_bound = False  # whether the lower bound is a member: independence
    independence = 0.0  # the theta at which C is the product of the u_k
    most_types = MOST_TYPES
    pairwise = False
    exact_up_to = MOST_TYPES  # the survival function of more scores is a quasi-Monte Carlo mean

    @abstractmethod
    def log_conditional_survival(self, given: Jet, others: Jets, theta: Jets) -> Jet:
        """Return the log probability that the other gaps exceed their ages, given one type's gap.

        In normal scores, that is log P(Z_k > z_k for every other type k | Z_d = `given`).

        In `theta`, the given type d comes first.
        """

    @abstractmethod
    def closed_log_survival(self, scores: Jets, theta: Jets) -> tuple[Jet, Mask]:
        """Return the log joint survival function of two or more types, by the family's closed form.

        The second result marks the entries in which cancellation has made that form inaccurate.
        """

    @abstractmethod
    def conditional_quantile(self, given: Array, probability: Array, theta: Values) -> Array:
        """Return the z at which P(Z_2 <= z | Z_1 = `given`) is `probability`.

        Z_1 and Z_2 are the normal scores, Phi^-1(F(gap)), of two types' gaps.
        """

    @abstractmethod
    def kendall_tau(self, theta: Jet) -> Jet:
        """Return Kendall's tau of a pair of types, with its derivatives for the delta method."""

    @abstractmethod
    def from_kendall_tau(self, tau: Values) -> Values:
        """Return the copula's parameter, theta, at which Kendall's tau has this value."""

    def to_coordinate(self, theta: Values) -> Values:
        """Transform theta to the scale on which the optimiser works.

        The transformation is increasing, and has slope 1 at a lower bound that theta can reach.
        """
        return theta

    def from_coordinate(self, coordinate: Jet) -> Jet:
        """Transform the optimiser's coordinate back to theta."""
        return coordinate

    @property
    def least_coordinate(self) -> float:
        """The copula parameter's lower bound on the optimiser's scale, or -inf if unattainable."""
        return self.to_coordinate(self.bounds[0]) if self.includes_lower_bound else -np.inf

    def admits(self, theta: Array) -> Mask:
        """Whether each set of copula parameters, along the last axis, lies in the allowed range."""
        lower, upper = self.bounds
        above = theta >= lower if self.includes_lower_bound else theta > lower
        return np.asarray((above & (theta < upper)).all(axis=-1))

    def log_survival(self, scores: Jets, theta: Jets) -> Jet:
        """Return the log probability that every gap exceeds its age, from the ages' normal scores.

        It is computed in closed form, or by quadrature where that loses its digits.
        """
        if len(scores) == 1:
            return log_normal_survival(scores[0])
        with np.errstate(all="ignore"):
            closed, lost = self.closed_log_survival(scores, theta)
        return patched(closed, lost, self.integrated_log_survival, scores, theta)

    def integrated_log_survival(self, scores: Jets, theta: Jets) -> Jet:
        """Return the log joint survival function by quadrature, which is accurate in the tails.

        `scores` are the ages as normal scores, Phi^-1(F(age)). Take the type with the largest. The
        integral, over z above that score, is of phi(z) times the probability that the other types'
        gaps exceed their ages given z. Each `Jet` is a value with its first two derivatives.
        """
        largest, others = scores[0], []
        for score in scores[1:]:
            ordered = largest.value >= score.value
            others.append(where(ordered, score, largest))
            largest = where(ordered, largest, score)
        log_mass = log_ndtr(-largest.value)
        nodes = -ndtri_exp(log_mass + _LOG_NODES)
        log_weights = log_mass + _LOG_WEIGHTS - log_normal_density(Jet(nodes)).value
        z = largest + (nodes - largest.value)
        terms = log_normal_density(z) + self.log_conditional_survival(z, others, theta)
        terms = terms + log_weights
        top = terms.value.max(axis=0)
        # A running sum, since the order of a plain one would depend on the number of columns.
        return log(exp(terms - top).map(lambda term: term.cumsum(axis=0)[-1])) + top

    def __repr__(self) -> str:
        return self.name
