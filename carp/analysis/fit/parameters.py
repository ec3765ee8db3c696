"""The names of a fit's parameters, and their estimates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from carp.estimation.design import Design
from carp.estimation.result import Estimation
from carp.inference.wald import Estimate, wald_cholesky, wald_kendall_tau, wald_parameters
from carp.model.jet import Array
from carp.model.process import Model, Process

CARP_MLN = Model.named("gaussian")
KENDALL_TAU = "Kendall's tau"


def parameter_names(model: Model, design: Design, types: Sequence[str]) -> list[str]:
    """In the order of `Process.vector`."""
    names = [f"{symbol}[{name}]" for symbol in ("mu", "scale") for name in types]
    names += [f"B[{name}, {label}]" for name in types for label in design.labels(types)]
    return [*names, model.copula.parameter] if model.copula.parameter else names


def named_estimates(
    estimation: Estimation, names: Sequence[str], draws: Array | None = None
) -> dict[str, Estimate]:
    """The parameters, then eta and sigma2 for CARP-MLN, then Kendall's tau.

    Errors and intervals are Wald's, or with bootstrap `draws` (replicates, parameters) the
    standard deviation and the 2.5% and 97.5% points of the replicates that converged.
    """
    model = estimation.process.model
    estimates = dict(zip(names, wald_parameters(estimation), strict=True))
    if model == CARP_MLN:
        estimates["eta"], estimates["sigma2"] = wald_cholesky(estimation)
    estimates[KENDALL_TAU] = wald_kendall_tau(estimation)
    if draws is None:
        return estimates

    refits = (
        named_estimates(replace(estimation, process=Process.from_vector(model, draw)), names)
        for draw in draws[np.isfinite(draws).all(axis=1)]
    )
    values = np.array([[x.estimate for x in refit.values()] for refit in refits])
    spread = np.vstack([values.std(axis=0, ddof=1), np.quantile(values, [0.025, 0.975], axis=0)])
    return {
        name: Estimate(wald.estimate, *column)
        for (name, wald), column in zip(estimates.items(), spread.T.tolist(), strict=True)
    }
