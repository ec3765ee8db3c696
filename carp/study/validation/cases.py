"""Logs that follow the paper's model. Every log has a covariate `x` that has no effect."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from carp.choices import MarginalName
from carp.events.log import SIMULATED, EventLog
from carp.model.jet import Array, Indices
from carp.model.process import Model, Process
from carp.model.simulation import simulate
from carp.study.validation.departures import DEPARTURES, Departure

MU, SCALE = (1.0, 1.5, 1.2), (0.25, 0.3, 0.35)
FLEET_SCALE, FOLLOW_UP = 0.5, (1.0, 8.0)  # each unit is followed from new, for a time in this range
MOST_EVENTS = 60  # of a unit in a fleet, or in a future: far beyond any that these truths give


@dataclass(frozen=True)
class Case:
    """One long series of `events`, or a fleet of `units`, joined by the Gaussian copula."""

    marginal: MarginalName
    tau: float
    events: int = 0
    types: int = 2
    units: int = 1

    @property
    def name(self) -> str:
        """A name made of the size, marginal, tau and, unless it is 2, the number of event types."""
        size = f"fleet{self.units}" if self.units > 1 else f"n{self.events}"
        return f"{size}-{self.marginal}-tau{self.tau:g}" + f"-types{self.types}" * (self.types != 2)

    @property
    def process(self) -> Process:
        """The true process of this case."""
        model = Model.named("gaussian", [self.marginal] * self.types)
        scale = np.full(self.types, FLEET_SCALE) if self.units > 1 else SCALE[: self.types]
        theta = np.full(model.n_theta, model.copula.from_kendall_tau(self.tau))
        mu = np.array(MU[: self.types])
        return Process(model, mu, np.array(scale), np.zeros((self.types, 0)), theta)

    def logs(self, count: int, rng: np.random.Generator) -> list[EventLog]:
        """Simulate this many logs of this case."""
        fleet = self.units > 1
        ages = np.zeros((count * self.units, self.types))
        times, kinds = self.run(ages, MOST_EVENTS if fleet else self.events, rng)
        names, logs = list("ABCDEF"[: self.types]), []
        for time, kind in zip(np.split(times, count), np.split(kinds, count), strict=True):
            end = rng.uniform(*FOLLOW_UP, self.units) if fleet else time[:, -1]
            unit, event = np.nonzero(time <= end[:, None])
            details: dict[str, Any]
            if fleet:
                x = rng.normal(size=self.units)
                details = {"time_zero": 0.0, "end": end, "unit_covariates": {"x": x}}
            else:
                details = {"covariates": {"x": rng.normal(size=self.events)}}
            details |= {"unit": unit, "units": range(self.units), "warnings": (SIMULATED,)}
            logs.append(
                EventLog.from_arrays(names, time[unit, event], kind[unit, event], **details)
            )
        return logs

    def run(self, ages: Array, events: int, rng: np.random.Generator) -> tuple[Array, Indices]:
        """Simulate the next `events` events of several series, given each type's current age.

        Return their times from now and their types, each with a row for each series.
        """
        no_covariates = np.empty((len(ages), events + 1, 0, self.types))
        drawn = simulate(self.process, rng, no_covariates, first_ages=ages)
        return drawn.time, drawn.kind


POWER = Case("lognormal", 0.5, 1000)
_MARGINALS: tuple[MarginalName, ...] = ("lognormal", "weibull")
_ALL: list[Case | Departure] = [
    *(
        Case(marginal, tau, events)
        for events in (30, 60, 300)
        for marginal in _MARGINALS
        for tau in (0.0, 0.33)
    ),
    Case("lognormal", 0.0, 150, types=3),
    Case("weibull", 0.0, units=60),
    Case("lognormal", 0.33, units=60),
    POWER,
    *DEPARTURES,
]
CASES = {case.name: case for case in _ALL}
