"""Simulated event logs: from a fit, or from an example process that needs no data."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from carp.analysis.families import choose_model
from carp.errors import InputError
from carp.estimation.design import PREVIOUS_GAP
from carp.events.limits import LIMITS
from carp.events.log import SIMULATED, EventLog
from carp.inference.dynamics import Dynamics, Paths
from carp.model.jet import Array, Indices
from carp.model.process import Process

if TYPE_CHECKING:
    from carp.analysis.fit.result import Fit


def simulation_notice(events: EventLog) -> tuple[str, ...]:
    """The warning that every result of a simulated log carries."""
    return (SIMULATED,) if SIMULATED in events.warnings else ()


def simulate_fit(
    fit: "Fit", n_events: int | None, n_units: int | None, rng: np.random.Generator
) -> EventLog:
    """Each unit starts with all ages zero, under the first covariates of one of the log's."""
    events, design, types = fit.events, fit._design, len(fit.types)
    units, first = np.unique(events.unit[fit.intervals.opened_by], return_index=True)
    if n_events is None and n_units is None:
        counts = np.bincount(events.unit)[units]
    else:
        total = len(events) if n_events is None else n_events
        counts = _share(total, len(units) if n_units is None else n_units)
    x = fit.intervals.covariates[np.resize(first, len(counts))]
    paths = _run(fit._dynamics, x, counts, rng)

    values, covariates = paths.recorded + design.centres, {}
    for k, name in enumerate(design.covariates):
        if name == PREVIOUS_GAP:
            continue
        place = {c % types: i for i, c in enumerate(design.columns) if c // types == k}
        covariates[name] = np.full(len(values), np.nan)
        for j in np.unique(events.kind[np.isfinite(events.covariates[name])]).tolist():
            # A type without a column of its own shares the one that enters for all.
            column = values[:, place.get(j, min(place.values()))]
            covariates[name][paths.kind == j] = column[paths.kind == j]
    duration = events.duration if events.duration in covariates else None
    return _log(fit.types, paths, covariates, duration=duration, time_unit=events.time_unit)


def simulate_example(
    n_events: int,
    *,
    n_units: int = 1,
    types: Sequence[str] = ("A", "B"),
    copula: str = "gaussian",
    marginals: str | Sequence[str] = "lognormal",
    kendall_tau: float | None = None,
    rng: np.random.Generator,
) -> EventLog:
    """Two made-up geysers, in hours. A longer eruption delays its own geyser's next.

    mu = (1, 1.5), scale = (0.25, 0.3), B = diag(1.5, 1), and tau is 0.4 unless given. Durations
    are uniform on (0.05, 0.35) and (0.1, 0.6).
    """
    if len(set(types)) != 2 or len(types) != 2:
        raise InputError("--types needs two different names, such as Upper,Lower.")
    model = choose_model(copula, marginals, types)
    family = model.copula
    tau = kendall_tau if kendall_tau is not None else 0.4 if family.parameter else 0.0
    lowest = -0.99 if family.parameter and not family.includes_lower_bound else 0.0
    highest = 0.99 if family.parameter else 0.0
    if not lowest <= tau <= highest:
        raise InputError(
            f"--tau {tau:g} is outside the range of the {family.name} copula, {lowest:g} to "
            f"{highest:g}. Change it, or the --copula."
        )
    mu, scale, coefficients = np.array([1, 1.5]), np.array([0.25, 0.3]), np.diag([1.5, 1.0])
    process = Process(model, mu, scale, coefficients, family.from_kendall_tau(tau))
    durations = np.linspace([0.05, 0.1], [0.35, 0.6], 1001).round(4)
    own, is_gap = np.eye(2, dtype=bool), np.zeros(2, dtype=bool)
    dynamics = Dynamics(process, (durations, durations), own, is_gap, np.zeros(2))
    counts = _share(n_events, n_units)
    paths = _run(dynamics, np.tile(durations.mean(axis=0), (n_units, 1)), counts, rng)
    recorded = {"duration": paths.recorded[np.arange(len(paths.kind)), paths.kind]}
    return _log(types, paths, recorded, duration="duration", time_unit="hours")


def _share(n_events: int, n_units: int) -> Indices:
    if not 1 <= n_units <= n_events <= LIMITS["rows"]:
        raise InputError(
            f"Cannot simulate {n_events:,} events in {n_units:,} units. Give --events and --units "
            f"with at least one event for each unit, and at most {LIMITS['rows']:,} in all."
        )
    return n_events // n_units + (np.arange(n_units) < n_events % n_units)


def _run(dynamics: Dynamics, x: Array, counts: Indices, rng: np.random.Generator) -> Paths:
    ages = np.zeros((len(counts), len(dynamics.pools)))
    paths = dynamics.run(ages, x, counts, np.full(len(counts), np.inf), rng)
    if not np.isfinite(paths.time).all():
        raise InputError(
            "The fitted process runs away: a long gap lengthens the next, until one never ends. "
            "Simulate fewer --events, or from a fit without previous-gap."
        )
    return paths


def _log(types: Sequence[str], paths: Paths, covariates: dict, **details: Any) -> EventLog:
    return EventLog.from_arrays(
        types,
        paths.time,
        paths.kind,
        unit=paths.series,
        covariates=covariates,
        warnings=(SIMULATED,),
        **details,
    )
