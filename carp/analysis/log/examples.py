"""Simulated logs that need no data: made-up geysers, and a made-up fleet."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from carp.analysis.families import choose_model
from carp.analysis.log.simulated import require_room, run, share, simulated_log
from carp.errors import InputError
from carp.events.log import EventLog
from carp.inference.dynamics import Dynamics
from carp.inference.plan import Plan
from carp.model.copulas import MOST_TYPES
from carp.model.jet import Array
from carp.model.process import Process


def simulate_example(
    n_events: int,
    *,
    n_units: int = 1,
    types: Sequence[str] = ("A", "B"),
    rng: np.random.Generator,
    **families: Any,
) -> EventLog:
    """Simulate made-up geysers, in hours. A longer eruption delays its own geyser's next.

    For two, mu = (1, 1.5), scale = (0.25, 0.3) and B = diag(1.5, 1), and durations are uniform on
    (0.05, 0.35) and (0.1, 0.6). Further types repeat these, each pair with mu higher by 0.2. Every
    pair of types has a tau of 0.4 unless it is given. `families` are keywords of `_process`.
    """
    like, pair = np.arange(len(types)) % 2, np.arange(len(types)) // 2
    mu, scale = np.array([1, 1.5])[like] + 0.2 * pair, np.array([0.25, 0.3])[like]
    effects = np.diag(np.array([1.5, 1.0])[like])
    process = _process(types, mu, scale, effects, **families)
    durations = np.linspace([0.05, 0.1], [0.35, 0.6], 1001).round(4)[:, like]
    own, none = np.eye(len(types), dtype=bool), np.zeros(len(types), dtype=bool)
    dynamics = Dynamics(process, (durations,) * len(types), own, none)
    counts = share(n_events, n_units)
    x = np.tile(durations.mean(axis=0), (n_units, 1))
    paths = run(dynamics, Plan.from_new(len(types), x, counts), rng)
    recorded = {"duration": paths.recorded[np.arange(len(paths.series)), paths.intervals.kind]}
    return simulated_log(types, paths, covariates=recorded, duration="duration", time_unit="hours")


def simulate_fleet(
    n_units: int,
    *,
    types: Sequence[str] = ("pump", "valve"),
    marginals: str | Sequence[str] = "weibull",
    rng: np.random.Generator,
    **families: Any,
) -> EventLog:
    """Simulate failures of machines that are new at time 0 and followed for 1 to 12 years.

    mu is 1, 1.2 and so on, and every scale is 0.4. Every other machine has the finish "plain" in
    place of "coated", which lowers the first type's mu by 0.4 and leaves the others alone.
    `families` are further keywords of `_process`.
    """
    require_room(n_units, 3 * len(types) + 1)
    order = np.arange(len(types))
    effects = np.where(order == 0, -0.4, 0.0)[:, None]
    mu, scale = 1 + order / 5, np.full(len(types), 0.4)
    process = _process(types, mu, scale, effects, marginals=marginals, **families)
    x, ends = np.arange(n_units)[:, None] % 2.0, rng.uniform(1, 12, n_units).round(2)
    never = np.zeros((len(types), 1), dtype=bool)
    dynamics = Dynamics(process, (x,) * len(types), never, np.ones(1, dtype=bool))
    plan = Plan.from_new(len(types), x, np.full(n_units, 3 * len(types)), ends)
    return simulated_log(
        types,
        run(dynamics, plan, rng),
        time_zero=0.0,
        end=ends,
        unit_covariates={"finish": x[:, 0]},
        levels={"finish": ("coated", "plain")},
        time_unit="years",
    )


def _process(
    types: Sequence[str],
    mu: Array,
    scale: Array,
    effects: Array,
    copula: str = "gaussian",
    marginals: str | Sequence[str] = "lognormal",
    kendall_tau: float | None = None,
) -> Process:
    """Build the true process of an example log, with one Kendall's tau for every pair of types.

    If `kendall_tau` is None it is 0.4, or 0 under independence. An InputError is raised for a
    spline, a tau outside the copula's range, or types that are repeated, too many or absent.
    """
    if not 1 <= len(set(types)) == len(types) <= MOST_TYPES:
        raise InputError(f"--types needs 1 to {MOST_TYPES} different names, such as Upper,Lower.")
    model = choose_model(copula, marginals, types)
    if any(marginal.name.startswith("spline") for marginal in model.marginals):
        raise InputError(
            "A spline takes its shape from a log. Save one with `carp fit LOG --marginals spline "
            "--save FILE`, and simulate from FILE."
        )
    family = model.copula
    tau = kendall_tau if kendall_tau is not None else 0.4 if family.parameter else 0.0
    lowest, highest = 0.0, 0.99 if family.parameter else 0.0
    if family.parameter and not family.includes_lower_bound:
        # K variables that are all alike cannot be correlated below -1 / (K - 1).
        lowest = round(2 / np.pi * np.arcsin(-1 / (len(types) - 1)) + 0.01, 2)
    if not lowest <= tau <= highest:
        raise InputError(
            f"--tau {tau:g} is outside the range of the {family.name} copula, {lowest:g} to "
            f"{highest:g}. Change it, or the --copula."
        )
    return Process(model, mu, scale, effects, np.full(model.n_theta, family.from_kendall_tau(tau)))
