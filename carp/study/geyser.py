"""The paper's data analysis, for any log: its two fits, in its parameters, and its summaries."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from carp.analysis.fit.result import Fit, fit
from carp.errors import InputError
from carp.estimation.design import PREVIOUS_GAP, marks
from carp.events.log import EventLog
from carp.inference.wald import Estimate, wald, wald_cholesky, wald_kendall_tau, wald_parameters
from carp.model.intervals import completed_gaps, latest
from carp.study.scenarios import COPULA_OF

Fits = Mapping[str, Fit]  # by the paper's name of the model: mln, copula


def analyse(events: EventLog, covariates: Sequence[str] | None, *, centre: bool) -> dict[str, Fit]:
    """CARP-MLN and CARP-copula. By default the covariate is the duration, or the previous gap."""
    if covariates is None:
        covariates = [events.duration or PREVIOUS_GAP]
    fits = {
        model: fit(events, copula=copula, covariates=covariates, centre=centre)
        for model, copula in COPULA_OF.items()
    }
    for model, result in fits.items():
        if not result.converged:
            raise InputError(
                f"The {model} model did not converge on this log, so there is nothing sound to "
                "report. Try other geyser.covariates, or see what suits it with `carp compare`."
            )
    return fits


def estimates(result: Fit) -> dict[str, Estimate]:
    """The rows of Table 6 or 7 in the paper's order, then MLN's marginal scale and correlation."""
    estimation = result.estimation
    mu1, mu2, sigma1, scale2, *effects, theta = wald_parameters(estimation)
    columns = len(effects) // 2
    named = {"mu1": mu1, "mu2": mu2}
    named |= {f"b{j + 1}{k + 1}": effects[j * columns + k] for k in range(columns) for j in (0, 1)}
    tau = wald_kendall_tau(estimation)
    if result.copula != "gaussian":
        return named | {"sigma1": sigma1, "sigma2": scale2, "alpha": theta, "tau": tau}
    eta, sigma2 = wald_cholesky(estimation)
    named |= {"eta": eta, "sigma1": sigma1, "sigma2": sigma2, "tau": tau}
    return named | {"scale2": scale2, "rho": wald(theta.estimate, theta.se, (-1, 1))}


def covariance(result: Fit) -> list[list[float]]:
    """CARP-MLN's Sigma."""
    process = result.estimation.process
    (first, second), rho = process.scale.tolist(), process.theta.item()
    return [[first**2, rho * first * second], [rho * first * second, second**2]]


def shown_covariate(result: Fit) -> str:
    """The covariate that the figures show: the first one fitted, else what the log has."""
    return next(iter(result.covariates), result.events.duration or PREVIOUS_GAP)


def covariate_label(events: EventLog, covariate: str) -> str:
    """For an axis. Durations and gaps are in the log's unit, whatever their column was headed."""
    name = {events.duration: "Duration", PREVIOUS_GAP: "Previous gap"}.get(covariate)
    return f"{name} ({events.time_unit})" if name and events.time_unit else name or covariate


def gaps(events: EventLog, covariate: str) -> pd.DataFrame:
    """For each event: the gap that it ends, its covariate, and that of its type's event before."""
    types = len(events.types)
    value = marks(events, [covariate])[:, 0]
    in_force = latest(value, events.kind, events.unit, types)
    gap = completed_gaps(events.time, events.kind, events.unit, types)
    previous = np.roll(in_force, 1, axis=0)[np.arange(len(events)), events.kind]
    return pd.DataFrame(
        {
            "unit": np.array(events.units)[events.unit],
            "time": events.time,
            "type": pd.Categorical.from_codes(events.kind, pd.Index(events.types)),
            "gap": gap,
            "covariate": value,
            "previous_covariate": np.where(np.isnan(gap), np.nan, previous),
        }
    )


def describe(events: EventLog, covariate: str) -> pd.DataFrame:
    """The numbers of Section 2, a row for each type."""
    rows = {
        name: {
            "events": len(own),
            "gap_mean": own.gap.mean(),
            "gap_sd": own.gap.std(),
            "covariate_mean": own.covariate.mean(),
            "covariate_sd": own.covariate.std(),
            "rank_correlation": _rank_correlation(own[["gap", "previous_covariate"]].dropna()),
        }
        for name, own in gaps(events, covariate).groupby("type", observed=False)
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def largest_miss(result: Fit) -> float:
    """The greatest distance, in events, between the total cumulative intensity and the count."""
    curves = result.cumulative_intensity()
    return float((curves.estimated - curves.observed).abs().max())


def _rank_correlation(pairs: pd.DataFrame) -> float:
    return float(pairs.rank().corr().iloc[0, 1])
