"""Refit on the earlier events and forecast the later ones, beside independent renewal."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from carp.analysis.backtest.accuracy import accuracy
from carp.analysis.backtest.tables import accuracy_table, score_table
from carp.analysis.diagnosis import require_estimable
from carp.analysis.forecast.result import interval_levels
from carp.analysis.solution import Solution
from carp.analysis.summarised import Summarised
from carp.errors import InputError
from carp.estimation.design import Design
from carp.estimation.engine import estimate
from carp.inference.penalised import penalised_fit
from carp.inference.wald import Estimate, wald
from carp.model.copulas import COPULAS
from carp.model.frailty import likelihood_of
from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices
from carp.model.process import Model, Process
from carp.render.summary import Summary

TITLE = "Backtest on later events"
FEWEST_EVENTS = 20
BATCHES = 20  # consecutive scores are correlated, and the means of long batches hardly are


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Summarised):
    """How a model did on events that it had not seen.

    The rival, `renewal`, has the same marginal families, and no dependence, covariates or frailty.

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

    Example:
        >>> list(fit.backtest(holdout=0.1).log_score)
        ['model', 'renewal']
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
        """Return the forecasts' accuracy and log scores as tables for display."""
        caption = (
            f"Backtest: fitted to the {self.n_fitted:,} events up to {self.split}, and "
            f"forecasting the {self.n_held_out:,} after."
        )
        scores = score_table(self.log_score, self.gain)
        if self.table["forecasts"].any():
            tables = [accuracy_table(self.table, caption, self.level, self.time_unit), scores]
        else:
            tables = [replace(scores, caption=f"{caption} {scores.caption}")]
        return Summary(TITLE, (), tuple(tables), self.warnings)


def backtest(
    solution: Solution, holdout: float, level: float, rng: np.random.Generator
) -> Backtest:
    """Refit without the latest share `holdout` of the events, and score forecasts of those.

    A renewal model with no dependence, covariates or frailty is scored too, as a baseline. `level`
    is the coverage of the prediction intervals. An InputError is raised if either part of the log
    is too short, or if a refit does not converge.
    """
    events, levels = solution.events, interval_levels(level)
    split, rows = _split(solution, holdout)
    held_out = rows.stop > split
    earlier, later = rows[~held_out], rows[held_out]
    model = solution.process.model
    renewal = Model(model.marginals, COPULAS["independence"])
    rivals = {
        "model": (model, solution.design),
        "renewal": (renewal, Design((), (), np.empty(0), model.types)),
    }
    batches = np.array_split(np.flatnonzero(held_out), BATCHES)
    scores, records, warnings = {}, {}, []
    for name, (families, design) in rivals.items():
        seen, whole = (x if design.columns else x.without_covariates() for x in (earlier, rows))
        estimation = estimate(families, seen, thorough=True)
        if families.n_theta and (estimation.perfect or not estimation.converged):
            estimation = penalised_fit(families, seen)
            warnings.append(
                "On the earlier events the likelihood has no maximum short of perfect dependence, "
                "so the backtest's fit has a penalty that keeps it from there."
            )
        if not estimation.converged:
            raise InputError(
                f"The backtest's {name} fit to the earlier events did not converge. Give a "
                "smaller --holdout, or other families."
            )
        refit = replace(
            solution, design=design, intervals=seen, estimation=estimation, robust=False
        )
        scores[name] = np.array([_log_score(refit.process, whole, x) for x in batches])
        for j, kind in enumerate(events.types):
            records[kind, name], notes = accuracy(refit, whole, held_out, j, levels, rng)
            warnings += notes * (name == "model")

    if events.terminal:
        warnings.append(
            f"With {events.terminal!r} as a terminal type, the next event may never come. So the "
            "backtest gives the log score, but does not judge forecast intervals."
        )
    index = pd.MultiIndex.from_product([events.types, list(scores)], names=["type", "forecaster"])
    sizes = np.array([rows[part].n_events for part in batches])
    return Backtest(
        table=pd.DataFrame([records[key] for key in index], index=index),
        log_score={name: float(total.sum() / later.n_events) for name, total in scores.items()},
        gain=_ratio(scores["model"] - scores["renewal"], sizes),
        split=events.label_time(split),
        n_fitted=earlier.n_events,
        n_held_out=later.n_events,
        level=level,
        time_unit=events.time_unit,
        warnings=(*solution.notice, *warnings),
    )


def _log_score(process: Process, rows: Intervals, batch: Indices) -> float:
    """The log density of a batch of held-out intervals, given all that came before them."""
    if not process.model.frailty:
        return float(likelihood_of(process.model, rows[batch])(process))
    # The units' earlier intervals tell of their frailties.
    upto = np.arange(np.searchsorted(rows.unit, rows.unit[batch[0]]), batch[-1] + 1)
    joint, before = (
        likelihood_of(process.model, rows[part])(process) if len(part) else 0.0
        for part in (upto, np.setdiff1d(upto, batch))
    )
    return float(joint - before)


def _split(solution: Solution, holdout: float) -> tuple[float, Intervals]:
    """Return the time after which events are held out, and the intervals cut in two at that time.

    Every unit is thus censored at that time. Holding out the whole interval that spans it would
    leave the fit with only the short ones. An InputError is raised if `holdout` is not between 0
    and 1, if too few events are held out, or if the earlier ones cannot be fitted.
    """
    if not 0 < holdout < 1:
        raise InputError(f"--holdout {holdout:g} should be a share between 0 and 1, such as 0.25.")
    rows = solution.intervals
    split = float(np.quantile(rows.stop[rows.kind >= 0], 1 - holdout, method="lower"))
    rows = rows.cut(np.array([split]))
    earlier, later = rows[rows.stop <= split], rows[rows.stop > split]
    if later.n_events < FEWEST_EVENTS:
        raise InputError(
            f"A backtest needs {FEWEST_EVENTS} held-out events, and there are {later.n_events}. "
            "Give a longer log or a larger --holdout."
        )
    try:
        require_estimable(solution.events, solution.design, earlier)
    except InputError as error:
        raise InputError(f"The backtest cannot fit the earlier events alone. {error}") from None
    return split, rows


def _ratio(totals: Array, sizes: Array) -> Estimate:
    """Estimate the mean per event from batches' score `totals` and numbers of events, `sizes`.

    The estimate has a batch-means standard error and a 95% Wald interval.
    """
    mean = totals.sum() / sizes.sum()
    return wald(mean, np.sqrt(len(sizes)) * (totals - mean * sizes).std(ddof=1) / sizes.sum())
