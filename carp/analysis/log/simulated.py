"""An event log simulated from a fit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from carp.analysis.log.trends import lost_trends
from carp.analysis.solution import Solution
from carp.errors import InputError
from carp.estimation.cutting import is_follow_up
from carp.estimation.design import Design
from carp.estimation.histories import find_history
from carp.estimation.terms import term_names
from carp.events.limits import LIMITS
from carp.events.log import SIMULATED, EventLog
from carp.events.names import logged
from carp.events.spells import Spells
from carp.inference.dynamics import RUNS_AWAY, Dynamics, Paths
from carp.inference.plan import Plan
from carp.model.intervals import CENSORED
from carp.model.jet import Array, Indices


def simulate_fit(
    solution: Solution, n_events: int | None, n_units: int | None, rng: np.random.Generator
) -> EventLog:
    """Simulate an event log from a fitted model.

    Each unit starts new, with the first covariates of one of the log's units. A count that is None
    is taken from the log. But if `n_events` is None and the log records its units' follow-up, that
    follow-up is copied and the number of events is random. Giving `n_events` raises an InputError
    if there is a terminal event or no type recurs.
    """
    events, design = solution.events, solution.design
    if n_events is not None and (events.terminal or len(events.once) == len(events.types)):
        raise InputError(
            "These units end, so the number of their events cannot be chosen. Give --units in "
            "place of --events."
        )
    as_followed = is_follow_up(events) and n_events is None
    plan = (
        _as_followed(solution, n_units) if as_followed else _by_count(solution, n_events, n_units)
    )
    paths = run(solution.dynamics, _without_a_past(solution, plan), rng)
    rows, happened = paths.intervals, paths.intervals.kind != CENSORED

    details: dict[str, Any] = {}
    sources = {"unit"} if as_followed else {"unit", "spell"}
    constant = _raw(events, design, sources, plan.x, np.zeros(len(plan), dtype=np.intp))
    if is_follow_up(events):
        details["time_zero"] = 0.0
    if as_followed:
        details["end"] = np.zeros(len(plan))
        np.maximum.at(details["end"], paths.series, rows.stop)
    if as_followed and events.spells is not None:
        kept = rows.stop > rows.start
        held = _raw(events, design, {"spell"}, rows.covariates[kept], 0 * rows.kind[kept])
        start, stop = (x[kept].astype(float) for x in (rows.start, rows.stop))
        details["spells"] = Spells(paths.series[kept], start, stop, held)
        sources = {"spell"}
    kind = rows.kind[happened]
    values = _raw(events, design, sources, rows.covariates[happened], kind)
    values |= _raw(events, design, {"event", "shared"}, paths.recorded[happened], kind)
    return simulated_log(
        events.types,
        paths,
        covariates=values,
        unit_covariates=constant,
        levels={name: x for name, x in events.levels.items() if name in design.covariates},
        duration=events.duration if events.duration in values else None,
        time_unit=events.time_unit,
        once=events.once,
        terminal=events.terminal,
        warnings=lost_trends(solution),
        **details,
    )


def share(n_events: int, n_units: int) -> Indices:
    """Divide `n_events` as evenly as possible among the units, and return each unit's count.

    An InputError is raised if a unit would get none, or if the total exceeds the limit on rows.
    """
    if not 1 <= n_units <= n_events <= LIMITS["rows"]:
        raise InputError(
            f"Cannot simulate {n_events:,} events in {n_units:,} units. Give --events and --units "
            f"with at least one event for each unit, and at most {LIMITS['rows']:,} in all."
        )
    return n_events // n_units + (np.arange(n_units) < n_events % n_units)


def require_room(n_units: int, rows_each: float) -> None:
    """Raise an InputError if this many units would make a log too large to read back."""
    if not 1 <= n_units <= LIMITS["rows"] / rows_each:
        most = int(LIMITS["rows"] / rows_each)
        raise InputError(f"Cannot simulate {n_units:,} units. Give --units from 1 to {most:,}.")


def run(dynamics: Dynamics, plan: Plan, rng: np.random.Generator) -> Paths:
    """Simulate each unit's events over the follow-up that `plan` sets out.

    An InputError is raised if any unit's process runs away, so that its simulation is cut short.
    """
    paths = dynamics.run(plan, rng)
    if paths.ran_away.any():
        raise InputError(f"{RUNS_AWAY} Or simulate fewer --events.")
    return paths


def simulated_log(
    types: Sequence[str], paths: Paths, warnings: Sequence[str] = (), **details: Any
) -> EventLog:
    """Make an event log with a unit for each path. `details` go to `EventLog.from_arrays`."""
    rows, happened = paths.intervals, paths.intervals.kind != CENSORED
    return EventLog.from_arrays(
        types,
        rows.stop[happened],
        rows.kind[happened],
        unit=paths.series[happened],
        units=[str(number + 1) for number in range(len(paths.ran_away))],
        warnings=(SIMULATED, *warnings),
        **details,
    )


def _by_count(solution: Solution, n_events: int | None, n_units: int | None) -> Plan:
    """The plan of a simulation in which each unit starts new and stops at a count of events."""
    events, rows = solution.events, solution.intervals
    units, first = np.unique(rows.unit, return_index=True)
    if n_events is None and n_units is None:
        counts = np.bincount(events.unit)[units]
    else:
        total = len(events) if n_events is None else n_events
        counts = share(total, min(len(units), total) if n_units is None else n_units)
    chosen = _spread(len(first), len(counts))
    return Plan.from_new(len(events.types), rows.covariates[first[chosen]], counts)


def _as_followed(solution: Solution, n_units: int | None) -> Plan:
    """Plan a simulation that copies each unit's real follow-up, timed from its time zero.

    A unit with no time zero is timed from its entry. The log's units are repeated or thinned to
    make `n_units`, and None takes each once.
    """
    events, external = solution.events, solution.design.external
    rows = solution.design.history(events)
    rows = rows[np.isfinite(rows.start) & np.isfinite(rows.covariates[:, external]).all(axis=1)]
    entry = rows.start[np.searchsorted(rows.unit, rows.unit)]
    zero = np.fmin(events.time_zero[rows.unit], entry)
    typical = solution.intervals.covariates.mean(axis=0)
    rows = replace(
        rows,
        covariates=np.where(np.isnan(rows.covariates), typical, rows.covariates),
        start=rows.start - zero,
        stop=rows.stop - zero,
    )
    plan = Plan.of(rows, external, solution.dynamics.resets, restart=False)
    plan = replace(plan, ages=np.tile(plan.start[plan.first, None], len(events.types)))
    if n_units is None:
        return plan
    require_room(n_units, len(rows) / len(plan))
    return plan.take(_spread(len(plan), n_units))


def _without_a_past(solution: Solution, plan: Plan) -> Plan:
    """Reset a simulation plan's history covariates, such as the previous gap, to a new unit's.

    A simulated log has plain numbers for times, so its cycles begin at time 0.
    """
    design, x = solution.design, plan.x.copy()
    for history, _, columns in design.histories(replace(solution.events, origin=None)):
        x[:, columns] = history.initial(np.zeros(1)) - design.centres[columns]
    return replace(plan, x=x)


def _spread(available: int, wanted: int) -> Indices:
    """Return the indices of `wanted` units to copy from the `available` ones.

    They are taken in turn, or evenly spaced if fewer are wanted, as a log may be sorted by group.
    """
    return (
        np.arange(wanted) % available
        if wanted >= available
        else (np.arange(wanted) * available // wanted)
    )


def _raw(
    events: EventLog, design: Design, sources: set[str], x: Array, kind: Indices
) -> dict[str, Array]:
    """Turn rows of the design matrix `x` back into a log's covariate columns, by name.

    This undoes centring, logarithms and indicators. `kind` is each row's type of event. Only the
    covariates whose source, such as "event" or "unit", is in `sources` are returned. Those computed
    from a unit's past are skipped.
    """
    values = x + design.centres
    columns: dict[str, Array] = {}
    for regressor in design.regressors:
        if regressor.source not in sources or find_history(events, regressor.covariate):
            continue
        place = {j: i for i, (other, j) in enumerate(design.places) if other == regressor}
        # Where one column enters for all types, they share it; else a type without one has none.
        one = min(place.values())
        own = values[
            np.arange(len(x)), np.array([place.get(j, one) for j in range(design.types)])[kind]
        ]
        if not regressor.external:
            recording = np.unique(events.kind[np.isfinite(regressor.values(events).by_event)])
            own[~np.isin(kind, recording)] = np.nan
        name = regressor.covariate
        if name in events.levels:
            code = term_names(events, name).index(regressor.name) + 1
            columns[name] = np.maximum(columns.get(name, 0), code * own.round())
        elif name not in events.covariates and (inner := logged(name)):
            columns[inner] = np.exp(own)
        else:
            columns[name] = own
    return columns
