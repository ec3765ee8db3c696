"""Functions of jets that stay accurate, with their derivatives, far into the tails."""

import numpy as np
from scipy import special

from carp.model.jet import Jet, Values

LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)

# Below this, 1 + exp(x) is 1 in double precision, so a function that tends to x has reached it.
NEGLIGIBLE = -40.0


def exp(x: Jet) -> Jet:
    value = np.exp(x.value)
    return x.chain(value, lambda: (value, value))


def log(x: Jet) -> Jet:
    return x.chain(np.log(x.value), lambda: (slope := 1 / x.value, -slope * slope))


def log1p(x: Jet) -> Jet:
    return x.chain(np.log1p(x.value), lambda: (slope := 1 / (1 + x.value), -slope * slope))


def log_gamma(x: Jet) -> Jet:
    return x.chain(
        special.gammaln(x.value), lambda: (special.digamma(x.value), special.polygamma(1, x.value))
    )


def softplus(x: Jet) -> Jet:
    """log(1 + e^x)."""
    return x.chain(
        np.logaddexp(0, x.value),
        lambda: (slope := special.expit(x.value), slope * special.expit(-x.value)),
    )


def log_softplus(x: Jet) -> Jet:
    """log log(1 + e^x)."""
    t = np.maximum(x.value, NEGLIGIBLE)
    soft = np.maximum(t, 0) + np.log1p(np.exp(-np.abs(t)))

    def derivatives() -> tuple[Values, Values]:
        logistic = np.exp(t - soft)
        slope = logistic / soft
        return slope, slope * (1 - logistic - slope)

    return x.chain(np.log(soft) + (x.value - t), derivatives)


def log_exprel(x: Jet) -> Jet:
    """log((e^x - 1) / x), which is 0 at 0."""
    t = x.value

    def derivatives() -> tuple[Values, Values]:
        small = np.abs(t) < 0.02
        half = np.where(small, 1.0, t / 2)
        coth = 1 / np.tanh(half)
        return (
            np.where(small, 1 / 2 + t / 12 - t**3 / 720, (1 + coth - 1 / half) / 2),
            np.where(small, 1 / 12 - t**2 / 240 + t**4 / 6048, (half**-2 + 1 - coth**2) / 4),
        )

    return x.chain(np.maximum(t, 0) + np.log(special.exprel(-np.abs(t))), derivatives)


def log_exprel_of_exp(x: Jet) -> Jet:
    """log((e^y - 1) / y) at y = e^x."""
    y = np.exp(np.maximum(x.value, NEGLIGIBLE))
    ratio = y / -np.expm1(-y)
    return x.chain(y - np.log(ratio), lambda: (ratio - 1, ratio * (1 + y - ratio)))


def log_inverse_cloglog(x: Jet) -> Jet:
    """log(1 - exp(-e^x)): the log of one minus a probability p, from x = log(-log p)."""
    t = np.maximum(x.value, NEGLIGIBLE)
    y = np.exp(t)
    complement = -np.expm1(-y)
    return x.chain(
        np.log(complement) + (x.value - t),
        lambda: (slope := np.exp(t - y) / complement, slope * (1 - y - slope)),
    )


def log_normal_density(z: Jet) -> Jet:
    return z.chain(-0.5 * z.value**2 - LOG_ROOT_TWO_PI, lambda: (-z.value, -1.0))


def log_normal_survival(z: Jet) -> Jet:
    """log(1 - Phi(z))."""
    value = special.log_ndtr(-z.value)

    def derivatives() -> tuple[Values, Values]:
        hazard = np.exp(-0.5 * z.value**2 - LOG_ROOT_TWO_PI - value)
        return -hazard, hazard * (z.value - hazard)

    return z.chain(value, derivatives)


def loglog_normal_cdf(z: Jet) -> Jet:
    """log(-log Phi(z))."""
    # Beyond 9, -log Phi(z) is 1 - Phi(z) to the last digit, and only the latter cannot underflow.
    log_cdf = special.log_ndtr(np.minimum(z.value, 9.0))
    value = np.log(-log_cdf)
    if (far := np.asarray(z.value > 9)).any():
        value = np.where(far, special.log_ndtr(-z.value), value)

    def derivatives() -> tuple[Values, Values]:
        slope = -np.exp(-0.5 * z.value**2 - LOG_ROOT_TWO_PI - log_cdf - value)
        return slope, -slope * (z.value + slope * (1 + log_cdf))

    return z.chain(value, derivatives)


def normal_score(log_cdf: Values, log_survival: Values) -> Values:
    """The normal quantile of a probability, from whichever of its tails holds the digits."""
    lower = special.ndtri_exp(np.minimum(log_cdf, log_survival))
    return np.where(log_cdf < log_survival, lower, -lower)


def normal_score_of_loglog(x: Values) -> Values:
    """The inverse of `loglog_normal_cdf`."""
    return normal_score(-np.exp(x), log_inverse_cloglog(Jet(x)).value)
