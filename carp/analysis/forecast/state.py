"""Where a forecast starts: a moment in each unit, with its ages and covariates."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from carp.analysis.forecast.given import Start, with_given
from carp.analysis.solution import Solution
from carp.errors import InputError
from carp.estimation.cutting import latest_events
from carp.events.ledger import counted, quoted
from carp.events.log import EventLog
from carp.events.names import find_name
from carp.model.frailty import posterior
from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array, Indices, Mask

SURPRISE = 1e-3  # a silence that is less likely than this draws a warning


class State(NamedTuple):
    """The units that are forecast. Each array has a row for each."""

    now: Array
    unit: Indices
    ages: Array  # NaN for a type that can no longer occur
    values: Array  # of the covariates, uncentred; not finite where they are unknown
    past: Intervals  # what the units have shown of their frailties, with a row's number as unit
    warnings: list[str]


def state_at(solution: Solution, start: Start) -> State:
    """Return the time, ages and covariates from which one unit's forecast starts, with warnings.

    An age is the time since a type's last event. Values come from the log, unless `start` gives
    others. An InputError is raised if the unit cannot be forecast then, or if an age is unknown,
    negative, or given for a type that can no longer occur.
    """
    events, design = solution.events, solution.design
    now, index = _moment(events, start.at, start.unit)
    state = _logged_state(solution, np.array([index]), np.array([now]))
    logged = state.values[0]
    ages, values = with_given(solution, state.ages[0], logged, start)
    for name, age, is_over in zip(events.types, ages, _over(events, index, now), strict=True):
        if is_over and not np.isnan(age):
            raise InputError(f"{name!r} has had its one event, so it has no --age. Leave that out.")
        if not is_over and not age >= 0:
            cause = "cannot be negative" if age < 0 else "is unknown, as it has had no event"
            raise InputError(
                f"At {events.label_time(now)}, the age of {name!r} {cause}. Give a later --at, "
                "or the time since its last event with --age."
            )
    state = state._replace(ages=ages[None], values=values[None])
    # The log's own event number or elapsed time is nearly always beyond those that were fitted.
    exempt = ~np.isnan(design.initial(events, np.zeros(1))[0]) & (values == logged)
    warnings = _covariate_warnings(solution, values, exempt) + _surprise(solution, state)
    return state._replace(warnings=warnings + _timing_warnings(events, state, bool(start.ages)))


def fleet_at(solution: Solution, at: Any) -> State:
    """Return the ages and covariates at time `at` of all units in service, to forecast from.

    An age is the time since a type's last event. If `at` is None, each unit is taken at the end of
    its own observation. A warning counts the units left out, and an InputError is raised if all
    are.
    """
    events, every = solution.events, np.arange(len(solution.events.units))
    now = _moments(events, at)[0]
    over = _over(events, every, now)
    unknown = np.isnan(solution.design.state(events, every, now)[0]) & ~over
    reasons = {
        "that had ended": over.all(axis=1),
        "that had not begun": np.isnan(now),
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
    return state._replace(warnings=warnings + _timing_warnings(events, state, False))


def _logged_state(solution: Solution, unit: Indices, now: Array) -> State:
    """Read these units' covariates and times since each type's last event, as they are at `now`.

    The result also holds the units' intervals up to then, from which their frailties are estimated.
    """
    events, design, rows = solution.events, solution.design, solution.intervals
    ages, values = design.state(events, unit, now)
    over = _over(events, unit, now)
    ages[over] = np.nan

    number = np.full(len(events.units), -1)
    number[unit] = np.arange(len(unit))
    rows = replace(rows, unit=number[rows.unit])
    rows = rows[(rows.unit >= 0) & (rows.start <= now[rows.unit])]
    # The time since a unit's last whole interval passed without an event, which is evidence too.
    whole, since = rows.stop <= now[rows.unit], now - np.fmin.reduce(ages, axis=1)
    np.maximum.at(since, rows.unit, np.where(whole, rows.stop, rows.start))
    known = (np.isfinite(ages) | over).all(axis=1)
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
    """Mark the types that can no longer occur in these units at these times."""
    seen, types = latest_events(events, unit, now) >= 0, np.array(events.types, dtype=object)
    has_died = (seen & (types == events.terminal)).any(axis=-1, keepdims=True)
    return has_died | (seen & np.isin(types, events.once))


def _moments(events: EventLog, at: Any) -> tuple[Array, Array]:
    """Return two arrays by unit: the time its forecast starts, and that of its last event by then.

    The first is `at`, or for None the end of the unit's observation. It is NaN if the unit has not
    begun. The second is NaN if the unit has had no event.
    """
    now = np.inf if at is None else events.to_time(at)
    latest, known = np.full(len(events.units), np.nan), events.time <= now
    np.fmax.at(latest, events.unit[known], events.time[known])
    begun = np.isfinite(latest) | (events.time_zero <= now)
    ends = np.fmax.reduce([latest, events.end, events.time_zero])
    return np.where(begun, ends if at is None else now, np.nan), latest


def _moment(events: EventLog, at: Any, unit: str | None) -> tuple[float, int]:
    """Return the time at which a forecast starts, and the index of the unit that it is for.

    If `unit` is None, the unit in service with the latest event is taken. If `at` is None, the time
    is the end of its observation. A unit that is unknown, not begun or ended raises an InputError.
    """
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


def _timing_warnings(events: EventLog, state: State, ages_given: bool) -> list[str]:
    """Warnings if the forecast starts before the log's last events, or after its end."""
    warnings, now, ends = [], state.now.max(), events.end[state.unit]
    # From a time zero the axis may be each unit's age, on which other units' events are not later.
    same_clock = np.isin(events.unit, state.unit) | np.isnan(events.time_zero[state.unit]).all()
    if (events.time[same_clock] > now).any():
        warnings.append("The fit used later events too. Refit with --until to leave them out.")
    if (state.now > ends).any() and not ages_given:
        warnings.append(
            f"Observation ended at {events.label_time(float(np.nanmax(ends)))}. The forecast "
            "assumes that there has been no event since."
        )
    return warnings


