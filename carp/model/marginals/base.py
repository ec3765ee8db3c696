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
        """Transform log ages before they are standardised. Only a spline family changes them.

        `shape` holds the spline's parameters.
        """
        return log_age

    def log_slope(self, log_age: Array, shape: Array) -> Values:
        """Return the log derivative of the transformation of log ages, 0 except for a spline."""
        return 0.0

    def unwarp(self, warped: Array, shape: Array) -> Array:
        """Undo `warp`: return the log ages that have these transformed values."""
        return warped

    @property
    def shares(self) -> Array:
        """Each basis function's share in the rise of a spline between its outer knots.

        The spline is a weighted sum of 1 + `n_shape` basis functions. The mean of the weights,
        under these shares, is fixed at 1. A family that is not a spline has a single share of 1.
        """
        return np.ones(1)

    def weights(self, shape: Array) -> Array:
        """The weights of all a spline's basis functions, given all but the first as `shape`.

        The first is set so that their mean, weighted by `shares`, is 1.
        """
        first = (1 - (shape * self.shares[1:]).sum(axis=-1, keepdims=True)) / self.shares[0]
        return np.concatenate([first, shape], axis=-1)

    def basis(self, log_age: Array, *, slope: bool = False) -> Array:
        """The basis functions of a spline at these log ages, along a new first axis.

        With `slope`, their derivatives. In any other family, the only one is the log age itself.
        """
        return (np.ones_like(log_age) if slope else log_age)[None]

    @abstractmethod
    def log_density(self, residual: Jet, precision: Jet) -> Jet:
        """Return the log density of the standardised log gap at `residual`.

        `precision` is 1 / scale.
        """

    @abstractmethod
    def to_normal(self, residual: Values, precision: Values) -> Values:
        """Return a standardised log gap's normal score, Phi^-1(F(residual)) for its CDF F."""

    @abstractmethod
    def from_normal(self, z: Values, precision: Values) -> Values:
        """Return the standardised log gap whose normal score is z, F^-1(Phi(z)) for its CDF F."""

    @abstractmethod
    def match_moments(self, sd: Array) -> tuple[Values, Array]:
        """The location and scale at which the log gap has, roughly, mean 0 and this sd."""

    def log_survival(self, residual: Jet, precision: Jet) -> Jet:
        """Return the log probability that the gap exceeds an age, with its derivatives.

        The age is given as `residual`, (log age - location) / scale, and `precision` is 1 / scale.
        """
        return log_normal_survival(self.normal_score(residual, precision))

    def normal_score(self, residual: Jet, precision: Jet) -> Jet:
        """Return the normal score z = Phi^-1(F(residual)) with its first two derivatives.

        Since Phi(z) = F(residual), the first is f(residual) / phi(z).
        """
        z = self.to_normal(residual.value, precision.value)

        def derivatives() -> tuple[Array, Array]:
            """The first and second derivatives of the normal score in the residual."""
            density = self.log_density(Jet.variable(residual.value, 0), Jet(precision.value))
            slope = np.exp(density.value + z**2 / 2 + LOG_ROOT_TWO_PI)
            return slope, slope * (density.gradient[0] + z * slope)

        return residual.chain(z, derivatives)

    def __repr__(self) -> str:
        return self.name
