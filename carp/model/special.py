"""Functions of jets that stay accurate, with their derivatives, far into the tails."""

import math

import numpy as np
from scipy import special

from carp.model.interpolation import interpolated
from carp.model.jet import Jet, Values

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

# Below this, 1 + exp(x) is 1 in double precision, so a function that tends to x has reached it.
NEGLIGIBLE = -40.0
HIGH = 3.0  # a normal score above which the log of its CDF loses digits to rounding
FAR = 30.0  # a normal score beyond which a tail is about to underflow, and is taken as a logarithm


def exp(x: Jet) -> Jet:
    """Return e^x with its first two derivatives."""
    value = np.exp(x.value)
    return x.chain(value, lambda: (value, value))


def log(x: Jet) -> Jet:
    """Return log(x) with its first two derivatives."""
    return x.chain(np.log(x.value), lambda: (slope := 1 / x.value, -slope * slope))


def expm1(x: Jet) -> Jet:
    """Return e^x - 1 with its first two derivatives, accurately for small x."""
    return x.chain(np.expm1(x.value), lambda: (slope := np.exp(x.value), slope))


def log1p(x: Jet) -> Jet:
    """Return log(1 + x) with its first two derivatives, accurately for small x."""
    return x.chain(np.log1p(x.value), lambda: (slope := 1 / (1 + x.value), -slope * slope))


def softplus(x: Jet) -> Jet:
    """Return log(1 + e^x) with its first two derivatives, without overflow."""
    small = np.exp(-np.abs(x.value))
    value = np.maximum(x.value, 0) + np.log1p(small)
    return x.chain(
        value, lambda: (np.exp(np.minimum(x.value, 0)) / (1 + small), small / (1 + small) ** 2)
    )


@interpolated
def log_softplus(x: Jet) -> Jet:
    """Return log(log(1 + e^x)) with its first two derivatives."""
    t = np.maximum(x.value, NEGLIGIBLE)
    soft = np.maximum(t, 0) + np.log1p(np.exp(-np.abs(t)))

    def derivatives() -> tuple[Values, Values]:
        """The first and second derivatives of log(log(1 + e^x))."""
        logistic = np.exp(t - soft)
        slope = logistic / soft
        return slope, slope * (1 - logistic - slope)

    return x.chain(np.log(soft) + (x.value - t), derivatives)


def log_exprel(x: Jet) -> Jet:
    """Return log((e^x - 1) / x), which is 0 at 0, with its first two derivatives."""
    t = x.value
    size = np.maximum(np.abs(t), 1e-300)
    rise = -np.expm1(-size)

    def derivatives() -> tuple[Values, Values]:
        """The first and second derivatives of log((e^x - 1) / x), by a series near zero."""
        small, square = size < 0.02, t * t
        inverse, ratio = 1 / np.maximum(size, 0.02), 1 / np.maximum(rise, 0.01)
        odd = np.copysign(ratio - inverse - 1 / 2, t)
        return (
            np.where(small, t * (1 / 12 - square * (1 / 720)), odd) + 1 / 2,
            np.where(
                small,
                1 / 12 - square * (1 / 240 - square * (1 / 6048)),
                inverse * inverse - ratio * (ratio - 1),
            ),
        )

    return x.chain(np.maximum(t, 0) + np.log(rise / size), derivatives)


@interpolated
def log_exprel_of_exp(x: Jet) -> Jet:
    """Return log((e^y - 1) / y) at y = e^x, with its first two derivatives in x."""
    y = np.exp(np.maximum(x.value, NEGLIGIBLE))
    ratio = y / -np.expm1(-y)
    return x.chain(y - np.log(ratio), lambda: (ratio - 1, ratio * (1 + y - ratio)))


@interpolated
def log_inverse_cloglog(x: Jet) -> Jet:
    """Return log(1 - exp(-e^x)), which is log(1 - p) at x = log(-log p), with its derivatives."""
    t = np.maximum(x.value, NEGLIGIBLE)
    y = np.exp(t)
    complement = -np.expm1(-y)
    return x.chain(
        np.log(complement) + (x.value - t),
        lambda: (slope := np.exp(t - y) / complement, slope * (1 - y - slope)),
    )


def log_normal_density(z: Jet) -> Jet:
    """log phi(z), the log of the standard normal density."""
    return z.chain(-0.5 * z.value**2 - LOG_ROOT_TWO_PI, lambda: (-z.value, -1.0))


def log_normal_tail(z: Values) -> Values:
    """Return log(1 - Phi(z)), the log of the standard normal's upper tail, without derivatives.

    Its absolute error is about 1e-16. SciPy's keeps relative digits too, at twice the cost.
    """
    value = np.asarray(np.log(special.ndtr(-np.minimum(z, FAR))))
    if (far := np.asarray(z > FAR)).any():
        value[far] = special.log_ndtr(-np.asarray(z)[far])
    return value


def normal_hazard(z: Values) -> Values:
    """The standard normal's hazard, or inverse Mills ratio, phi(z) / (1 - Phi(z))."""
    return np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))


@interpolated
def log_normal_survival(z: Jet) -> Jet:
    """Return log(1 - Phi(z)), the standard normal's log upper tail, with its derivatives."""
    value = log_normal_tail(z.value)

    def derivatives() -> tuple[Values, Values]:
        """The first and second derivatives of log(1 - Phi(z))."""
        hazard = np.exp(-0.5 * z.value**2 - LOG_ROOT_TWO_PI - value)
        return -hazard, hazard * (z.value - hazard)

    return z.chain(value, derivatives)


@interpolated
def loglog_normal_cdf(z: Jet) -> Jet:
    """Return log(-log Phi(z)), where Phi is the standard normal CDF, with its derivatives."""
    log_cdf = log_normal_tail(-np.minimum(z.value, HIGH))
    value = np.asarray(np.log(-log_cdf))
    if (high := np.asarray(z.value > HIGH)).any():
        upper = np.asarray(z.value)[high]
        # Beyond 9, -log Phi(z) is 1 - Phi(z) to the last digit, and only that cannot underflow.
        log_cdf[high] = near = special.log_ndtr(np.minimum(upper, 9))
        value[high] = np.where(upper > 9, special.log_ndtr(-upper), np.log(-near))

    def derivatives() -> tuple[Values, Values]:
        """The first and second derivatives of log(-log Phi(z))."""
        slope = -np.exp(-0.5 * z.value**2 - LOG_ROOT_TWO_PI - log_cdf - value)
        return slope, -slope * (z.value + slope * (1 + log_cdf))

    return z.chain(value, derivatives)


def normal_score(log_cdf: Values, log_survival: Values) -> Values:
    """Return Phi^-1(p) from log(p) and log(1 - p), using the smaller of the two for accuracy."""
    return np.copysign(normal_quantile(np.minimum(log_cdf, log_survival)), log_cdf - log_survival)


def normal_quantile(log_tail: Values) -> Values:
    """The standard normal quantile of a probability that is given as its log, and is not near 1."""
    z = special.ndtri(np.exp(log_tail))
    if (far := np.asarray(z < -FAR)).any():
        return np.where(far, special.ndtri_exp(log_tail), z)
    return z


def normal_score_of_loglog(x: Values) -> Values:
    """The standard normal quantile of a probability p, from x = log(-log p)."""
    return normal_score(-np.exp(x), log_inverse_cloglog(Jet(x)).value)
