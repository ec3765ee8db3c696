"""Portmanteau tests of whether successive residuals of a unit are related."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from carp.inference.residuals import Rescaled
from carp.model.jet import Array

LAGS = 10
NULL_DRAWS = 6000
LONG = 400  # from this length, the statistic is referred to chi-squared
FEWEST_PAIRS = 10  # of residuals in the same unit, for a lag to be tested in a fleet


class Serial(NamedTuple):
    """Autocorrelations from lag 1, the standard error of the first, and the test of them all."""

    autocorrelation: Array
    se: float
    statistic: float
    p: float


def serial_test(residuals: Rescaled) -> Serial:
    """Test whether successive residuals of the same unit are correlated.

    This is Ljung and Box's test for a single unit, and an analogue of it for several. The result
    holds the autocorrelations, the standard error of the first, the statistic and its p-value.
    """
    if residuals.unit[0] != residuals.unit[-1]:
        return _within_units(residuals)
    series = -np.expm1(-residuals.value)
    return Serial(autocorrelation(series), len(series) ** -0.5, *ljung_box(series))


def _within_units(residuals: Rescaled) -> Serial:
    """Test for serial correlation in a fleet, pairing only residuals of the same unit.

    Each residual is replaced by its Wilcoxon score, which a censored one has too. The sum of
    products at each lag is divided by its own empirical standard error.

    If no lag has enough pairs, there are no autocorrelations and the other results are NaN.
    """
    survival, unit = residuals.survival(), residuals.unit
    scores = np.where(residuals.complete, 1 - 2 * survival, 1 - survival)
    lags = range(1, LAGS + 1)
    products = [(scores[k:] * scores[:-k])[unit[k:] == unit[:-k]] for k in lags]
    products = [x for x in products if np.count_nonzero(x) >= FEWEST_PAIRS]
    if not products:
        return Serial(np.empty(0), np.nan, np.nan, np.nan)
    sums, errors = np.array([(x.sum(), np.linalg.norm(x)) for x in products]).T
    statistic, total = float(((sums / errors) ** 2).sum()), scores @ scores
    return Serial(sums / total, errors[0] / total, statistic, float(chdtrc(len(sums), statistic)))


def autocorrelation(series: Array) -> Array:
    """The sample autocorrelations along the last axis, from lag 1."""
    z = series - series.mean(axis=-1, keepdims=True)
    lags = range(1, min(LAGS, max(1, z.shape[-1] // 5)) + 1)
    products = [np.vecdot(z[..., lag:], z[..., :-lag]) for lag in lags]
    return np.stack(products, axis=-1) / np.vecdot(z, z)[..., None]


def ljung_box(series: Array) -> tuple[float, float]:
    """The Ljung-Box statistic of a series, and its p-value.

    In a short series its far tail is heavier than chi-squared's. So p comes from a chi-squared,
    shifted and scaled to have the first three moments of the statistic in fixed simulated series.
    """
    statistic, df = float(_statistic(series)), len(autocorrelation(series))
    if len(series) >= LONG:
        return statistic, float(chdtrc(df, statistic))
    mean, variance, third = _null_moments(len(series))
    matched = 8 * variance**3 / third**2
    standardised = (statistic - mean) * np.sqrt(2 * matched / variance) + matched
    return statistic, float(chdtrc(matched, max(standardised, 0)))


def _statistic(series: Array) -> Array:
    """Ljung and Box's statistic of each series along the last axis."""
    r, n = autocorrelation(series), series.shape[-1]
    return n * (n + 2) * (r**2 / (n - 1 - np.arange(r.shape[-1]))).sum(axis=-1)


@cache
def _null_moments(length: int) -> tuple[float, float, float]:
    """The Ljung-Box statistic's mean, variance and third central moment under independence.

    They are estimated from simulated series of this length, with a fixed seed.
    """
    draws = _statistic(np.random.default_rng(0).random((NULL_DRAWS, length)))
    centred = draws - draws.mean()
    return draws.mean(), (centred**2).mean(), (centred**3).mean()
