"""Where a forecast starts: a moment in one unit, with its ages and covariates."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from carp.analysis.solution import Solution
from carp.errors import InputError
from carp.events.axis import read_number
from carp.events.ledger import quoted
from carp.events.log import EventLog
from carp.events.names import find_name
from carp.model.jet import Array

SURPRISE = 1e-3


class State(NamedTuple):
    now: float
    unit: int
    ages: Array
    values: Array  # of the covariates, uncentred
    warnings: list[str]


def state_at(
    solution: Solution,
    at: Any,
    unit: str | None,
    given_ages: Mapping[str, float],
    given_values: Mapping[str, float | str],
) -> State:
    """The log's state, except where ages or covariates are given."""
    events, design = solution.events, solution.design
    now, index = _moment(events, at, unit)
    labels, (ages, values) = design.labels(events.types), design.state(events, index, now)
    ages = _replaced(ages, events.types, given_ages, "--age")
    values = _replaced(values, labels, _as_numbers(solution, given_values), "--given")
    for name, age in zip(events.types, ages, strict=True):
        if not age >= 0:
            cause = "cannot be negative" if age < 0 else "is unknown, as it has had no event"
            raise InputError(
                f"At {events.label_time(now)}, the age of {name!r} {cause}. Give a later --at, "
                "or the time since its last event with --age."
            )

    warnings, seen = [], solution.intervals.covariates + design.centres
    for k, label in enumerate(labels):
        if np.isnan(values[k]):
            values[k] = seen[:, k].mean()
            warnings.append(f"{label!r} is unknown, so its mean is used. --given sets it.")
        elif not seen[:, k].min() - 1e-9 <= values[k] <= seen[:, k].max() + 1e-9:
            warnings.append(f"{label!r} is {values[k]:.4g}, outside the range that was fitted.")
    warnings += _surprise(solution, ages, values - design.centres)
    # From a time zero the axis may be each unit's age, on which other units' events are not later.
    same_clock = (events.unit == index) | np.isnan(events.time_zero[index])
    if (events.time[same_clock] > now).any():
        warnings.append("The fit used later events too. Refit with --until to leave them out.")
    if now > events.end[index] and not given_ages:
        warnings.append(
            f"Observation ended at {events.label_time(events.end[index])}. The forecast assumes "
            "that there has been no event since."
        )
    return State(now, index, ages, values, warnings)


def _moment(events: EventLog, at: Any, unit: str | None) -> tuple[float, int]:
    """The time of the forecast, and its unit: by default that of the latest event by then."""
    now = np.inf if at is None else events.to_time(at)
    latest = np.full(len(events.units), -np.inf)
    known = events.time <= now
    np.maximum.at(latest, events.unit[known], events.time[known])
    begun = np.isfinite(latest) | (events.time_zero <= now)
    if unit is None:
        index = int(np.lexsort((latest, begun))[-1])
    elif (name := find_name(str(unit), events.units)) is not None:
        index = events.units.index(name)
    else:
        raise InputError(f"--for-unit {unit!r} is not one of {quoted(events.units)}.")
    if not begun[index] and at is None:
        raise InputError(f"Unit {unit!r} has no event to forecast from. Fit with --time-zero.")
    if not begun[index]:
        raise InputError(
            f"There is no event by {events.label_time(now)} to forecast from. Give a later --at."
        )
    if at is None:
        now = np.nanmax([latest[index], events.end[index], events.time_zero[index]])
    return float(now), index


def _replaced(
    values: Array, names: Sequence[str], given: Mapping[str, float | str], option: str
) -> Array:
    for key, value in given.items():
        name = find_name(key, names)
        if name is None:
            raise InputError(f"{option} names {key!r}. The fit has {quoted(names) or 'none'}.")
        values[names.index(name)] = read_number(value, option)
    return values


def _as_numbers(solution: Solution, given: Mapping[str, float | str]) -> dict[str, float | str]:
    """A level of a text covariate sets every indicator of that covariate."""
    events, design = solution.events, solution.design
    labels = design.labels(events.types)
    texts: dict[str, tuple[Sequence[str], dict[str, str]]] = {}  # levels, and each one's label
    for label, (regressor, _) in zip(labels, design.places, strict=True):
        if levels := events.levels.get(regressor.covariate):
            name = regressor.covariate + label.removeprefix(regressor.name)
            level = regressor.name.removeprefix(f"{regressor.covariate}=")
            texts.setdefault(name, (levels, {}))[1][level] = label
    indicators = {x: (name, level) for name, (_, own) in texts.items() for level, x in own.items()}
    numbers: dict[str, float | str] = {}
    for key, value in given.items():
        label = find_name(key, [*labels, *texts]) or key
        if label in indicators and read_number(value, "--given") == 1:
            label, value = indicators[label]
        elif label in indicators:
            name, level = indicators[label]
            raise InputError(f"--given {key!r} can only be 1. Name a level, as in {name}={level}.")
        if label not in texts:
            numbers[key] = value
            continue
        known, own = texts[label]
        if (chosen := find_name(str(value), known)) is None:
            raise InputError(f"--given {label!r} has no level {value!r}. It has {quoted(known)}.")
        numbers |= {x: float(level == chosen) for level, x in own.items()}
    return numbers


def _surprise(solution: Solution, ages: Array, x: Array) -> list[str]:
    """A warning if the model would hardly ever wait this long since the latest event."""
    process = solution.process
    with np.errstate(all="ignore"):
        now, then = process.log_survival(np.stack([ages, ages - ages.min()]), process.locations(x))
        if now - then > np.log(SURPRISE):
            return []
    return [
        f"The forecast assumes that nothing has happened for {ages.min():.4g} "
        f"{solution.events.time_unit or 'time units'}, to which the model gives a chance below "
        f"{SURPRISE:.1%}. If events went unrecorded, it is void."
    ]
