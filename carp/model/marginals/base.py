"""What a marginal family provides."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from carp.model.jet import Array, Jet, Values
from carp.model.special import LOG_ROOT_TWO_PI


class Marginal(ABC):
    """The law of a gap W = exp(location + scale * e), given through that of the residual e.

    A probability F(e) travels as its normal score z = Phi^-1(F(e)), which keeps the digits of both
    tails. `precision` is 1 / scale; it matters only to a family whose shape follows its scale.
    """

    name: ClassVar[str]
    has_shape: ClassVar[bool] = False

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
    def match_moments(self, sd: float) -> tuple[float, float]:
        """The location and scale at which log W has, roughly, mean 0 and this sd."""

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
