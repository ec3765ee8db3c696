"""From any moment: which type comes next, and when each will."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from carp.analysis.log.simulated import simulation_notice
from carp.analysis.summarised import Summarised
from carp.errors import InputError
from carp.estimation.design import marks
from carp.events.axis import read_number
from carp.events.ledger import quoted
from carp.events.log import EventLog
from carp.events.names import find_name
from carp.inference.waits import first_event, wait_quantiles
from carp.model.intervals import latest
from carp.model.jet import Array

if TYPE_CHECKING:
    from carp.analysis.fit.result import Fit
    from carp.render.summary import Summary

STRATA = 2000  # equally likely waits for the first event
PATHS = 20  # from each of them
SURPRISE = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Summarised):
    """What follows one moment, taking the estimates as the truth.

    Attributes:
        table: A row for each type: its `age`; `probability_next`; the `median`, `lower` and
            `upper` wait for its next event; and those as `median_at`, `lower_at` and `upper_at`,
            written as the log writes its times.
        at: The moment, as the log would write it.
        unit: The unit that is forecast; None if the log has only one.
        covariates: The values in force.
        level: The probability that a wait lies in its interval.
        time_unit: The unit of ages and waits.
        warnings: What the reader should know about this forecast.
    """

    table: pd.DataFrame
    at: str
    unit: str | None
    covariates: dict[str, float]
    level: float
    time_unit: str | None
    warnings: tuple[str, ...]

    def summary(self) -> Summary:
        from carp.analysis.forecast.tables import forecast_summary

        return forecast_summary(self)


def forecast(
    fit: Fit,
    at: Any,
    unit: str | None,
    ages: Mapping[str, float],
    covariates: Mapping[str, float],
    level: float,
    rng: np.random.Generator,
) -> Forecast:
    events, design, process = fit.events, fit._design, fit.estimation.process
    levels, labels, types = interval_levels(level), design.labels(fit.types), len(fit.types)
    now, last = _moment(events, at, unit)
    past = slice(np.searchsorted(events.unit, events.unit[last]), last + 1)
    held = np.column_stack([events.time, marks(events, design.covariates)])[past].T
    state = np.array([latest(x, events.kind[past], events.unit[past], types)[-1] for x in held])
    age = _replaced(now - state[0], fit.types, ages, "--age")
    values = _replaced(state[1:].ravel()[list(design.columns)], labels, covariates, "--given")
    for name, value in zip(fit.types, age, strict=True):
        if not value >= 0:
            cause = "cannot be negative" if value < 0 else "is unknown, as it has had no event"
            raise InputError(
                f"At {events.label_time(now)}, the age of {name!r} {cause}. Give a later --at, "
                "or the time since its last event with --age."
            )

    warnings, seen = [], fit.intervals.covariates + design.centres
    for k, label in enumerate(labels):
        if np.isnan(values[k]):
            values[k] = seen[:, k].mean()
            warnings.append(f"{label!r} is unknown, so its mean is used. --given sets it.")
        elif not seen[:, k].min() <= values[k] <= seen[:, k].max():
            warnings.append(f"{label!r} is {values[k]:.4g}, outside the range that was fitted.")
    x = values - design.centres
    warnings += _surprise(fit, age, x)
    if now < events.time.max():
        warnings.append("The fit used later events too. Refit with --until to leave them out.")

    waits, chances = first_event(process, age, x, (np.arange(STRATA) + 0.5) / STRATA)
    if not np.isfinite(chances).all():
        raise InputError(
            f"At {events.label_time(now)} the ages or covariates are too far beyond the log's for "
            "a forecast. Check --at, --age and --given, or bring the log up to date."
        )
    uniforms = (np.arange(PATHS) + rng.random((STRATA, PATHS))) / PATHS
    kind = (uniforms[..., None] > chances.cumsum(axis=1)[:, None, :-1]).sum(axis=-1).ravel()
    path_ages, path_x = np.tile(age, (len(kind), 1)), np.tile(x, (len(kind), 1))
    first = np.repeat(waits, PATHS), kind
    quantiles = wait_quantiles(fit._dynamics, path_ages, path_x, first, levels, rng)[:, 0]

    named = dict(zip(("median", "lower", "upper"), quantiles, strict=True))
    moments = {f"{key}_at": [events.label_time(now + w) for w in named[key]] for key in named}
    columns = {"age": age, "probability_next": chances.mean(axis=0), **named, **moments}
    return Forecast(
        table=pd.DataFrame(columns, index=pd.Index(fit.types, name="type")),
        at=events.label_time(now),
        unit=events.units[events.unit[last]] if len(events.units) > 1 else None,
        covariates=dict(zip(labels, values.tolist(), strict=True)),
        level=level,
        time_unit=events.time_unit,
        warnings=(*simulation_notice(events), *warnings),
    )


def interval_levels(level: float) -> Array:
    """The levels of the median and of the ends of a central interval."""
    if not 0 < level <= 0.99:
        raise InputError(f"--level {level:g} should be above 0 and at most 0.99, such as 0.9.")
    return np.array([0.5, (1 - level) / 2, (1 + level) / 2])


def _moment(events: EventLog, at: Any, unit: str | None) -> tuple[float, int]:
    """The time of the forecast, and the position of the latest event by then."""
    now = np.inf if at is None else events.to_time(at)
    known = events.time <= now
    if unit is not None:
        name = find_name(str(unit), events.units)
        if name is None:
            raise InputError(f"--for-unit {unit!r} is not one of {quoted(events.units)}.")
        known &= events.unit == events.units.index(name)
    if not known.any():
        raise InputError(
            f"There is no event by {events.label_time(now)} to forecast from. Give a later --at."
        )
    last = int(np.flatnonzero(known & (events.time == events.time[known].max()))[-1])
    if at is None:
        now = np.fmax(events.time[last], events.end[events.unit[last]])
    return float(now), last


def _replaced(
    values: Array, names: Sequence[str], given: Mapping[str, float], option: str
) -> Array:
    for key, value in given.items():
        name = find_name(key, names)
        if name is None:
            raise InputError(f"{option} names {key!r}. The fit has {quoted(names) or 'none'}.")
        values[names.index(name)] = read_number(value, option)
    return values


def _surprise(fit: Fit, ages: Array, x: Array) -> list[str]:
    """A warning if the model would hardly ever wait this long since the latest event."""
    process = fit.estimation.process
    with np.errstate(all="ignore"):
        now, then = process.log_survival(np.stack([ages, ages - ages.min()]), process.locations(x))
        if now - then > np.log(SURPRISE):
            return []
    return [
        f"The forecast assumes that nothing has happened for {ages.min():.4g} "
        f"{fit.events.time_unit or 'time units'}, to which the model gives a chance below "
        f"{SURPRISE:.1%}. If events went unrecorded, it is void."
    ]
