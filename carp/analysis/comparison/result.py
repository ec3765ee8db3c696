"""Families ranked by AIC, with tests of dependence and of covariates."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from carp.analysis.cells import listed
from carp.analysis.checks.misfit import LEVEL
from carp.analysis.comparison.significance import COLUMNS, method, significance
from carp.analysis.comparison.tables import ranking_table, tests_table
from carp.analysis.diagnosis import require_frailty
from carp.analysis.explanations import options_for
from carp.analysis.families import copula_name, marginal_name, marginal_names
from carp.analysis.fit.result import Fit, solved
from carp.analysis.fit.tables import log_facts
from carp.analysis.problem import Problem, pose
from carp.analysis.summarised import Summarised
from carp.choices import CopulaName, EffectsName, MarginalName
from carp.errors import InputError
from carp.estimation.result import Estimation
from carp.estimation.search import fit_families, fit_models, is_stepwise
from carp.events.log import EventLog
from carp.events.options import as_names
from carp.model.copulas import COPULAS, copulas_for
from carp.model.marginals import MARGINALS
from carp.render.summary import Summary
from carp.render.tally import tally

DEPENDENCE_WITH_MISFIT = (
    "The test finds dependence, but the best model does not fit. Any common cause that the test "
    "does not allow for would give the same result."
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Summarised):
    """Models of the same events with the same covariates.

    Attributes:
        table: A row for each model, from the lowest AIC: `copula`, `marginals`, `n_parameters`,
            `loglik`, `aic`, `delta_aic`, `bic`, `kendall_tau` (of two types), `converged`,
            `at_boundary` and `perfect`. Fits that ran to perfect dependence follow the rest,
            without a `delta_aic`. Those that did not converge come last, without numbers.
        tests: A row for each test. `tested` is "dependence", "covariate NAME", "all covariates",
            "frailty", "trend", "daily cycle" or "yearly cycle". Each test allows for those of the
            last four that are found. The other columns are the `copula` and `marginals` that the
            test used, its `statistic`, `df` and `p`, and whether the hypothesis is `on_boundary`
            of the parameter space, which makes the test one-sided.
        best: The fit in the first row.
        warnings: Those of the best fit, and what to know about the ranking.
        stepwise: Whether the marginals were chosen one type at a time.
        method: How the tests were made, in words.

    Example:
        >>> comparison = carp.compare(events, copulas="independence", marginals="lognormal")
        >>> comparison.tests["tested"].tolist()
        ['frailty', 'trend']
    """

    table: pd.DataFrame
    tests: pd.DataFrame
    best: Fit
    warnings: tuple[str, ...]
    stepwise: bool
    method: str

    def summary(self, top: int | None = 10) -> Summary:
        """Return the ranking and the tests as tables for display.

        Args:
            top: How many models to list, or None for all.
        """
        tables = [ranking_table(self.table, self.best.types, top, stepwise=self.stepwise)]
        if len(self.tests):
            tables.append(tests_table(self.tests, self.method))
        title = "Comparison of families" if self.best.converged else "NO FIT CONVERGED"
        return Summary(title, log_facts(self.best._solution), tuple(tables), self.warnings)


def compare(
    events: EventLog,
    *,
    copulas: CopulaName | Sequence[CopulaName] | None = None,
    marginals: MarginalName | Sequence[MarginalName] | None = None,
    covariates: str | Sequence[str] | None = None,
    centre: bool = False,
    effects: EffectsName = "all",
    robust: bool = False,
    frailty: bool = False,
    cores: int | None = None,
    progress: bool = True,
) -> Comparison:
    """Rank families by AIC, and test for dependence, covariates, a frailty, a trend and cycles.

    Every copula is fitted with every choice of marginals. With three or more types, or with a
    frailty, that would be slow, and the marginals are chosen one type at a time.

    Args:
        events: What `read_events` returns.
        copulas: The families to try. By default, all that can join this number of types.
        marginals: The families to try for each type. By default, all.
        covariates: As in `fit`. Every model has the same ones.
        centre: As in `fit`.
        effects: As in `fit`.
        robust: Cluster the errors by unit, in the tests too.
        frailty: Give every model a frailty. The tests look for one in any case.
        cores: How many to use at once. By default, all. The result does not depend on it.
        progress: Show a progress bar in a terminal or a notebook.

    Returns:
        The ranking, the tests and the best fit.

    Example:
        >>> ranking = carp.compare(events, copulas="gaussian", marginals=["lognormal", "weibull"])
        >>> ranking.best.marginals
        ('lognormal', 'lognormal')
    """
    if cores is not None and (not isinstance(cores, int | np.integer) or cores < 1):
        raise InputError(f"--cores should be a whole number from 1 up, not {cores!r}.")
    problem = pose(events, covariates, centre=centre, effects=effects, robust=robust)
    if frailty:
        require_frailty(events, problem.design, problem.intervals)
    types = len(events.types)
    joins = _families(copulas, copulas_for(types), partial(copula_name, types=types), "--copula")
    margins = _families(marginals, MARGINALS, marginal_name, "--marginals")
    rows, mask = problem.intervals, problem.design.effects
    with tally("Comparing", show=progress) as advance:
        results = fit_families(
            joins, margins, rows, effects=mask, frailty=frailty, cores=cores, progress=advance
        )
    ranked = _ranked([*results, *_fallback_fits(problem, results)])

    best, lowest = solved(problem, ranked[0]), ranked[0].aic
    table = pd.DataFrame([_row(result, lowest) for result in ranked])
    tests, how = pd.DataFrame([], columns=COLUMNS), ""
    if best.converged:
        tests = significance(best._solution.screening, joins)
        how = method(tests, best._solution.screening)
    warnings = (*best.warnings, *_ranking_warnings(best, table, tests))
    return Comparison(table, tests, best, warnings, is_stepwise(types, len(margins), frailty), how)


def _families(
    names: str | Sequence[str] | None, known: Iterable[str], find: Callable[[str], str], option: str
) -> list[str]:
    """Return the standard names of the families in `names`, without repeats; all `known` for None.

    `find` gives the standard name for a typed one. If `names` is empty, an InputError is raised
    that names the command-line `option`.
    """
    if names is None:
        return list(known)
    if not (asked := as_names(names)):
        raise InputError(f"{option} names no family. Choose from {', '.join(known)}.")
    return list(dict.fromkeys(map(find, asked)))


def _fallback_fits(problem: Problem, results: Sequence[Estimation]) -> list[Estimation]:
    """Refit under independence if every converged fit has almost perfect dependence.

    Return the new fits, which keep the same marginals. Otherwise the list is empty.
    """
    converged = [x for x in results if x.converged]
    if not all(x.perfect for x in converged):
        return []
    apart = (replace(x.process.model, copula=COPULAS["independence"]) for x in converged)
    return fit_models(list(dict.fromkeys(apart)), problem.intervals, cores=1)


def _ranked(results: Sequence[Estimation]) -> list[Estimation]:
    """Sort fits by AIC, with those at perfect dependence and then the failed ones last."""
    lowest = min((x.aic for x in results if x.converged), default=0.0)

    def place(result: Estimation) -> tuple[int, float]:
        """The key by which a fit is sorted: first its status, and then its AIC."""
        # Rounded, so that fits at one boundary keep their order whatever the unit of time.
        return (result.perfect, round(result.aic - lowest, 5)) if result.converged else (2, 0.0)

    return sorted(results, key=place)


def _row(result: Estimation, lowest: float) -> dict[str, Any]:
    """One fit's row of `Comparison.table`, where `lowest` is the AIC of the first-ranked fit."""
    model, perfect = result.process.model, bool(result.converged and result.perfect)
    has_tau = result.converged and model.types == 2
    numbers = {
        "loglik": result.loglik,
        "aic": result.aic,
        "delta_aic": np.nan if perfect else result.aic - lowest,
        "bic": result.bic,
        "kendall_tau": result.process.kendall_taus().item() if has_tau else np.nan,
    }
    return {
        "copula": model.copula.name,
        "marginals": marginal_names(model),
        "n_parameters": len(result.covariance),
        **(numbers if result.converged else dict.fromkeys(numbers, np.nan)),
        "converged": bool(result.converged),
        "at_boundary": bool(result.at_boundary),
        "perfect": perfect,
    }


