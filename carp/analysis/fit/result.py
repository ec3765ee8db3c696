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
from carp.analysis.checks.cautions import cautions
from carp.analysis.checks.verdict import Verdict, check
from carp.analysis.diagnosis import frailty_obstacle
from carp.analysis.families import choose_model
from carp.analysis.fit.caveats import (
    NOT_CONVERGED,
    estimation_warnings,
    spline_warnings,
    tie_warnings,
)
from carp.analysis.fit.frailties import unit_frailties
from carp.analysis.fit.mean_count import mean_count_table
from carp.analysis.fit.parameters import Dependence, Estimates, named_estimates
from carp.analysis.fit.resampling import FAILED, bootstrap
from carp.analysis.fit.saved import Stored, read_fit, write_fit
from carp.analysis.fit.tables import fit_summary
from carp.analysis.forecast.horizon import ExpectedEvents, expected_events
from carp.analysis.forecast.result import Forecast, forecast
from carp.analysis.log.simulated import simulate_fit
from carp.analysis.problem import Problem, pose
from carp.analysis.solution import Solution
from carp.analysis.summarised import Summarised
from carp.errors import InputError
from carp.estimation.design import Design
from carp.estimation.engine import estimate
from carp.estimation.result import Estimation
from carp.events.log import EventLog
from carp.inference.rescaling import cumulative_intensity
from carp.inference.wald import Estimate
from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.render.pulse import pulse
from carp.render.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from carp.analysis.checks.result import Residuals

