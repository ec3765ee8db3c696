"""Fitting the model to an event log, and the result."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from carp.analysis.backtest.result import Backtest, backtest
from carp.analysis.families import choose_model
from carp.analysis.fit.diagnosis import NOT_CONVERGED, estimation_warnings
from carp.analysis.fit.parameters import KENDALL_TAU, named_estimates, parameter_names
from carp.analysis.fit.problem import Problem, pose
from carp.analysis.fit.saved import read_fit, write_fit
from carp.analysis.forecast.result import Forecast, forecast
from carp.analysis.log.simulated import simulate_fit
from carp.analysis.solution import Solution
from carp.analysis.summarised import Summarised
from carp.errors import InputError
from carp.estimation.design import Design
from carp.estimation.engine import estimate
from carp.estimation.result import Estimation
from carp.events.log import SIMULATED, EventLog
from carp.inference.bootstrap import FAILED, bootstrap
from carp.inference.dynamics import Dynamics
from carp.inference.rescaling import cumulative_intensity
from carp.inference.wald import Estimate
from carp.model.intensity import increments
from carp.model.intervals import Intervals
from carp.model.jet import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from carp.analysis.checks.result import Residuals
    from carp.render.summary import Summary

Seed: TypeAlias = np.random.Generator | int | None


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Summarised):
    """A model fitted to a log. Make one with `carp.fit` or `carp.load`.

    Attributes:
        events: The log.
        intervals: The stretches between events that entered the likelihood.
        estimation: The maximum of the likelihood, with the covariance of the estimates.
        warnings: What the reader should know about the log and the fit.
    """

    events: EventLog
    intervals: Intervals
    estimation: Estimation
    warnings: tuple[str, ...]
    _design: Design
    _draws: Array | None = None  # bootstrap estimates, (replicates, parameters); NaN if failed

    def __post_init__(self) -> None:
        for part in (self.intervals, self.estimation, self.estimation.process):
            for value in vars(part).values():
                if hasattr(value, "setflags"):
                    value.setflags(write=False)

    @property
    def types(self) -> tuple[str, ...]:
        return self.events.types

    @property
    def copula(self) -> str:
        return self.estimation.process.model.copula.name

    @property
    def marginals(self) -> tuple[str, ...]:
        """The family of each type."""
        return tuple(marginal.name for marginal in self.estimation.process.model.marginals)

    @property
    def covariates(self) -> tuple[str, ...]:
        return self._design.covariates

    @property
    def parameters(self) -> dict[str, Estimate]:
        """`mu[TYPE]`, `scale[TYPE]`, `B[TYPE, COVARIATE of TYPE]` and the copula's parameter.

        A Gaussian-lognormal fit adds the paper's `eta` and `sigma2`, which follow from those.
        """
        return {name: x for name, x in self._estimates.items() if name != KENDALL_TAU}

    @property
    def kendall_tau(self) -> Estimate:
        return self._estimates[KENDALL_TAU]

    @property
    def loglik(self) -> float:
        return self.estimation.loglik

    @property
    def aic(self) -> float:
        return self.estimation.aic

    @property
    def bic(self) -> float:
        return self.estimation.bic

    @property
    def n_events(self) -> int:
        """The number of events that enter the likelihood."""
        return self.estimation.n_events

    @property
    def converged(self) -> bool:
        return bool(self.estimation.converged)

    @property
    def at_boundary(self) -> bool:
        """Whether the copula's parameter is at the edge of its range, which is independence."""
        return bool(self.estimation.at_boundary)

    def cumulative_intensity(self) -> pd.DataFrame:
        """Expected against observed counts: a row for each event used and each censored end.

        The columns are `time` (on the log's axis), `type` (missing at an end), the totals
        `estimated` and `observed`, and `estimated[TYPE]` and `observed[TYPE]` for each type.
        """
        return cumulative_intensity(self.events, self.intervals, self._increments)

    def summary(self) -> Summary:
        """Tables that print in a terminal, display in a notebook, and have `to_latex()`."""
        from carp.analysis.fit.tables import fit_summary

        return fit_summary(self)

    def bootstrap(self, replicates: int = 1000, *, rng: Seed = None, progress: bool = True) -> Fit:
        """The same fit, with the errors and percentile intervals of a parametric bootstrap."""
        self._require_converged("a bootstrap")
        draws, failures = bootstrap(self, replicates, np.random.default_rng(rng), progress)
        earlier = (text for text in self.warnings if not text.startswith(FAILED))
        return replace(self, warnings=(*earlier, *failures), _draws=draws)

    def residuals(self) -> Residuals:
        """Time-rescaled residuals by type, with tests of their law and their independence."""
        from carp.analysis.checks.result import residuals  # scipy.stats is slow to import

        self._require_converged("residuals")
        return residuals(self)

    def plot(self) -> Figure:
        """For each type: cumulative intensity, and the residuals' QQ plot and autocorrelation."""
        from carp.analysis.checks.plots import diagnostics_figure

        residuals, simulated = self.residuals(), SIMULATED in self.events.warnings
        curves = self.cumulative_intensity()
        return diagnostics_figure(curves, residuals, self.events.time_unit, simulated=simulated)

    def forecast(
        self,
        at: Any = None,
        *,
        unit: str | None = None,
        ages: Mapping[str, float] | None = None,
        covariates: Mapping[str, float] | None = None,
        level: float = 0.9,
        rng: Seed = 0,
    ) -> Forecast:
        """Which type comes next and when each will, given the events up to `at` and no others.

        Args:
            at: A timestamp, or a number on the log's axis. By default the end of observation.
            unit: By default the unit with the latest event.
            ages: The time since the last event, by type, in place of the log's.
            covariates: Values by name, such as "duration of Daisy", in place of the log's.
            level: The probability that a wait lies in its interval.
            rng: Waits are simulated; by default from one seed, so that a forecast repeats.
        """
        self._require_converged("a forecast")
        random = np.random.default_rng(rng)
        return forecast(self, at, unit, ages or {}, covariates or {}, level, random)

    def backtest(self, holdout: float = 0.25, *, level: float = 0.9, rng: Seed = 0) -> Backtest:
        """Refit without the last `holdout` share of the events, and forecast those."""
        return backtest(self, holdout, level, np.random.default_rng(rng))

    def simulate(
        self, n_events: int | None = None, *, n_units: int | None = None, rng: Seed = None
    ) -> EventLog:
        """A new log from the fitted process, by default of as many events and units as this."""
        self._require_converged("a simulation")
        return simulate_fit(self, n_events, n_units, np.random.default_rng(rng))

    def save(self, path: str | Path) -> None:
        """Write the fit and its events as JSON, for `carp.load`."""
        write_fit(self, path)

    def _require_converged(self, purpose: str) -> None:
        if not self.converged:
            raise InputError(f"There are no estimates for {purpose}. {NOT_CONVERGED}")

    @cached_property
    def _solution(self) -> Solution:
        return Solution(self.events, self._design, self.intervals, self.estimation)

    @cached_property
    def _dynamics(self) -> Dynamics:
        return Dynamics.observed(self.estimation.process, self.events, self._design, self.intervals)

    @cached_property
    def _estimates(self) -> dict[str, Estimate]:
        names = parameter_names(self.estimation.process.model, self._design, self.types)
        with np.errstate(all="ignore"):  # a failed search may have stopped at rho = 1
            return named_estimates(self.estimation, names, self._draws)

    @cached_property
    def _increments(self) -> Array:
        return increments(self.estimation.process, self.intervals)


