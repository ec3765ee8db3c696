"""Time-rescaled residuals: H_j between consecutive events of type j.

If the model is right they are independent standard exponentials. Each type's clock runs on from one
unit into the next, and past intervals that were left out. Dropping the unfinished stretches instead
would favour short residuals.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from carp.analysis.log.simulated import simulation_notice
from carp.analysis.summarised import Summarised
from carp.estimation.result import Z95
from carp.inference.rescaling import closing_times
from carp.model.jet import Array

if TYPE_CHECKING:
    from carp.analysis.fit.result import Fit
    from carp.render.summary import Summary

LAGS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Residuals(Summarised):
    """The residuals of a fit, and tests of them.

    Attributes:
        table: A row for each event used: `time`, `type`, `residual`, and `expected`, the
            exponential quantile of its rank within its type. A residual of that rank lies
            between `lower` and `upper` 95% of the time.
        tests: A row for each type: `n`, `mean`, the Kolmogorov-Smirnov distance `ks` from the
            exponential law and its `ks_p`, `ljung_box` on all the lags and its `ljung_box_p`, and
            `autocorrelation_limit`, which 95% of autocorrelations stay within by chance.
        autocorrelation: Of 1 - exp(-residual), by lag, with a column for each type.
        warnings: What the reader should know about these residuals.
    """

    table: pd.DataFrame
    tests: pd.DataFrame
    autocorrelation: pd.DataFrame
    warnings: tuple[str, ...]

    def summary(self) -> Summary:
        from carp.analysis.checks.tables import residual_summary

        return residual_summary(self)


def residuals(fit: Fit) -> Residuals:
    kind = fit.intervals.kind
    residual, quantiles = np.empty(len(kind)), np.empty((3, len(kind)))
    tests, correlations = {}, {}
    for j, name in enumerate(fit.types):
        own = np.flatnonzero(kind == j)
        n, clock = len(own), fit._increments[: own[-1] + 1, j]
        residual[own] = values = np.add.reduceat(clock, np.append(0, own[:-1] + 1))
        quantiles[:, own[np.argsort(values)]] = _order_statistics(n)
        uniform = -np.expm1(-values)
        lags = np.arange(1, min(LAGS, max(1, n // 5)) + 1)
        r = _autocorrelation(uniform, len(lags))
        ljung_box = n * (n + 2) * (r**2 / (n - lags)).sum()
        ks = stats.ks_1samp(uniform, stats.uniform.cdf)
        correlations[name] = pd.Series(r, index=lags)
        tests[name] = {
            "n": n,
            "mean": values.mean(),
            "ks": ks.statistic,
            "ks_p": ks.pvalue,
            "ljung_box": ljung_box,
            "ljung_box_p": stats.chi2.sf(ljung_box, len(lags)),
            "autocorrelation_limit": Z95 / np.sqrt(n),
        }
    columns = {
        "time": closing_times(fit.events, fit.intervals),
        "type": pd.Categorical.from_codes(kind, pd.Index(fit.types)),
        "residual": residual,
        **dict(zip(("expected", "lower", "upper"), quantiles, strict=True)),
    }
    return Residuals(
        table=pd.DataFrame(columns)[kind >= 0].reset_index(drop=True),
        tests=pd.DataFrame.from_dict(tests, orient="index").rename_axis("type"),
        autocorrelation=pd.DataFrame(correlations).rename_axis("lag"),
        warnings=simulation_notice(fit.events),
    )


def _order_statistics(n: int) -> Array:
    """The k-th smallest of n uniforms is Beta(k, n + 1 - k). In a long log it is interpolated."""
    rank = np.arange(1, n + 1)
    outer = np.geomspace(1, n, 2000).round()
    knots = np.union1d(outer, n + 1 - outer)
    ends = stats.beta.ppf([[0.025], [0.975]], knots, n + 1 - knots)
    return -np.log1p(-np.vstack([(rank - 0.5) / n, *(np.interp(rank, knots, x) for x in ends)]))


def _autocorrelation(values: Array, lags: int) -> Array:
    z = values - values.mean()
    return np.array([z[lag:] @ z[:-lag] for lag in range(1, lags + 1)]) / (z @ z)