Seed: TypeAlias = np.random.Generator | int | None


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Summarised):
    """A model fitted to a log. Make one with `carp.fit` or `carp.load`.

    Intervals, the check and the warnings that take further fits are computed when first asked for.
    """

    _solution: Solution
    _notes: tuple[str, ...]
    _wald: bool = False
    _draws: Array | None = None  # bootstrap estimates, (replicates, parameters); NaN if failed
    _examined: bool = False  # the notes are all the warnings, as those of a saved fit are

    def __post_init__(self) -> None:
        for part in (self.intervals, self.estimation, self.estimation.process):
            for value in vars(part).values():
                if hasattr(value, "setflags"):
                    value.setflags(write=False)

    @property
    def events(self) -> EventLog:
        return self._solution.events

    @property
    def intervals(self) -> Intervals:
        """The stretches of time that entered the likelihood."""
        return self._solution.intervals

    @property
    def estimation(self) -> Estimation:
        """The maximum of the likelihood, with the inverse of the observed information."""
        return self._solution.estimation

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
    def effects(self) -> str:
        """Whether a type's gap depends on "all" types' covariates or only on its "own"."""
        return "own" if self._design.own_effects else "all"

    @property
    def frailty(self) -> bool:
        """Whether the model has a frailty."""
        return self.estimation.process.model.frailty

    @property
    def robust(self) -> bool:
        """Whether errors are clustered by unit."""
        return self._solution.robust

    @property
    def columns(self) -> dict[str, str | list[str]]:
        """The column that was taken for each role, and those that were ignored."""
        return self.events.columns_for(self._design.terms)

    @property
    def parameters(self) -> dict[str, Estimate]:
        """`mu[TYPE]`, `scale[TYPE]`, `B[TYPE, COVARIATE of TYPE]`, and the families' parameters.

        A frailty adds `frailty[TYPE]`. A Gaussian-lognormal fit of two types adds the paper's `eta`
        and `sigma2`.
        """
        return dict(self._estimates.parameters)

    @property
    def dependence(self) -> tuple[Dependence, ...]:
        """The `types` and `kendall_tau` of each pair of types."""
        return self._estimates.dependence

    @property
    def kendall_tau(self) -> Estimate | None:
        """That of the only pair; None unless there are two types."""
        return self.dependence[0].kendall_tau if len(self.types) == 2 else None

    @property
    def interval_method(self) -> str:
        """One of "adjusted", "wald" and "bootstrap"."""
        return self._estimates.method

    @property
    def loglik(self) -> float:
        return float(self.estimation.loglik)

    @property
    def aic(self) -> float:
        return float(self.estimation.aic)

    @property
    def bic(self) -> float:
        return float(self.estimation.bic)

    @property
    def n_events(self) -> int:
        """The number of events that enter the likelihood."""
        return int(self.estimation.n_events)

    @property
    def converged(self) -> bool:
        return bool(self.estimation.converged)

    @property
    def at_boundary(self) -> bool:
        """Whether the copula's parameter is at the edge of its range, which is independence."""
        return bool(self.estimation.at_boundary)

    @cached_property
    def check(self) -> Verdict | None:
        """Whether the model fits, as `passed`, `p` and `text`; None if it did not converge."""
        return check(self._solution) if self.converged else None

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What the reader should know about the log and the fit."""
        solution = self._solution
        if self._examined or self.check is None:
            return self._notes
        misfit = [self.check.text] * (self.check.passed is False)
        found = (*misfit, *cautions(solution, solution.uncertainty), *tie_warnings(solution))
        return (*found, *self._notes)

    def frailties(self) -> pd.DataFrame:
        """Each unit's frailty Z, estimated from its own history.

        Returns:
            A row for each unit, indexed by its name. `events` is its number of events, `frailty`
            is the posterior mean of its standard normal Z, and `lower` and `upper` are the ends of
            a 95% interval. The unit's gaps of a type are exp(`frailty[TYPE]` times Z) times as long
            as those of a typical unit with the same covariates.

        Raises:
            InputError: If the model has no frailty, or the fit did not converge.
        """
        self._require_converged("frailties")
        if not self.frailty:
            raise InputError("This model has no frailty. Fit it again with frailty=True.")
        return unit_frailties(self._solution)

    def cumulative_intensity(self) -> pd.DataFrame:
        """Expected against observed counts: a row for each event used and each censored end.

        The columns are `time` (on the log's axis), `type` (missing at an end), the totals
        `estimated` and `observed`, and `estimated[TYPE]` and `observed[TYPE]` for each type. With a
        frailty, the intensity is that given one posterior draw of each unit's frailty.
        """
        checked = self._solution.goodness
        process, rises = checked.estimation.process, checked.increments
        return cumulative_intensity(process, checked.intervals, rises, self.types)

    def mean_cumulative_count(self, *, rng: Seed = 0) -> pd.DataFrame:
        """Events per unit against the time since each was new, or else entered the likelihood.

        By `type` and `time`: the units `watched`, the `observed` mean count, the model's
        `expected` one, and the band from `lower` to `upper` that holds 95% of its logs.
        """
        self._require_converged("a mean count")
        return mean_count_table(self._solution, np.random.default_rng(rng))

    def summary(self) -> Summary:
        """Tables that print in a terminal, display in a notebook, and have `to_latex()`."""
        verdict = self.check.text if self.check else None
        if verdict in self.warnings:
            verdict = "the model does not fit; see the warning"
        return fit_summary(self._solution, self._estimates, verdict, self.warnings)

    def bootstrap(self, replicates: int = 1000, *, rng: Seed = None, progress: bool = True) -> Fit:
        """The same fit, with the errors and percentile intervals of a bootstrap.

        It is parametric, except that a robust fit resamples its units.
        """
        self._require_converged("a bootstrap")
        draws, failed = bootstrap(self._solution, replicates, np.random.default_rng(rng), progress)
        earlier = (text for text in self._notes if not text.startswith(FAILED))
        return replace(self, _notes=(*earlier, *failed), _draws=draws)

    def residuals(self) -> Residuals:
        """Time-rescaled residuals by type, with tests of their law and their independence."""
        from carp.analysis.checks.result import residuals  # scipy.stats is slow to import

        self._require_converged("residuals")
        return residuals(self._solution, self.check or check(self._solution))

    def plot(self) -> Figure:
        """For each type: the cumulative intensity, the residuals, and a spline's density."""
        from carp.analysis.checks.plots import diagnostics_figure

        residuals, simulated = self.residuals(), bool(self._solution.notice)
        curves = self.cumulative_intensity()
        return diagnostics_figure(curves, residuals, self.events.time_unit, simulated=simulated)

    def forecast(
        self,
        at: Any = None,
        *,
        unit: str | None = None,
        ages: Mapping[str, float] | None = None,
        covariates: Mapping[str, float | str] | None = None,
        level: float = 0.9,
        plug_in: bool = False,
        rng: Seed = 0,
    ) -> Forecast:
        """Which type comes next and when each will, given the events up to `at` and no others.

        Args:
            at: A timestamp, or a number on the log's axis. By default the end of observation.
            unit: By default the unit with the latest event.
            ages: The time since the last event, by type, in place of the log's.
            covariates: Values by name, such as "duration of Daisy", in place of the log's.
            level: The probability that a wait lies in its interval.
            plug_in: Take the estimates as exact, which makes the intervals too narrow.
            rng: Waits are simulated; by default from one seed, so that a forecast repeats.
        """
        self._require_converged("a forecast")
        given = ages or {}, covariates or {}
        random = np.random.default_rng(rng)
        return forecast(self._solution, at, unit, *given, level, plug_in, random)

    def expected_events(
        self,
        horizon: float | str,
        at: Any = None,
        *,
        unit: str | None = None,
        ages: Mapping[str, float] | None = None,
        covariates: Mapping[str, float | str] | None = None,
        level: float = 0.9,
        plug_in: bool = False,
        rng: Seed = 0,
    ) -> ExpectedEvents:
        """How many events of each type a unit or the whole fleet will have within a horizon.

        Args:
            horizon: A length of time: a number in the log's unit, or text such as "30 days".
            at: When the horizon begins. By default each unit's begins at the end of its own
                observation.
            unit: The unit to forecast. By default, all those in service are counted together.
            ages: For one unit, the time since the last event, by type, in place of the log's.
            covariates: For one unit, values by name, in place of the log's.
            level: The probability that a count lies in its interval.
            plug_in: Take the estimates as exact, which makes the intervals too narrow.
            rng: Counts are simulated; by default from one seed, so that a forecast repeats.

        Returns:
            The expected counts with prediction intervals in `table`, and each unit's in `by_unit`.
        """
        self._require_converged("a forecast")
        given, random = (ages or {}, covariates or {}), np.random.default_rng(rng)
        return expected_events(self._solution, horizon, at, unit, *given, level, plug_in, random)

    def backtest(self, holdout: float = 0.25, *, level: float = 0.9, rng: Seed = 0) -> Backtest:
        """Refit without the last `holdout` share of the events, and forecast those."""
        return backtest(self._solution, holdout, level, np.random.default_rng(rng))

    def simulate(
        self, n_events: int | None = None, *, n_units: int | None = None, rng: Seed = None
    ) -> EventLog:
        """A new log from the fitted process, by default of as many events and units as this.

        Unless `n_events` is given, units with a time zero or spells are watched as they were.
        """
        self._require_converged("a simulation")
        return simulate_fit(self._solution, n_events, n_units, np.random.default_rng(rng))

    def save(self, path: str | Path) -> None:
        """Write the fit and its events as JSON, for `carp.load`."""
        write_fit(Stored(self._solution, self.warnings, self._wald, self._draws), path)

    def _require_converged(self, purpose: str) -> None:
        if not self.converged:
            raise InputError(f"There are no estimates for {purpose}. {NOT_CONVERGED}")

    @property
    def _design(self) -> Design:
        return self._solution.design

    @cached_property
    def _estimates(self) -> Estimates:
        with np.errstate(all="ignore"):  # a failed search may have stopped at rho = 1
            return named_estimates(self._solution, wald=self._wald, draws=self._draws)


def fit(
    events: EventLog,
    *,
    copula: str = "gaussian",
    marginals: str | Sequence[str] = "lognormal",
    covariates: str | Sequence[str] | None = None,
    centre: bool = False,
    effects: str = "all",
    frailty: bool = False,
    robust: bool = False,
    wald: bool = False,
    progress: bool = True,
) -> Fit:
    """Fit log W_j = mu_j + B[j] . x + scale_j e_j by maximum likelihood, from several starts.

    Args:
        events: What `read_events` returns, with one to six types.
        copula: The family that joins the gaps W_j. One type has none.
        marginals: One family for all types, or one for each in the order of `events.types`.
        covariates: Names of columns, "previous-gap", or "log(NAME)" of either; `[]` or "none" for
            none. By default the duration, if the log has one.
        centre: Subtract from each covariate its mean over each type's events. Only mu changes.
        effects: With "own", a type's gap ignores what the other types' events record.
        frailty: Let units differ. Each has a standard normal Z, and `frailty[TYPE]` times Z is
            added to its log gaps.
        robust: Cluster the errors by unit. This is refused if a covariate rests on one unit.
        wald: Give plain Wald intervals, as the paper does. They are too narrow in a short log.
        progress: Show the progress of a long fit in a terminal or a notebook.

    Raises:
        InputError: If the log cannot identify this model, saying why.

    Warns:
        RuntimeWarning: If the fit did not converge.
    """
    problem = pose(events, covariates, centre=centre, effects=effects, robust=robust)
    if frailty and (obstacle := frailty_obstacle(events, problem.intervals)):
        raise InputError(obstacle)
    model = choose_model(copula, marginals, events.types, problem.design.effects, bool(frailty))
    with pulse("Fitting", "evaluations", show=progress) as step:
        estimation = estimate(model, problem.intervals, thorough=True, progress=step)
    return solved(problem, estimation, wald=wald)


def solved(problem: Problem, estimation: Estimation, *, wald: bool = False) -> Fit:
    """The fit that this maximum makes."""
    if not estimation.converged:
        warnings.warn(NOT_CONVERGED, RuntimeWarning, stacklevel=3)
    events, design, intervals, notes, robust = problem
    solution = Solution(events, design, intervals, estimation, robust)
    return Fit(
        solution, (*estimation_warnings(estimation), *spline_warnings(solution), *notes), wald
    )


def load(path: str | Path) -> Fit:
    """Open a fit that `Fit.save` or `carp fit --save` wrote, in this release or an earlier one."""
    return Fit(*read_fit(path), _examined=True)
