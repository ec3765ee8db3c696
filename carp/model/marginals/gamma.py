"""F(w) = P(k, k w / e^location), with P the regularised incomplete gamma function.

The mean is e^location and the shape is k = 1 / scale^2, so the scale is the coefficient of
variation. For a small scale the family tends to the lognormal one.
"""

import numpy as np
from scipy import special

from carp.model.jet import Array, Jet, Values
from carp.model.marginals.base import Marginal
from carp.model.special import exp, log, log_gamma, normal_score

SMALLEST = 1e-280  # a tail below this is about to underflow, and is computed as a logarithm
STEP = 1e-4  # relative; rounding and truncation errors of the second difference balance here


class Gamma(Marginal):
    name = "gamma"
    has_shape = True

    def log_density(self, residual: Jet, precision: Jet) -> Jet:
        shape, log_ratio = precision**2, residual * precision**-1
        constant = shape * log(shape) - log_gamma(shape) - log(precision)
        return shape * (log_ratio - exp(log_ratio)) + constant

    def to_normal(self, residual: Values, precision: Values) -> Values:
        shape = precision**2
        log_x = np.atleast_1d(np.log(shape) + residual / precision)
        below = log_x < np.log(shape)
        z = np.empty_like(log_x)
        z[below] = _score_of_tail(_log_lower_tail(shape, log_x[below]))
        z[~below] = -_score_of_tail(_log_upper_tail(shape, log_x[~below]))
        return z.reshape(np.shape(residual))

    def from_normal(self, z: Values, precision: Values) -> Values:
        shape, tail = precision**2, special.ndtr(-np.abs(z))
        x = np.where(z < 0, special.gammaincinv(shape, tail), special.gammainccinv(shape, tail))
        with np.errstate(divide="ignore"):
            return precision * np.log(x / shape)

    def normal_score(self, residual: Jet, precision: Jet) -> Jet:
        """P has no closed-form derivative in its shape, so that one is a central difference."""
        score = super().normal_score
        if not precision.gradient:
            return score(residual, precision)
        step = STEP * precision.value
        down, here, up = (score(residual, Jet(precision.value + k * step)) for k in (-1, 0, 1))
        slope = (up - down) * (0.5 / step)
        curvature = (up.value - 2 * here.value + down.value) / step**2
        shift = precision - precision.value
        return here + slope * shift + (0.5 * curvature) * (shift * shift)

    def match_moments(self, sd: float) -> tuple[float, float]:
        # var(log W) is trigamma(k), which is close to 1/k + 1/k^2.
        shape = (1 + np.sqrt(1 + 4 * sd**2)) / (2 * sd**2)
        return np.log(shape) - special.digamma(shape), shape**-0.5


def _score_of_tail(log_tail: Array) -> Array:
    return normal_score(log_tail, np.log1p(-np.exp(log_tail)))


def _log_lower_tail(shape: float, log_x: Array) -> Array:
    tail = special.gammainc(shape, np.exp(log_x))
    far = tail < SMALLEST
    log_tail = np.log(tail, where=~far, out=np.empty_like(tail))
    x = np.exp(log_x[far])
    series = special.hyp1f1(1, shape + 1, x)
    log_tail[far] = shape * log_x[far] - x - special.gammaln(shape + 1) + np.log(series)
    return log_tail


def _log_upper_tail(shape: float, log_x: Array) -> Array:
    tail = special.gammaincc(shape, np.exp(log_x))
    far = tail < SMALLEST
    log_tail = np.log(tail, where=~far, out=np.empty_like(tail))
    x = np.exp(log_x[far])
    fraction = x  # Legendre's continued fraction; this far out, eight terms give every digit
    for k in range(8, 0, -1):
        fraction = x + 2 * k - 1 - shape - k * (k - shape) / fraction
    log_tail[far] = shape * log_x[far] - x - special.gammaln(shape) - np.log(fraction)
    return log_tail
