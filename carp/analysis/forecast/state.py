"""Where a forecast starts: a moment in each unit, with its ages and covariates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from carp.analysis.solution import Solution
from carp.errors import InputError
from carp.estimation.design import latest_events
from carp.events.axis import read_number
from carp.events.ledger import counted, quoted
from carp.events.log import EventLog
from carp.events.names import find_name
from carp.model.frailty import posterior
from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array, Indices, Mask

SURPRISE = 1e-3
LATER_EVENTS = "The fit used later events too. Refit with --until to leave them out."


class State(NamedTuple):
    """The units that are forecast. Each array has a row for each."""

    now: Array
    unit: Indices
    ages: Array  # NaN for a type that can no longer occur
    values: Array  # of the covariates, uncentred; not finite where they are unknown
    past: Intervals  # what the units have shown of their frailties, with a row's number as unit
    warnings: list[str]


def state_at(
    solution: Solution,
    at: Any,
    unit: str | None,
    given_ages: Mapping[str, float],
    given_values: Mapping[str, float | str],
) -> State:
    """The state of one unit: the log's, except where ages or covariates are given."""
    events, design = solution.events, solution.design
    now, index = _moment(events, at, unit)
    state, over = (
        _logged_state(solution, np.array([index]), np.array([now])),
        _over(events, index, now),
    )
    ages = _replaced(state.ages[0].copy(), events.types, given_ages, "--age")
    for name, age, is_over in zip(events.types, ages, over, strict=True):
        if is_over and not np.isnan(age):
            raise InputError(f"{name!r} has had its one event, so it has no --age. Leave that out.")
        if not is_over and not age >= 0:
            cause = "cannot be negative" if age < 0 else "is unknown, as it has had no event"
            raise InputError(
                f"At {events.label_time(now)}, the age of {name!r} {cause}. Give a later --at, "
                "or the time since its last event with --age."
            )
    values = state.values.copy()
    for history, j, columns in design.histories(events):
        if history.is_clock and (later := state.ages[0, j] - ages[j]):  # --age moved its event
            values[:, columns] = history.update(values[:, columns], np.array([[later]]))
    expected = values[0].copy()
    _replaced(
        values[0], design.labels(events.types), _as_numbers(solution, given_values), "--given"
    )
    state = state._replace(ages=ages[None], values=values)

    # The log's own event number or elapsed time is nearly always beyond those that were fitted.
    moves_on = ~np.isnan(design.initial(events, np.zeros(1))[0]) & (values[0] == expected)
    warnings = _covariate_warnings(solution, values[0], moves_on) + _surprise(solution, state)
    # From a time zero the axis may be each unit's age, on which other units' events are not later.
    same_clock = (events.unit == index) | np.isnan(events.time_zero[index])
    if (events.time[same_clock] > now).any():
        warnings.append(LATER_EVENTS)
    if now > events.end[index] and not given_ages:
        warnings.append(
            f"Observation ended at {events.label_time(events.end[index])}. The forecast assumes "
            "that there has been no event since."
        )
    return state._replace(warnings=warnings)


def fleet_at(solution: Solution, at: Any) -> State:
    """The state of every unit that is in service at `at`, or else at the end of its observation."""
    events, every = solution.events, np.arange(len(solution.events.units))
    now = _moments(events, at)[0]
    over = _over(events, every, now)
    unknown = np.isnan(solution.design.state(events, every, now)[0]) & ~over
    reasons = {
        "that had ended": over.all(axis=1),
        "that had not begun": np.isnan(now) | (now < events.time_zero),
        "no longer followed up": events.end < np.fmin(now, np.fmax.reduce(events.end)),
        "with a type of unknown age": unknown.any(axis=1),
    }
    kept, left_out = np.ones(len(every), dtype=bool), []
    for reason, applies in reasons.items():
        if count := (kept & applies).sum():
            left_out.append(f"{counted(count, 'unit')} {reason}")
        kept &= ~applies
    warnings = [f"Left out of the count: {', '.join(left_out)}."] * bool(left_out)
    if not kept.any():
        raise InputError(f"No unit is in service to forecast. {warnings[0]} Give another --at.")
    state = _logged_state(solution, every[kept], now[kept])
    if count := (~np.isfinite(state.values)).any(axis=1).sum():
        warnings.append(f"A covariate is unknown in {counted(count, 'unit')}, so its mean is used.")
    if (events.time > now[events.unit]).any():
        warnings.append(LATER_EVENTS)
    if (state.now > events.end[kept]).any():
        warnings.append("The forecast assumes that there has been no event since the log ended.")
    return state._replace(warnings=warnings)