def _covariate_warnings(solution: Solution, values: Array, exempt: Mask) -> list[str]:
    """Return a warning for each covariate value that is unknown or outside the fitted range.

    Values marked in `exempt` are not checked against the range.
    """
    warnings, seen = [], solution.intervals.covariates + solution.design.centres
    for k, label in enumerate(solution.design.labels(solution.types)):
        if not np.isfinite(values[k]):
            warnings.append(f"{label!r} is unknown, so its mean is used. --given sets it.")
        elif not (exempt[k] or seen[:, k].min() - 1e-9 <= values[k] <= seen[:, k].max() + 1e-9):
            warnings.append(f"{label!r} is {values[k]:.4g}, outside the range that was fitted.")
    return warnings


def _surprise(solution: Solution, state: State) -> list[str]:
    """Return a warning if so long a time since the unit's last event has a chance below 0.1%.

    The chance is that under the fitted model. Otherwise the list is empty.
    """
    process, (ages,) = solution.process, state.ages
    if np.isnan(ages).any():  # the latest event may be of a type that no longer has an age
        return []
    if process.model.frailty:
        process = process.given(posterior(process, state.past, 1).mean()[0])
    centred = state.values[0] - solution.design.centres
    _, _, x = solution.dynamics.completed(process, ages, centred)
    locations, quiet = process.locations(x), ages.min()
    with np.errstate(all="ignore"):
        now, then = process.log_survival(np.stack([ages, ages - quiet]), locations)
        if now - then > np.log(SURPRISE):
            return []
    return [
        f"The forecast assumes that nothing has happened for {quiet:.4g} "
        f"{solution.events.time_unit or 'time units'}, to which the model gives a chance below "
        f"{SURPRISE:.1%}. If events went unrecorded, it is void."
    ]
