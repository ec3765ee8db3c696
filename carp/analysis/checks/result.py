"""Time-rescaled residuals: H_j between consecutive events of type j.

If the model is right they are independent standard exponentials. Each type's clock runs on from one
unit into the next, and past intervals that were left out. Dropping the unfinished stretches instead
would favour short residuals.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from carp.analysis.checks.tables import residual_summary
from carp.analysis.checks.verdict import FEWEST_EVENTS, Verdict, check
from carp.analysis.solution import Solution
from carp.analysis.summarised import Summarised
from carp.estimation.result import Z95
from carp.inference.gap_density import GapDensity, gap_density
from carp.inference.goodness import Goodness
from carp.model.jet import Array
from carp.render.summary import Summary


@dataclass(frozen=True, eq=False, repr=False)
class Residuals(Summarised):
    """The residuals of a fit, and tests of them.

    Attributes:
        table: A row for each event used: `time`, `type`, `residual`, and `expected`, the
            exponential quantile of its rank within its type. A residual of that rank lies
            between `lower` and `upper` 95% of the time.
        tests: A row for each type: `n`, `mean`, two tests of the exponential law (Anderson and
            Darling's `shape` with `shape_p`, and the Kolmogorov-Smirnov distance `ks` with
            `ks_p`), `ljung_box` on all the lags with `ljung_box_p`, and `autocorrelation_limit`,
            which 95% of autocorrelations stay within by chance. A p that cannot be had is NaN.
        autocorrelation: Of 1 - exp(-residual), by lag, with a column for each type.
        warnings: What the reader should know about these residuals.
        verdict: The tests taken together.
        densities: For the plot, if any marginal is a spline: each type's fitted law and its gaps.
    """

    table: pd.DataFrame
    tests: pd.DataFrame
    autocorrelation: pd.DataFrame
    warnings: tuple[str, ...]
    verdict: Verdict
    densities: list[GapDensity] = field(default_factory=list)

    def summary(self) -> Summary:
        return residual_summary(self.tests, self.verdict.text, self.warnings)


def residuals(solution: Solution) -> Residuals:
    rows, types = solution.intervals, solution.types
    goodness = Goodness(solution.estimation, rows, solution.increments)
    verdict = check(solution, goodness)
    residual, quantiles = np.empty(len(rows)), np.empty((3, len(rows)))
    tests, correlations = {}, {}
    for j, name in enumerate(types):
        own = np.flatnonzero(rows.kind == j)
        residual[own] = values = goodness.residuals(j)
        quantiles[:, own[np.argsort(values)]] = _order_statistics(len(own))
        r = goodness.autocorrelation(j)
        correlations[name] = pd.Series(r, index=np.arange(len(r)) + 1)
        tests[name] = {"n": len(own), "mean": values.mean()}
        testable = verdict.passed is not None and len(own) >= FEWEST_EVENTS
        for key, test in (
            ("shape", goodness.shape),
            ("ks", goodness.kolmogorov_smirnov),
            ("ljung_box", goodness.ljung_box),
        ):
            tests[name][key], tests[name][f"{key}_p"] = test(j) if testable else (np.nan, np.nan)
        tests[name]["autocorrelation_limit"] = Z95 / np.sqrt(len(own))
    columns = {
        "time": rows.stop,
        "type": pd.Categorical.from_codes(rows.kind, pd.Index(types)),
        "residual": residual,
        **dict(zip(("expected", "lower", "upper"), quantiles, strict=True)),
    }
    flexible = any(x.name.startswith("spline") for x in solution.process.model.marginals)
    return Residuals(
        table=pd.DataFrame(columns)[rows.kind >= 0].reset_index(drop=True),
        tests=pd.DataFrame.from_dict(tests, orient="index").rename_axis("type"),
        autocorrelation=pd.DataFrame(correlations).rename_axis("lag"),
        warnings=solution.notice,
        verdict=verdict,
        densities=[gap_density(solution.process, rows, j) for j in range(len(types)) if flexible],
    )


def _order_statistics(n: int) -> Array:
    """The k-th smallest of n uniforms is Beta(k, n + 1 - k). In a long log it is interpolated."""
    rank = np.arange(1, n + 1)
    outer = np.geomspace(1, n, 2000).round()
    knots = np.union1d(outer, n + 1 - outer)
    ends = betaincinv(knots, n + 1 - knots, np.array([[0.025], [0.975]]))
    return -np.log1p(-np.vstack([(rank - 0.5) / n, *(np.interp(rank, knots, x) for x in ends)]))
