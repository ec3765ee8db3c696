"""What a marginal family provides."""

from abc import ABC, abstractmethod

import numpy as np

from carp.model.jet import Array, Jet, Values
from carp.model.special import LOG_ROOT_TWO_PI, log_normal_survival


class Marginal(ABC):
    """The distribution of a gap W, where g(log W) = location + scale * e.

    A family is defined by the distribution F of the residual e. The transformation g, called the
    warp, is the identity except for a spline.

    A probability F(e) is passed around as its normal score z = Phi^-1(F(e)), which stays accurate
    in both tails. `precision` is 1 / scale. It matters only to a family whose shape depends on its
    scale, as the gamma's does.
    """

    name: str
    n_shape = 0  # the parameters of the warp
    knots: tuple[float, ...] = ()

    def warp(self, log_age: Array, shape: Array) -> Array:
        """Return g(log_age), the transformed log age. `shape` holds the parameters of g."""
        return log_age

    def log_slope(self, log_age: Array, shape: Array) -> Values:
        """Return log g'(log_age), which is the transformation's term in a log density."""
        return 0.0

    def unwarp(self, warped: Array, shape: Array) -> Array:
        """Return the log age that g maps to `warped`."""
        return warped

    @property
    def shares(self) -> Array:
        """The share of each basis function in the rise of g between the outer knots.

        g is a weighted sum of 1 + `n_shape` basis functions. The mean of the weights, under these
        shares, is fixed at 1.
        """
        return np.ones(1)

    def weights(self, shape: Array) -> Array:
        """The weights of the basis functions. `shape` holds all but the first, which follows."""
        first = (1 - (shape * self.shares[1:]).sum(axis=-1, keepdims=True)) / self.shares[0]
        return np.concatenate([first, shape], axis=-1)

    def basis(self, log_age: Array, *, slope: bool = False) -> Array:
        """(1 + n_shape, ...): the basis functions of g, or their derivatives."""
        return (np.ones_like(log_age) if slope else log_age)[None]

    @abstractmethod
    def log_density(self, residual: Jet, precision: Jet) -> Jet:
        """The log density of the residual."""

    @abstractmethod
    def to_normal(self, residual: Values, precision: Values) -> Values:
        """Return the residual's normal score, Phi^-1(F(residual))."""

    @abstractmethod
    def from_normal(self, z: Values, precision: Values) -> Values:
        """Return the residual whose normal score is z, F^-1(Phi(z))."""

    @abstractmethod
    def match_moments(self, sd: Array) -> tuple[Values, Array]:
        """The location and scale at which log W has, roughly, mean 0 and this sd."""

    def log_survival(self, residual: Jet, precision: Jet) -> Jet:
        """Return the log of the probability that e exceeds this residual."""
        return log_normal_survival(self.normal_score(residual, precision))

    def normal_score(self, residual: Jet, precision: Jet) -> Jet:
        """Return `to_normal` with its derivatives. Since Phi(z) = F(e), z' is f(e) / phi(z)."""
        z = self.to_normal(residual.value, precision.value)

        def derivatives() -> tuple[Array, Array]:
            density = self.log_density(Jet.variable(residual.value, 0), Jet(precision.value))
            slope = np.exp(density.value + z**2 / 2 + LOG_ROOT_TWO_PI)
            return slope, slope * (density.gradient[0] + z * slope)

        return residual.chain(z, derivatives)

    def __repr__(self) -> str:
        return self.name
