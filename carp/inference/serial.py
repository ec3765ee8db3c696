"""Ljung and Box's test that uniform numbers are independent, with its law in a short series."""

from functools import cache

import numpy as np
from scipy.special import chdtrc

from carp.model.jet import Array

LAGS = 10
NULL_DRAWS = 6000
LONG = 400  # from this length, the statistic's law is taken as chi-squared


def autocorrelation(series: Array) -> Array:
    """(..., lags), from lag 1."""
    z = series - series.mean(axis=-1, keepdims=True)
    lags = range(1, min(LAGS, max(1, z.shape[-1] // 5)) + 1)
    products = [np.vecdot(z[..., lag:], z[..., :-lag]) for lag in lags]
    return np.stack(products, axis=-1) / np.vecdot(z, z)[..., None]


def ljung_box(series: Array) -> tuple[float, float]:
    """The statistic and its p.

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
    r, n = autocorrelation(series), series.shape[-1]
    return n * (n + 2) * (r**2 / (n - 1 - np.arange(r.shape[-1]))).sum(axis=-1)


@cache
def _null_moments(length: int) -> tuple[float, float, float]:
    draws = _statistic(np.random.default_rng(0).random((NULL_DRAWS, length)))
    centred = draws - draws.mean()
    return draws.mean(), (centred**2).mean(), (centred**3).mean()
