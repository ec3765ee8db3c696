"""A log with a model's maximum on it: all that the checks, forecasts and tables of a fit need."""

from dataclasses import dataclass
from functools import cached_property

from carp.analysis.explanations import Screening, screen
from carp.analysis.problem import Problem
from carp.estimation.design import Design
from carp.estimation.result import Estimation
from carp.events.log import SIMULATED, EventLog
from carp.inference.dynamics import Dynamics
from carp.inference.goodness import Goodness
from carp.inference.uncertainty import Uncertainty, uncertainty
from carp.model.intervals import Intervals
from carp.model.process import Process


@dataclass(frozen=True, eq=False)
class Solution:
    """A fitted model, with the log, covariates and intervals to which it was fitted."""

    events: EventLog
    design: Design
    intervals: Intervals  # those that entered the likelihood
    estimation: Estimation
    robust: bool = False  # errors are clustered by unit

    @property
    def types(self) -> tuple[str, ...]:
        """The names of the log's types of event."""
        return self.events.types

    @property
    def process(self) -> Process:
        """The model with its estimated parameters."""
        return self.estimation.process

    @property
    def notice(self) -> tuple[str, ...]:
        """A tuple with the warning that the log is simulated, or an empty one if it is not."""
        return (SIMULATED,) if SIMULATED in self.events.warnings else ()

    @property
    def problem(self) -> Problem:
        """The log and covariates of this fit, from which other models can be fitted."""
        return Problem(self.events, self.design, self.intervals, (), self.robust)

    @cached_property
    def goodness(self) -> Goodness:
        """The fit's time-rescaled residuals and their goodness-of-fit tests."""
        return Goodness.of(self.estimation, self.intervals)

    @cached_property
    def screening(self) -> Screening:
        """The tests of a frailty, a trend and cycles in this log."""
        return screen(self.problem, self.process.model.frailty)

    @cached_property
    def dynamics(self) -> Dynamics:
        """The fitted process, with the rules for running it forward in time."""
        return Dynamics.observed(self.process, self.events, self.design, self.intervals)

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """The standard errors and small-sample 95% intervals. The fit must have converged."""
        return uncertainty(self.estimation, self.intervals, robust=self.robust)
