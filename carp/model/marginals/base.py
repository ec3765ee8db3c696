"""What a marginal family provides."""

from abc import ABC, abstractmethod

import numpy as np

from carp.model.jet import Array, Jet, Values
from carp.model.special import LOG_ROOT_TWO_PI, log_normal_survival


class Marginal(ABC):
    """The law of a gap W with g(log W) = location + scale * e, given through that of e.

    The warp g is the identity, except for a spline.

    A probability F(e) travels as its normal score z = Phi^-1(F(e)), which keeps the digits of both
    tails. `precision` is 1 / scale; it matters only to a family whose shape follows its scale.
    """

    name: str
    n_shape = 0  # the parameters of the warp
    knots: tuple[float, ...] = ()

    def warp(self, log_age: Array, shape: Array) -> Array:
        """g(log_age)."""
        return log_age

    def log_slope(self, log_age: Array, shape: Array) -> Values:
        """log g'(log_age)."""
        return 0.0

    def unwarp(self, warped: Array, shape: Array) -> Array:
        """The inverse of g."""
        return warped

    @property
    def shares(self) -> Array:
        """g mixes 1 + `n_shape` basis functions, with weights whose mean by these shares is 1."""
        return np.ones(1)

    def weights(self, shape: Array) -> Array:
        """(..., 1 + n_shape): the first follows from the others, which are the `shape`."""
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
        """Phi^-1(F(residual))."""

    @abstractmethod
    def from_normal(self, z: Values, precision: Values) -> Values:
        """F^-1(Phi(z))."""

    @abstractmethod
    def match_moments(self, sd: Array) -> tuple[Values, Array]:
        """The location and scale at which log W has, roughly, mean 0 and this sd."""

    def log_survival(self, residual: Jet, precision: Jet) -> Jet:
        """log(1 - F(residual))."""
        return log_normal_survival(self.normal_score(residual, precision))

    def normal_score(self, residual: Jet, precision: Jet) -> Jet:
        """`to_normal` with its derivatives, from Phi(z) = F(e): z' = f(e) / phi(z)."""
        z = self.to_normal(residual.value, precision.value)

        def derivatives() -> tuple[Array, Array]:
            density = self.log_density(Jet.variable(residual.value, 0), Jet(precision.value))
            slope = np.exp(density.value + z**2 / 2 + LOG_ROOT_TWO_PI)
            return slope, slope * (density.gradient[0] + z * slope)

        return residual.chain(z, derivatives)

    def __repr__(self) -> str:
        return self.name
