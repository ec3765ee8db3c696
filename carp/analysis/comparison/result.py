"""Ranking families by AIC, and likelihood-ratio tests of dependence and covariates."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from carp.analysis.families import family
from carp.analysis.fit.problem import Problem, pose
from carp.analysis.fit.result import Fit, solved
from carp.analysis.summarised import Summarised
from carp.errors import InputError
from carp.estimation.design import split_names
from carp.estimation.engine import estimate
from carp.estimation.result import Estimation
from carp.events.log import EventLog
from carp.inference.wald import wald_kendall_tau
from carp.model.copulas import COPULAS
from carp.model.marginals import MARGINALS
from carp.model.process import Model
from carp.render.progress import tracked

if TYPE_CHECKING:
    from carp.render.summary import Summary


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Summarised):
    """Models of the same events with the same covariates.

    Attributes:
        table: A row for each model, from the lowest AIC: `copula`, `marginals`, `n_parameters`,
            `loglik`, `aic`, `delta_aic`, `bic`, `kendall_tau`, `converged` and `at_boundary`.
            Fits that did not converge come last, without numbers.
        tests: A row for each likelihood-ratio test: what is `tested`, the `copula` and
            `marginals` under which, the `statistic`, `df` and `p`, and whether the hypothesis is
            `on_boundary` of the parameter space.
        best: The fit with the lowest AIC.
        warnings: Those of the best fit, and a count of the fits that failed.
    """

    table: pd.DataFrame
    tests: pd.DataFrame
    best: Fit
    warnings: tuple[str, ...]

    def summary(self, top: int | None = 10) -> Summary:
        """The `top` models, or all for None, and the tests."""
        from carp.analysis.comparison.tables import comparison_summary

        return comparison_summary(self, top)


def compare(
    events: EventLog,
    *,
    copulas: str | Sequence[str] | None = None,
    marginals: str | Sequence[str] | None = None,
    covariates: str | Sequence[str] | None = None,
    centre: bool = False,
    progress: bool = True,
) -> Comparison:
    """Fit every copula with every choice of a marginal for each type.

    Args:
        events: What `read_events` returns.
        copulas: The families to try; by default all.
        marginals: The families to try for each type; by default all.
        covariates: As in `fit`, and the same for every model. So is `centre`.
        progress: Show a progress bar in a terminal or a notebook.
    """
    problem = pose(events, covariates, centre=centre)
    choices = product(_families(marginals, MARGINALS, "--marginals"), repeat=len(events.types))
    pairs = product(_families(copulas, COPULAS, "--copula"), choices)
    models = [Model.named(copula, each) for copula, each in pairs]
    return rank(problem, models, progress=progress)


def rank(problem: Problem, models: Sequence[Model], *, progress: bool) -> Comparison:
    """Compare these models.

    Dependence is tested in the best model that has any, and covariates in the best of all.
    """

    @cache
    def fitted(model: Model) -> Estimation:
        return estimate(model, problem.intervals, thorough=True)

    results = [fitted(x) for x in tracked(models, len(models), "Comparing", show=progress)]
    # Rounded, so that fits at one boundary keep their order whatever the unit of time.
    lowest = min((x.aic for x in results if x.converged), default=0.0)
    results.sort(key=lambda x: round(x.aic - lowest, 5) if x.converged else np.inf)
    best, tests = solved(problem, results[0]), []
    table = pd.DataFrame([_row(result, lowest) for result in results])

    dependent = (x for x in results if x.converged and x.process.model.copula.parameter)
    if full := next(dependent, None):
        model = full.process.model
        reduced = fitted(replace(model, copula=COPULAS["independence"]))
        tests.append(_test("dependence", full, reduced, model.copula.includes_lower_bound))
    if best.converged:
        tests += _covariate_tests(best)

    failed = int((~table["converged"]).sum())
    notes = [f"{failed} of {len(table)} fits did not converge, and are not ranked."] * (failed > 0)
    columns = ["tested", "copula", "marginals", "statistic", "df", "p", "on_boundary"]
    return Comparison(table, pd.DataFrame(tests, columns=columns), best, (*best.warnings, *notes))


def _families(names: str | Sequence[str] | None, known: Iterable[str], option: str) -> list[str]:
    if names is None:
        return list(known)
    if not (asked := split_names(names)):
        raise InputError(f"{option} names no family. Choose from {', '.join(known)}.")
    return list(dict.fromkeys(family(name, known, option) for name in asked))


def _names(result: Estimation) -> dict[str, Any]:
    model = result.process.model
    return {"copula": model.copula.name, "marginals": tuple(x.name for x in model.marginals)}


def _row(result: Estimation, lowest: float) -> dict[str, Any]:
    numbers = dict.fromkeys(("loglik", "aic", "delta_aic", "bic", "kendall_tau"), np.nan)
    if result.converged:
        tau = wald_kendall_tau(result).estimate
        values = (result.loglik, result.aic, result.aic - lowest, result.bic, tau)
        numbers = dict(zip(numbers, values, strict=True))
    return {
        **_names(result),
        "n_parameters": len(result.covariance),
        **numbers,
        "converged": bool(result.converged),
        "at_boundary": bool(result.at_boundary),
    }


def _covariate_tests(best: Fit) -> Iterable[dict[str, Any]]:
    """Drop each covariate, and then all, keeping the very same intervals."""
    rows, process = best.intervals, best.estimation.process
    covariate = np.array(best._design.columns) // len(best.types)
    kept = {f"covariate {name}": covariate != k for k, name in enumerate(best.covariates)}
    if len(kept) > 1:
        kept["all covariates"] = np.zeros(len(covariate), dtype=bool)
    for tested, columns in kept.items():
        fewer = replace(rows, covariates=rows.covariates[:, columns])
        yield _test(tested, best.estimation, estimate(process.model, fewer, thorough=True), False)


def _test(tested: str, full: Estimation, reduced: Estimation, on_boundary: bool) -> dict[str, Any]:
    """Twice the gain in log-likelihood is chi-squared.

    Where the hypothesis is on the boundary, it is zero half of the time instead, which halves p.
    """
    df = len(full.covariance) - len(reduced.covariance)
    statistic = max(2 * (full.loglik - reduced.loglik), 0.0) if reduced.converged else np.nan
    p = float(chdtrc(df, statistic))
    if on_boundary:
        statistic, p = (0.0, 1.0) if full.at_boundary else (statistic, p / 2)
    numbers = {"statistic": statistic, "df": df, "p": p, "on_boundary": on_boundary}
    return {"tested": tested, **_names(full), **numbers}
