"""Logs that depart from the paper's model as real ones do. Their two types are independent.

They are drawn gap by gap from SciPy's distributions, and share no code with carp's own simulator.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from carp.choices import MarginalName
from carp.events.log import SIMULATED, EventLog
from carp.model.jet import Array

MU, SCALE = np.array([1.0, 1.5]), np.array([0.4, 0.5])  # of the log gaps, in hours
ERRORS = {"lognormal": stats.norm, "weibull": stats.gumbel_l}
MIDNIGHT = pd.Timestamp("2020-01-01", tz="UTC")


@dataclass(frozen=True)
class Departure:
    """A series or a fleet, followed from new. Every log has a covariate `x` with no effect.

    Attributes:
        name: The name of the case in the table of results.
        units: The number of units.
        hours: The mean follow-up. In a fleet it varies uniformly by half of this either way.
        marginal: The family of both types' gaps.
        frailty: The standard deviation between units of the log gap.
        trend: The factor by which the gaps change over the mean follow-up.
        cycle: The amplitude of a daily cycle in the log gap.
        step: The step to which times are rounded, in hours.
        treated: If not 0, `x` marks this number of units, and errors are clustered by unit.
        covariates: The covariates with which the log is analysed.
    """

    name: str
    units: int
    hours: float
    marginal: MarginalName = "lognormal"
    frailty: float = 0.0
    trend: float = 1.0
    cycle: float = 0.0
    step: float = 0.0
    treated: int = 0
    covariates: str = "x"

    def draw(self, rng: np.random.Generator) -> tuple[EventLog, Array]:
        """Simulate one event log.

        Return it with each unit's true frailty, on the scale of log gaps.
        """
        shift = self.frailty * rng.standard_normal(self.units)
        end = self.hours * (rng.uniform(0.5, 1.5, self.units) if self.units > 1 else np.ones(1))
        latest, steps = np.zeros((self.units, 2)), []
        while (latest < end[:, None]).any():
            progress = np.minimum(latest, end[:, None]) / self.hours
            location = MU + shift[:, None] + np.log(self.trend) * progress
            location += self.cycle * np.sin(2 * np.pi * latest / 24)
            errors = ERRORS[self.marginal].rvs(size=latest.shape, random_state=rng)
            latest = latest + np.exp(location + SCALE * errors)
            steps.append(latest)
        times = np.round(np.array(steps) / self.step) * self.step if self.step else np.array(steps)
        seen = times <= end[:, None]
        _, unit, kind = seen.nonzero()

        details: dict[str, Any] = {"covariates": {"x": rng.standard_normal(len(unit))}}
        if self.units > 1:
            x = (
                np.arange(self.units) < self.treated
                if self.treated
                else rng.normal(size=self.units)
            )
            details = {"unit_covariates": {"x": x.astype(float)}, "time_zero": 0.0, "end": end}
        else:
            details |= {"origin": MIDNIGHT, "timezone": "UTC", "time_unit": "hours"}
        details |= {"unit": unit, "units": range(self.units), "warnings": (SIMULATED,)}
        return EventLog.from_arrays(["A", "B"], times[seen], kind, **details), shift

    def survival(self, ages: Array, shift: float) -> Array:
        """The true probability that each type's gap exceeds `ages`, ignoring any trend or cycle.

        `shift` is the unit's frailty, which is added to its log gaps.
        """
        return np.asarray(ERRORS[self.marginal].sf((np.log(ages) - MU - shift) / SCALE))


DEPARTURES = (
    Departure("frailty0.3", units=30, hours=20, marginal="weibull", frailty=0.3),
    Departure("frailty0.6", units=30, hours=20, frailty=0.6),
    Departure("frailty0.6-two-events", units=100, hours=4, frailty=0.6),
    Departure("frailty0.6-previous-gap", 30, 20, frailty=0.6, covariates="previous-gap"),
    Departure("gaps-halve", units=1, hours=600, trend=0.5),
    Departure("daily-cycle", units=1, hours=800, cycle=0.5),
    Departure("rounded", units=1, hours=2000, step=0.25),
    Departure("treated1of20", units=20, hours=20, frailty=0.3, treated=1),
    Departure("treated4of20", units=20, hours=20, frailty=0.3, treated=4),
)
