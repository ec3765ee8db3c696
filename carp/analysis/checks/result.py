"""The residuals of a fit and their tests, as the user receives them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from carp.analysis.checks.misfit import FEWEST_EVENTS
from carp.analysis.checks.tables import residual_summary
from carp.analysis.checks.verdict import Verdict
from carp.analysis.solution import Solution
from carp.analysis.summarised import Summarised
from carp.estimation.result import Z95
from carp.inference.gap_density import GapDensity, gap_density
from carp.inference.residuals import Rescaled, rescaled
from carp.inference.serial import serial_test
from carp.model.jet import Array
from carp.render.summary import Summary


@dataclass(frozen=True, eq=False, repr=False)
class Residuals(Summarised):
    """The residuals of a fit, and tests of them.

    Attributes:
        table: A row for each event used, with its `time`, `type` and `residual`. `expected` is the
            exponential quantile of the residual's rank within its type. In a fleet that rank
            comes from the Kaplan-Meier estimate, since each unit's last residual is censored. A
            residual of that rank lies between `lower` and `upper` about 95% of the time.
        tests: A row for each type. `n` counts its events, and `mean` is its cumulative intensity
            for each event. Two tests ask whether the residuals are exponential: Anderson and
            Darling's (`shape`, `shape_p`) and Kolmogorov and Smirnov's (`ks`, `ks_p`).
            `ljung_box` and `ljung_box_p` test their autocorrelations within units. By chance, an
            autocorrelation exceeds `autocorrelation_limit` at most 5% of the time. A test that
            cannot be made is NaN.
        autocorrelation: Of 1 - exp(-residual), by lag, with a column for each type.
        warnings: What the reader should know about these residuals.
        verdict: The tests taken together.
        densities: For the plot, if any marginal is a spline: each type's fitted density and gaps.

    Example:
        >>> fit.residuals().tests["mean"].round(1).to_dict()
        {'pump': 1.0, 'valve': 1.0}
    """

    table: pd.DataFrame
    tests: pd.DataFrame
    autocorrelation: pd.DataFrame
    warnings: tuple[str, ...]
    verdict: Verdict
    densities: list[GapDensity] = field(default_factory=list)

    def summary(self) -> Summary:
        """Return the verdict and the tests of the residuals as a table for display."""
        return residual_summary(self.tests, self.verdict.text, self.warnings)


def residuals(solution: Solution, verdict: Verdict) -> Residuals:
    """Compute a fit's time-rescaled residuals and their tests, to go with its check's verdict."""
    goodness, types = solution.goodness, solution.types
    process, rows = goodness.estimation.process, goodness.intervals
    residual, quantiles = np.empty(len(rows)), np.empty((3, len(rows)))
    tests, correlations = {}, {}
    for j, name in enumerate(types):
        own = np.flatnonzero(rows.kind == j)
        plain = rescaled(rows, goodness.increments[:, j], j)
        serial = serial_test(goodness.residuals(j))
        residual[own], quantiles[:, own] = plain.value[plain.complete], _quantiles(plain)
        r = serial.autocorrelation
        correlations[name] = pd.Series(r, index=np.arange(len(r)) + 1)
        tests[name] = {"n": len(own), "mean": plain.value.sum() / len(own)}
        testable = verdict.passed is not None and len(own) >= FEWEST_EVENTS
        for key, test in (
            ("shape", goodness.shape),
            ("ks", goodness.kolmogorov_smirnov),
            ("ljung_box", lambda _, serial=serial: serial[2:]),
        ):
            tests[name][key], tests[name][f"{key}_p"] = test(j) if testable else (np.nan, np.nan)
        tests[name]["autocorrelation_limit"] = Z95 * serial.se
    columns = {
        "time": rows.stop,
        "type": pd.Categorical.from_codes(rows.kind, pd.Index(types)),
        "residual": residual,
        **dict(zip(("expected", "lower", "upper"), quantiles, strict=True)),
    }
    flexible = any(x.name.startswith("spline") for x in process.model.marginals)
    return Residuals(
        table=pd.DataFrame(columns)[rows.kind >= 0].reset_index(drop=True),
        tests=pd.DataFrame.from_dict(tests, orient="index").rename_axis("type"),
        autocorrelation=pd.DataFrame(correlations).rename_axis("lag"),
        warnings=solution.notice,
        verdict=verdict,
        densities=[gap_density(process, rows, j) for j in range(len(types)) if flexible],
    )


def _quantiles(residuals: Rescaled) -> Array:
    """The expected value and 95% limits of each uncensored residual given its rank, as three rows.

    The k-th smallest is a sum of k exponentials, each divided by the number then at risk. The
    limits are those of the gamma distribution with the same mean and variance.
    """
    order, at_risk = residuals.at_risk()
    steps = residuals.complete[order] / at_risk
    mean, variance = np.cumsum([steps, steps**2], axis=1)[:, np.argsort(order)[residuals.complete]]
    limits = gammaincinv(mean**2 / variance, np.array([[0.025], [0.975]])) * variance / mean
    return np.vstack([-np.log(residuals.survival()[residuals.complete]), limits])
