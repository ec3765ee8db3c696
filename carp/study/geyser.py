"""The paper's data analysis, for any log: its two fits, in its parameters, and its summaries."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from carp.analysis.fit.result import Fit, fit
from carp.analysis.log.gaps import gaps
from carp.choices import MarginalName
from carp.errors import InputError
from carp.events.log import EventLog
from carp.inference.wald import Estimate, wald
from carp.model.history import PREVIOUS_GAP
from carp.study.scenarios import COPULA_OF

Fits = Mapping[str, Fit]  # by the paper's name of the model: mln, copula

TITLES = {"mln": "CARP-MLN", "copula": "CARP-copula"}
MOST_COLUMNS = 9  # of B, whose entries the paper names by two digits


def analyse(
    events: EventLog,
    covariates: Sequence[str] | None,
    *,
    marginals: MarginalName | Sequence[MarginalName] = "lognormal",
    **options: Any,
) -> dict[str, Fit]:
    """Fit the paper's two models to a log, and return the fits under the keys `mln` and `copula`.

    Both have Wald intervals, as in the paper. `marginals` applies only to the copula model, and
    `options` are further keywords of `fit` for both. `covariates=None` means `default_covariates`.
    InputError is raised if either fit does not converge.
    """
    chosen = default_covariates(events) if covariates is None else covariates
    fits = {
        model: fit(
            events,
            copula=copula,
            marginals="lognormal" if model == "mln" else marginals,
            covariates=chosen,
            wald=True,
            **options,
        )
        for model, copula in COPULA_OF.items()
    }
    for model, result in fits.items():
        if not result.converged:
            raise InputError(
                f"{title(model, result)} did not converge on this log, so there is nothing sound "
                "to report. Try other geyser.covariates, or see what suits it with `carp compare`."
            )
    return fits


def default_covariates(events: EventLog) -> list[str]:
    """The covariate to use when none is named: the event's duration, or else the previous gap.

    The list is empty for a log that has no durations but records when a unit was new (time zero).
    There, using the previous gap would drop every unit's first events.
    """
    if events.duration:
        return [events.duration]
    return [PREVIOUS_GAP] if np.isnan(events.time_zero).all() else []


def title(model: str, result: Fit) -> str:
    """A fit's name for display: CARP-MLN, CARP-copula or, with one type, a renewal process."""
    if len(result.types) == 1:
        return f"The {result.marginals[0]} renewal process"
    return TITLES[model]


def in_papers_terms(result: Fit) -> bool:
    """Whether the fit has just the parameters of Table 6 or 7, with any number of covariates."""
    return (
        result.marginals == ("lognormal", "lognormal")
        and result.effects == "all"
        and not (result.frailty or result.estimation.process.model.effects)
        and result.estimation.process.coefficients.shape[1] <= MOST_COLUMNS
    )


def estimates(result: Fit) -> dict[str, Estimate]:
    """Return a fit's estimates under the names, and in the order, of the paper's Table 6 or 7.

    CARP-MLN also gets `scale2`, type 2's marginal scale, and `rho`, the correlation of the log
    gaps. A fit that the paper has no symbols for keeps the names that `carp fit` gives.
    """
    if not in_papers_terms(result):
        return result.parameters | {pair.label: pair.kendall_tau for pair in result.dependence}
    mu1, mu2, sigma1, scale2, *rest = result.parameters.values()
    columns, tau = result.estimation.process.coefficients.shape[1], result.dependence[0].kendall_tau
    theta, *cholesky = rest[2 * columns :]
    named = {"mu1": mu1, "mu2": mu2}
    named |= {f"b{j + 1}{k + 1}": rest[j * columns + k] for k in range(columns) for j in (0, 1)}
    if not cholesky:
        return named | {"sigma1": sigma1, "sigma2": scale2, "alpha": theta, "tau": tau}
    named |= {"eta": cholesky[0], "sigma1": sigma1, "sigma2": cholesky[1], "tau": tau}
    return named | {"scale2": scale2, "rho": wald(theta.estimate, theta.se, (-1, 1))}


def covariance(result: Fit) -> list[list[float]]:
    """The 2 by 2 covariance matrix of the log gaps under CARP-MLN, the paper's Sigma."""
    process = result.estimation.process
    (first, second), rho = process.scale.tolist(), np.asarray(process.theta).item()
    return [[first**2, rho * first * second], [rho * first * second, second**2]]


def covariate_label(events: EventLog, covariate: str) -> str:
    """A covariate's name for an axis, with the log's time unit if it is a duration or a gap."""
    name = {events.duration: "Duration", PREVIOUS_GAP: "Previous gap"}.get(covariate)
    return f"{name} ({events.time_unit})" if name and events.time_unit else name or covariate


def describe(events: EventLog, covariate: str) -> pd.DataFrame:
    """The summary statistics of the paper's Section 2, with a row for each event type.

    They are the count of events, the mean and standard deviation of the gaps and of the covariate,
    and the rank correlation of a gap with the covariate before it. A covariate of text has no
    statistics.
    """
    table = gaps(events, covariate)
    if covariate in events.levels:
        table = table.assign(covariate=np.nan, previous_covariate=np.nan)
    rows = {
        name: {
            "events": len(own),
            "gap_mean": own.gap.mean(),
            "gap_sd": own.gap.std(),
            "covariate_mean": own.covariate.mean(),
            "covariate_sd": own.covariate.std(),
            "rank_correlation": _rank_correlation(own[["gap", "previous_covariate"]].dropna()),
        }
        for name, own in table.groupby("type", observed=False)
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def largest_miss(result: Fit) -> float:
    """The largest absolute difference over time between cumulative intensity and event count.

    Both are totals over all event types.
    """
    curves = result.cumulative_intensity()
    return float((curves.estimated - curves.observed).abs().max())


def _rank_correlation(pairs: pd.DataFrame) -> float:
    """Spearman's rank correlation between the two columns."""
    return float(pairs.rank().corr().to_numpy()[0, 1])
