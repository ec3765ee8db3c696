"""How often, and how closely, forecasts made at held-out events met the gaps that followed."""

from dataclasses import replace

import numpy as np

from carp.analysis.solution import Solution
from carp.events.ledger import counted
from carp.events.log import EventLog
from carp.inference.plan import starting_ages
from carp.inference.waits import wait_intervals
from carp.model.frailty import posterior
from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices, Mask

MOST_FORECASTS = 1000  # shared between the types
FEWEST_PATHS, MOST_PATHS = 300, 2000  # of a forecast
WORK = 400_000  # the paths of all a type's forecasts, times the squared number of types
LONGEST_PAST = 200  # intervals from which a forecast learns its unit's frailty
NODES = 41  # of the posterior of that frailty


def accuracy(
    refit: Solution,
    rows: Intervals,
    held_out: Mask,
    kind: int,
    levels: Array,
    rng: np.random.Generator,
) -> tuple[dict[str, float], list[str]]:
    """Score forecasts of the gap that follows each held-out event of the type numbered `kind`.

    `refit` is the fit to the earlier events, and `held_out` marks the later of the intervals
    `rows`. `levels` are the probabilities of the median and of the lower and upper ends of the
    prediction interval. If the events exceed this type's share of MOST_FORECASTS, an evenly spaced
    subset is forecast.

    A forecast is scored only if its unit was followed up to the upper end of the prediction
    interval, whenever the event came. Scoring only the gaps that finished would favour short ones.

    Return a dict and a list of warnings. The dict has the number of `forecasts` scored, the
    `coverage` and `median_width` of their prediction intervals, and `median_error`, the median
    absolute error of the forecast medians. With none scored, the last three are NaN. That is always
    so for a type that does not recur, and for a log with a terminal event.
    """
    events, name = refit.events, refit.types[kind]
    own = np.flatnonzero(events.kind == kind)
    following = np.full(len(events), np.inf)
    following[own[:-1]] = np.where(np.diff(events.unit[own]), np.inf, np.diff(events.time[own]))
    followed = _followed_after(events)
    at = rows.opened_by
    finite = np.isfinite(np.minimum(following, followed)[at])
    usable = np.flatnonzero(held_out & (at >= 0) & (events.kind[at] == kind) & finite)
    types = max(len(refit.types), 2)
    count = min(len(usable), MOST_FORECASTS // types)
    record = {"forecasts": 0, "coverage": np.nan, "median_width": np.nan, "median_error": np.nan}
    if not count or events.terminal or name in events.once:
        return record, []

    chosen = usable[np.arange(count) * len(usable) // count]
    origins = rows[chosen]
    paths = int(np.clip(WORK // types**2 // count, FEWEST_PATHS, MOST_PATHS))
    draws = refit.uncertainty.draws(paths, rng)
    z = _frailties(refit, rows, chosen, paths, rng) if refit.process.model.frailty else None
    state = starting_ages(origins, refit.dynamics.resets), origins.covariates
    waits = wait_intervals(
        refit.dynamics, draws, *state, levels, rng, frailties=z, types=np.array([kind])
    )
    quantiles, cut_short = waits.quantiles[..., 0], waits.cut_short.any(axis=(0, 2))
    horizon = followed[origins.opened_by]
    judged = (quantiles[2] <= horizon) & np.isfinite(quantiles[2]) & ~cut_short
    warnings = []
    if cut_short.any():
        warnings.append(
            f"The backtest leaves out {counted(cut_short.sum(), 'forecast')} of {name!r} whose "
            f"simulation reached its bound of {waits.events:,} events."
        )
    if (unjudged := (~judged & ~cut_short).sum()) > count / 10:
        how_many = "any" if unjudged == count else f"{unjudged:,}"
        warnings.append(
            f"The backtest cannot judge {how_many} of its {counted(count, 'forecast')} of "
            f"{name!r}, since follow-up stopped before their intervals ended."
        )
    if judged.any():
        (median, lower, upper), gaps = quantiles[:, judged], following[origins.opened_by][judged]
        record = {
            "forecasts": int(judged.sum()),
            "coverage": np.mean((lower <= gaps) & (gaps <= upper)),
            "median_width": np.median(upper - lower),
            "median_error": np.median(np.abs(np.minimum(gaps, horizon[judged]) - median)),
        }
    return record, warnings


def _frailties(
    refit: Solution, rows: Intervals, chosen: Indices, paths: int, rng: np.random.Generator
) -> Array:
    """Draw the unit's frailty for each chosen interval, given that unit's earlier intervals.

    The result has a row for each chosen interval and a column for each path.
    """
    first = np.maximum(np.searchsorted(rows.unit, rows.unit[chosen]), chosen - LONGEST_PAST)
    earlier = np.concatenate([np.arange(*ends) for ends in zip(first, chosen, strict=True)])
    past = replace(rows[earlier], unit=np.arange(len(chosen)).repeat(chosen - first))
    frailty = posterior(refit.process, past, len(chosen), NODES)
    return frailty.quantile(rng.random((paths, len(chosen)))).T


def _followed_after(events: EventLog) -> Array:
    """For how long after each event its unit was followed without a break; inf with no end."""
    until = np.nan_to_num(events.end, nan=np.inf)[events.unit]
    if (spells := events.spells) is not None:
        continued = (spells.unit[1:] == spells.unit[:-1]) & (spells.start[1:] == spells.stop[:-1])
        breaks = np.append(~continued, True)
        # Complex numbers sort by their real part first, which makes one key of unit and time.
        keys = spells.unit[breaks] + 1j * spells.stop[breaks]
        until = keys.imag.take(np.searchsorted(keys, events.unit + 1j * events.time), mode="clip")
    return until - events.time