def fit(
    events: EventLog,
    *,
    copula: str = "gaussian",
    marginals: str | Sequence[str] = "lognormal",
    covariates: str | Sequence[str] | None = None,
    centre: bool = False,
) -> Fit:
    """Fit log W_j = mu_j + B[j] . x + scale_j e_j by maximum likelihood, from several starts.

    Args:
        events: What `read_events` returns.
        copula: The family that joins the gaps W_j.
        marginals: One family for all types, or one for each in the order of `events.types`.
        covariates: Names of columns, or "previous-gap"; `[]` or "none" for none. By default the
            duration, if the log has one.
        centre: Subtract from each covariate its mean over each type's events. Only mu changes.

    Raises:
        InputError: If the log cannot identify this model, saying why.

    Warns:
        RuntimeWarning: If the fit did not converge.
    """
    problem = pose(events, covariates, centre=centre)
    model = choose_model(copula, marginals, events.types)
    return solved(problem, estimate(model, problem.intervals, thorough=True))


def solved(problem: Problem, estimation: Estimation) -> Fit:
    """The fit that this maximum makes."""
    if not estimation.converged:
        warnings.warn(NOT_CONVERGED, RuntimeWarning, stacklevel=3)
    notes = (*estimation_warnings(estimation), *problem.warnings)
    return Fit(problem.events, problem.intervals, estimation, notes, problem.design)


def load(path: str | Path) -> Fit:
    """Open a fit that `Fit.save` or `carp fit --save` wrote, in this release or an earlier one."""
    return Fit(**read_fit(path))