def _logged_state(solution: Solution, unit: Indices, now: Array) -> State:
    """The state of these units at these times, as the log gives it."""
    events, design, rows = solution.events, solution.design, solution.intervals
    ages, values = design.state(events, unit, now)
    ages[_over(events, unit, now)] = np.nan

    number = np.full(len(events.units), -1)
    number[unit] = np.arange(len(unit))
    rows = replace(rows, unit=number[rows.unit])
    rows = rows[(rows.unit >= 0) & (rows.start <= now[rows.unit])]
    # The time since a unit's last whole interval passed without an event, which is evidence too.
    whole, since = rows.stop <= now[rows.unit], now - np.fmin.reduce(ages, axis=1)
    np.maximum.at(since, rows.unit, np.where(whole, rows.stop, rows.start))
    known = (np.isfinite(ages) | _over(events, unit, now)).all(axis=1)
    quiet = Intervals(
        start_age=np.nan_to_num(ages - (now - since)[:, None]).clip(0),
        end_age=np.nan_to_num(ages),
        kind=np.full(len(unit), CENSORED),
        covariates=values - design.centres,
        opened_by=np.full(len(unit), -1),
        unit=np.arange(len(unit)),
        start=since,
        stop=now,
    )[known & (since < now)].known()
    both = zip(vars(rows[whole]).values(), vars(quiet).values(), strict=True)
    past = Intervals(*map(np.concatenate, both))
    return State(now, unit, ages, values, past[np.argsort(past.unit, kind="stable")], [])


def _over(events: EventLog, unit: Any, now: Any) -> Mask:
    """(..., types): whether each type can no longer occur in these units at these times."""
    seen, types = latest_events(events, unit, now) >= 0, np.array(events.types, dtype=object)
    has_died = (seen & (types == events.terminal)).any(axis=-1, keepdims=True)
    return has_died | (seen & np.isin(types, events.once))


def _moments(events: EventLog, at: Any) -> tuple[Array, Array]:
    """For each unit, the time of its forecast and that of its latest event by then; else NaN."""
    now = np.inf if at is None else events.to_time(at)
    latest, known = np.full(len(events.units), np.nan), events.time <= now
    np.fmax.at(latest, events.unit[known], events.time[known])
    begun = np.isfinite(latest) | (events.time_zero <= now)
    ends = np.fmax.reduce([latest, events.end, events.time_zero])
    return np.where(begun, ends if at is None else now, np.nan), latest


def _moment(events: EventLog, at: Any, unit: str | None) -> tuple[float, int]:
    """The time of a forecast, and its unit: by default the one in service with the latest event."""
    now, latest = _moments(events, at)
    ended = _over(events, np.arange(len(now)), now).all(axis=1) & np.isfinite(now)
    if unit is None:
        index = int(np.lexsort((np.nan_to_num(latest, nan=-np.inf), ~ended, np.isfinite(now)))[-1])
    elif (name := find_name(str(unit), events.units)) is not None:
        index = events.units.index(name)
    else:
        raise InputError(f"--for-unit {unit!r} is not one of {quoted(events.units)}.")
    if np.isnan(now[index]) and at is None:
        raise InputError(f"Unit {unit!r} has no event to forecast from. Fit with --time-zero.")
    if np.isnan(now[index]):
        moment = events.label_time(events.to_time(at))
        raise InputError(f"There is no event by {moment} to forecast from. Give a later --at.")
    if ended[index]:
        who = "Every unit has ended, the last" if unit is None else f"Unit {unit!r} ended"
        raise InputError(
            f"{who} at {events.label_time(latest[index])}, so there is nothing to forecast. Give "
            "an earlier --at."
        )
    return float(now[index]), index


def _covariate_warnings(solution: Solution, values: Array, exempt: Mask) -> list[str]:
    """A warning for each value that is unknown, or is not `exempt` and lies outside the log's."""
    warnings, seen = [], solution.intervals.covariates + solution.design.centres
    for k, label in enumerate(solution.design.labels(solution.types)):
        if not np.isfinite(values[k]):
            warnings.append(f"{label!r} is unknown, so its mean is used. --given sets it.")
        elif not (exempt[k] or seen[:, k].min() - 1e-9 <= values[k] <= seen[:, k].max() + 1e-9):
            warnings.append(f"{label!r} is {values[k]:.4g}, outside the range that was fitted.")
    return warnings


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


def _surprise(solution: Solution, state: State) -> list[str]:
    """A warning if the model would hardly ever wait this long since the unit's latest event."""
    process, past = solution.process, state.past
    # A type that has occurred once has no age, so the latest event is also looked up in the past.
    latest = (
        past.stop[past.kind != CENSORED].max(initial=-np.inf) if solution.events.once else -np.inf
    )
    quiet = min(np.nanmin(state.ages), state.now[0] - latest)
    if process.model.frailty:
        process = process.given(posterior(process, past, 1).mean())
    centred = state.values - solution.design.centres
    process, ages, x = solution.dynamics.completed(process, state.ages, centred)
    with np.errstate(all="ignore"):
        now, then = (
            process.log_survival(a.clip(0), process.locations(x)) for a in (ages, ages - quiet)
        )
        if now - then > np.log(SURPRISE):
            return []
    return [
        f"The forecast assumes that nothing has happened for {quiet:.4g} "
        f"{solution.events.time_unit or 'time units'}, to which the model gives a chance below "
        f"{SURPRISE:.1%}. If events went unrecorded, it is void."
    ]
