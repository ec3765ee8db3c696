"""Refit on the earlier events and forecast the later ones, beside independent renewal."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from carp.analysis.fit.diagnosis import require_estimable
from carp.analysis.forecast.result import interval_levels
from carp.analysis.log.simulated import simulation_notice
from carp.analysis.summarised import Summarised
from carp.errors import InputError
from carp.estimation.design import Design
from carp.estimation.engine import estimate
from carp.inference.dynamics import Dynamics
from carp.inference.rescaling import closing_times
from carp.inference.waits import wait_quantiles
from carp.inference.wald import Estimate, wald
from carp.model.copulas import COPULAS
from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.likelihood import Likelihood

if TYPE_CHECKING:
    from carp.analysis.fit.result import Fit
    from carp.render.summary import Summary

FEWEST_EVENTS = 20
BATCHES = 20  # consecutive scores are correlated, and the means of long batches hardly are
MOST_FORECASTS = 500  # of each type
PATHS = 500


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Summarised):
    """How a model did on events that it had not seen.

    The rival, `renewal`, has the same marginal families, no dependence and no covariates.

    Attributes:
        table: A row for each type and `forecaster` ("model" or "renewal"): the number of
            `forecasts`, each made at an event for the next of its type; the `coverage` of their
            intervals; their `median_width`; and the `median_error`, in absolute value.
        log_score: By forecaster, the mean log density of the time and type of the next event.
            It is a proper score, and higher is better.
        gain: The model's log score less that of renewal.
        split: The time of the last event that was fitted.
        n_fitted: The number of events up to then.
        n_held_out: The number after it.
        level: The coverage that the intervals should have.
        time_unit: The unit of widths and errors.
        warnings: What the reader should know about this backtest.
    """

    table: pd.DataFrame
    log_score: dict[str, float]
    gain: Estimate
    split: str
    n_fitted: int
    n_held_out: int
    level: float
    time_unit: str | None
    warnings: tuple[str, ...]

    def summary(self) -> Summary:
        from carp.analysis.backtest.tables import backtest_summary

        return backtest_summary(self)


def backtest(fit: Fit, holdout: float, level: float, rng: np.random.Generator) -> Backtest:
    if not 0 < holdout < 1:
        raise InputError(f"--holdout {holdout:g} should be a share between 0 and 1, such as 0.25.")
    events, rows, levels = fit.events, fit.intervals, interval_levels(level)
    time = closing_times(events, rows)
    split = float(np.quantile(time[rows.kind >= 0], 1 - holdout, method="lower"))
    earlier, later = rows[time <= split], rows[time > split]
    if later.n_events < FEWEST_EVENTS:
        raise InputError(
            f"A backtest needs {FEWEST_EVENTS} held-out events, and there are {later.n_events}. "
            "Give a longer log or a larger --holdout."
        )
    try:
        require_estimable(events, fit._design, earlier)
    except InputError as error:
        raise InputError(f"The backtest cannot fit the earlier events alone. {error}") from None

    model = fit.estimation.process.model
    renewal = replace(model, copula=COPULAS["independence"]), Design((), (), np.empty(0), 2)
    batches = np.array_split(np.arange(len(later)), BATCHES)
    scores, records = {}, {}
    for name, (families, design) in {"model": (model, fit._design), "renewal": renewal}.items():
        seen, unseen = (x if design.columns else x.without_covariates() for x in (earlier, later))
        estimation = estimate(families, seen, thorough=True)
        if not estimation.converged:
            raise InputError(
                f"The backtest's {name} fit to the earlier events did not converge. Give a "
                "smaller --holdout, or other families."
            )
        process = estimation.process
        scores[name] = np.array([Likelihood(families, unseen[part])(process) for part in batches])
        dynamics = Dynamics.observed(process, events, design, seen)
        for j, kind in enumerate(fit.types):
            records[kind, name] = _accuracy(fit, dynamics, unseen, j, split, levels, rng)

    index = pd.MultiIndex.from_product([fit.types, list(scores)], names=["type", "forecaster"])
    sizes = np.array([later[part].n_events for part in batches])
    return Backtest(
        table=pd.DataFrame([records[key] for key in index], index=index),
        log_score={name: float(total.sum() / later.n_events) for name, total in scores.items()},
        gain=_ratio(scores["model"] - scores["renewal"], sizes),
        split=events.label_time(split),
        n_fitted=earlier.n_events,
        n_held_out=later.n_events,
        level=level,
        time_unit=events.time_unit,
        warnings=simulation_notice(events),
    )


def _ratio(totals: Array, sizes: Array) -> Estimate:
    """The mean per event, with its standard error by batch means."""
    mean = totals.sum() / sizes.sum()
    return wald(mean, np.sqrt(len(sizes)) * (totals - mean * sizes).std(ddof=1) / sizes.sum())


def _accuracy(
    fit: Fit,
    dynamics: Dynamics,
    unseen: Intervals,
    kind: int,
    split: float,
    levels: Array,
    rng: np.random.Generator,
) -> dict[str, float]:
    """Forecast, at held-out events of one type, the gap that each begins."""
    events = fit.events
    own = np.flatnonzero(events.kind == kind)
    following = np.full(len(events), np.nan)
    following[own[:-1]] = np.where(np.diff(events.unit[own]), np.nan, np.diff(events.time[own]))
    at = unseen.opened_by
    usable = np.flatnonzero(np.isfinite(following[at]) & (events.time[at] >= split))
    if not len(usable):
        return {"forecasts": 0, "coverage": np.nan, "median_width": np.nan, "median_error": np.nan}
    count = min(len(usable), MOST_FORECASTS)
    origins = unseen[usable[np.arange(count) * len(usable) // count]]
    ages, x = (np.repeat(a, PATHS, axis=0) for a in (origins.start_age, origins.covariates))
    first = dynamics.draw(ages, x, rng)
    median, lower, upper = wait_quantiles(
        dynamics, ages, x, first, levels, rng, origins=count, types=np.array([kind])
    )[..., 0]
    gaps = following[origins.opened_by]
    return {
        "forecasts": count,
        "coverage": np.mean((lower <= gaps) & (gaps <= upper)),
        "median_width": np.median(upper - lower),
        "median_error": np.median(np.abs(gaps - median)),
    }