def _ranking_warnings(best: Fit, table: pd.DataFrame, tests: pd.DataFrame) -> list[str]:
    """Return warnings of fits that could not be ranked, and of tests at odds with the best fit."""
    warnings = []
    if failed := int((~table["converged"]).sum()):
        warnings.append(f"{failed} of {len(table)} fits did not converge, and could not be ranked.")
    if perfect := int(table["perfect"].sum()):
        warnings.append(
            f"{perfect} of {len(table)} fits ran to perfect dependence, where the AIC means "
            "nothing. They are listed after the rest."
        )
    if not best.converged:
        return warnings
    screening = best._solution.screening
    if screening.unmodelled and not any(screening.unmodelled in x for x in best.warnings):
        warnings.append(screening.unmodelled)
    if missing := screening.missing:
        warnings.append(
            f"The tests find that {listed([x.finding for x in missing])}. The ranked models do not "
            f"allow for this. To rank models that do, give {options_for(best.covariates, missing)}."
        )
    p = tests["p"][tests["tested"] == "dependence"]
    if (p < LEVEL).any() and best.check and best.check.passed is False:
        warnings.append(DEPENDENCE_WITH_MISFIT)
    is_dependent = best.estimation.process.model.n_theta and not best.at_boundary
    if is_dependent and not missing and (p >= LEVEL).any():
        warnings.append(
            f"The best model has dependence, but the test finds none (p = {p.item():.2f}). Among "
            "so many models, one with dependence often comes first by chance."
        )
    return warnings
