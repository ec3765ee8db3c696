"""The estimates of a fit by name, with their errors and intervals."""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from carp.analysis.parameter_names import parameter_names
from carp.analysis.solution import Solution
from carp.inference.sandwich import clustered
from carp.inference.wald import (
    Estimate,
    wald_cholesky,
    wald_kendall_taus,
    wald_parameters,
)
from carp.model.jet import Array
from carp.model.process import Model, Process

KENDALL_TAU = "Kendall's tau"
ADJUSTED, WALD, BOOTSTRAP = "adjusted", "wald", "bootstrap"


class Dependence(NamedTuple):
    """The dependence between the gaps of two types.

    Attributes:
        types: The names of the two types.
        kendall_tau: Kendall's tau between their gaps, given the covariates.

    Example:
        >>> [pair.types for pair in fit.dependence]
        [('pump', 'valve')]
    """

    types: tuple[str, str]
    kendall_tau: Estimate

    @property
    def label(self) -> str:
        """The name of this pair's row in a table of estimates."""
        return f"{KENDALL_TAU}[{', '.join(self.types)}]"


class Estimates(NamedTuple):
    """The parameters by name and Kendall's taus, with the method that gave their intervals."""

    parameters: dict[str, Estimate]
    dependence: tuple[Dependence, ...]
    method: str  # of the intervals
    replicates: int  # of a bootstrap


def named_estimates(solution: Solution, *, wald: bool, draws: Array | None) -> Estimates:
    """Return the parameters by name and each pair's Kendall's tau, with errors and 95% intervals.

    Two lognormal types with a Gaussian copula also get the paper's Cholesky entries, eta and
    sigma2. By default the intervals are adjusted for small samples. They are Wald intervals with
    `wald`, or if the fit did not converge.

    With bootstrap `draws` (replicates, parameters), the errors and intervals are the standard
    deviation and the 2.5% and 97.5% points of the replicates that converged. At perfect dependence
    those and Wald's would be far too narrow, so the adjusted ones are given instead.
    """
    estimation, model, types = solution.estimation, solution.process.model, solution.types
    names = parameter_names(model, solution.design, types)
    if estimation.converged and estimation.perfect:
        wald, draws = False, None
    if wald or draws is not None or not estimation.converged:
        method = WALD
        if solution.robust and estimation.converged:
            covariance = clustered(estimation, solution.intervals).covariance
            estimation = replace(estimation, covariance=covariance)
        cholesky = wald_cholesky(estimation) if model.is_mln else ()
        values = [*wald_parameters(estimation), *cholesky, *wald_kendall_taus(estimation)]
    else:
        method, adjusted = ADJUSTED, solution.uncertainty
        values = [*adjusted.parameters, *(adjusted.cholesky or ()), *adjusted.kendall_taus]
    if draws is not None:
        method, values = BOOTSTRAP, _percentiles(values, model, draws)
    names += ["eta", "sigma2"] * model.is_mln
    return Estimates(
        dict(zip(names, values, strict=False)),
        tuple(map(Dependence, combinations(types, 2), values[len(names) :])),
        method,
        0 if draws is None else len(draws),
    )


def _percentiles(values: list[Estimate], model: Model, draws: Array) -> list[Estimate]:
    """The same estimates, with the standard errors and percentile intervals of these draws."""
    draws = draws[np.isfinite(draws).all(axis=1)]
    refits = Process.from_vector(model, draws)
    cholesky = refits.cholesky() if model.is_mln else ()
    drawn = np.column_stack([draws, *cholesky, refits.kendall_taus()])
    spread = np.vstack([drawn.std(axis=0, ddof=1), np.quantile(drawn, [0.025, 0.975], axis=0)])
    return [Estimate(x.estimate, *rest) for x, rest in zip(values, spread.T.tolist(), strict=True)]
