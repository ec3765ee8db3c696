"""What a report holds: everything that follows from the best model of a comparison."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from carp.analysis.backtest.result import Backtest
from carp.analysis.checks.result import Residuals
from carp.analysis.comparison.result import Comparison
from carp.analysis.fit.result import Fit
from carp.analysis.forecast.result import Forecast
from carp.errors import InputError
from carp.events.log import SIMULATED

Part = TypeVar("Part")


@dataclass(frozen=True, eq=False)
class Analysis:
    """`fit` is the comparison's best. `omitted` says why a part is None."""

    fit: Fit
    comparison: Comparison
    residuals: Residuals
    mean_count: pd.DataFrame | None  # only of several units
    backtest: Backtest | None
    forecast: Forecast | None
    omitted: Mapping[str, str]
    simulated: bool
    seed: int


def analyse(
    comparison: Comparison,
    *,
    at: str | None,
    unit: str | None,
    level: float,
    holdout: float,
    replicates: int | None,
    seed: int,
) -> Analysis:
    """A log too short for a backtest or a forecast still gets its report, which says why."""
    fit, omitted = comparison.best, {}

    def attempt(part: str, make: Callable[[], Part]) -> Part | None:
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
    return Analysis(
        fit=fit.bootstrap(replicates, rng=seed) if replicates else fit,
        comparison=comparison,
        residuals=fit.residuals(),
        mean_count=mean_count,
        backtest=attempt("backtest", lambda: fit.backtest(holdout, level=level, rng=seed)),
        forecast=forecast,
        omitted=omitted,
        simulated=SIMULATED in fit.events.warnings,
        seed=seed,
    )
