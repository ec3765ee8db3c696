"""A log with a model's maximum on it: all that the checks, forecasts and tables of a fit need."""

from dataclasses import dataclass
from functools import cached_property

from carp.estimation.design import Design
from carp.estimation.result import Estimation
from carp.events.log import SIMULATED, EventLog
from carp.inference.dynamics import Dynamics
from carp.inference.uncertainty import Uncertainty, uncertainty
from carp.model.intensity import increments
from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.process import Process


@dataclass(frozen=True, eq=False)
class Solution:
    events: EventLog
    design: Design
    intervals: Intervals  # those that entered the likelihood
    estimation: Estimation
    robust: bool = False  # errors are clustered by unit

    @property
    def types(self) -> tuple[str, ...]:
        return self.events.types

    @property
    def process(self) -> Process:
        return self.estimation.process

    @property
    def notice(self) -> tuple[str, ...]:
        """The warning that every result of a simulated log carries."""
        return (SIMULATED,) if SIMULATED in self.events.warnings else ()

    @cached_property
    def increments(self) -> Array:
        """(intervals, types): the rise of each cumulative intensity."""
        return increments(self.process, self.intervals)

    @cached_property
    def dynamics(self) -> Dynamics:
        return Dynamics.observed(self.process, self.events, self.design, self.intervals)

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """Of an estimation that converged."""
        return uncertainty(self.estimation, self.intervals, robust=self.robust)
