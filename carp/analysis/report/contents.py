"""What a report holds: everything that follows from the best model of a comparison."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from carp.analysis.backtest.result import Backtest
from carp.analysis.checks.result import Residuals
from carp.analysis.comparison.result import Comparison, compare
from carp.analysis.diagnosis import require_frailty
from carp.analysis.explanations import EXPLANATIONS, Explanation, screen, with_terms
from carp.analysis.fit.result import Fit
from carp.analysis.forecast.result import Forecast
from carp.analysis.problem import pose
from carp.analysis.report.effects import time_ratios
from carp.errors import InputError
from carp.events.log import EventLog
from carp.inference.submodels import FRAILTY

Part = TypeVar("Part")


@dataclass(frozen=True, eq=False)
class Analysis:
    """`fit` is the comparison's best. `omitted` says why a part is None.

    `added` are the explanations whose terms were added to the model that the user asked for.
    """

    fit: Fit
    comparison: Comparison
    added: Sequence[Explanation]
    ratios: pd.DataFrame
    intensity: pd.DataFrame
    residuals: Residuals
    mean_count: pd.DataFrame | None  # only of several units
    backtest: Backtest | None
    forecast: Forecast | None
    omitted: Mapping[str, str]
    seed: int


def compare_with_needed_terms(
    events: EventLog, **choices: Any
) -> tuple[Comparison, list[Explanation]]:
    """Add any frailty, trend, cycle or effect of past gaps that tests find, and rank the models.

    `choices` are keywords of `compare`. Return the comparison, and a list of what was added.
    """
    effects, robust = choices.get("effects", "all"), choices.get("robust", False)
    problem = pose(events, choices.get("covariates"), centre=False, effects=effects, robust=robust)
    frailty = bool(choices.get("frailty"))
    if frailty:
        require_frailty(events, problem.design, problem.intervals)
    added = screen(problem, frailty, EXPLANATIONS).missing
    choices["covariates"] = with_terms(problem, added).design.covariates
    choices["frailty"] = frailty or any(x.term == FRAILTY for x in added)
    comparison = compare(events, **choices)
    if any(x.term != FRAILTY for x in added):  # terms chosen for their p would decide a joint test
        comparison = replace(comparison, tests=comparison.tests.query("tested != 'all covariates'"))
    return comparison, added


def analyse(
    comparison: Comparison,
    added: Sequence[Explanation] = (),
    *,
    at: str | None,
    unit: str | None,
    level: float,
    holdout: float,
    replicates: int | None,
    seed: int,
) -> Analysis:
    """Compute the effects, checks, backtest and forecast of a comparison's best fit, for a report.

    A log too short for a backtest or a forecast still gets its report, which says why.
    """
    fit, omitted = comparison.best, {}

    def attempt(part: str, make: Callable[[], Part]) -> Part | None:
        """Compute one part of the report, or record why it cannot be made and return None."""
        try:
            return make()
        except InputError as error:
            omitted[part] = str(error)
            return None

    forecast = attempt("forecast", lambda: fit.forecast(at, unit=unit, level=level, rng=seed))
    if forecast is None and (at, unit) != (None, None):
        raise InputError(omitted["forecast"])
    mean_count = None
    if len(fit.events.units) > 1:
        mean_count = attempt("mean count", lambda: fit.mean_cumulative_count(rng=seed))
    resampled = fit.bootstrap(replicates, rng=seed) if replicates else fit
    return Analysis(
        fit=resampled,
        comparison=comparison,
        added=added,
        intensity=fit.cumulative_intensity(),
        ratios=time_ratios(resampled),
        residuals=fit.residuals(),
        mean_count=mean_count,
        backtest=attempt("backtest", lambda: fit.backtest(holdout, level=level, rng=seed)),
        forecast=forecast,
        omitted=omitted,
        seed=seed,
    )
