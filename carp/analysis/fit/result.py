"""Fitting the model to an event log, and the result."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
import pandas as pd

from carp.analysis.backtest.result import Backtest, backtest
from carp.analysis.checks.cautions import cautions
from carp.analysis.checks.verdict import Verdict, check
from carp.analysis.diagnosis import require_frailty
from carp.analysis.families import choose_model
from carp.analysis.fit.caveats import (
    NOT_CONVERGED,
    estimation_warnings,
    frailty_warnings,
    spline_warnings,
    tie_warnings,
)
from carp.analysis.fit.frailties import unit_frailties
from carp.analysis.fit.parameters import Dependence, Estimates, named_estimates
from carp.analysis.fit.resampling import FAILED, bootstrap
from carp.analysis.fit.saved import Stored, read_fit, write_fit
from carp.analysis.fit.tables import fit_summary
from carp.analysis.forecast.given import Start
from carp.analysis.forecast.horizon import ExpectedEvents, expected_events
from carp.analysis.forecast.result import Forecast, forecast
from carp.analysis.log.simulated import simulate_fit
from carp.analysis.problem import Problem, pose
from carp.analysis.reading import column_roles
from carp.analysis.solution import Solution
from carp.analysis.summarised import Summarised
from carp.choices import CopulaName, EffectsName, MarginalName
from carp.errors import InputError
from carp.estimation.design import Design
from carp.estimation.engine import estimate
from carp.estimation.result import Estimation
from carp.events.log import EventLog
from carp.inference.mean_count import mean_count
from carp.inference.rescaling import cumulative_intensity
from carp.inference.wald import Estimate
from carp.keywords import IN_COMMAND, for_caller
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

    A fit never changes. Its intervals, check and warnings are computed when first asked for.

    Example:
        >>> fit.converged, fit.n_events == len(table)
        (True, True)
        >>> round(fit.parameters["mu[pump]"].estimate, 1)
        1.0
    """

    _solution: Solution
    _notes: tuple[str, ...]
    _wald: bool = False
    _draws: Array | None = None  # bootstrap estimates, (replicates, parameters); NaN if failed
    _examined: bool = False  # the notes are all the warnings, as those of a saved fit are

    def __post_init__(self) -> None:
        """Make the fit's arrays read-only, so that it cannot be changed by accident."""
        for part in (self.intervals, self.estimation, self.estimation.process):
            for value in vars(part).values():
                if hasattr(value, "setflags"):
                    value.setflags(write=False)

    @property
    def events(self) -> EventLog:
        """The log to which the model was fitted."""
        return self._solution.events

    @property
    def intervals(self) -> Intervals:
        """The intervals between events that the likelihood uses. Their members are not public."""
        return self._solution.intervals

    @property
    def estimation(self) -> Estimation:
        """The estimates, their covariance and the log-likelihood. Its members are not public."""
        return self._solution.estimation

    @property
    def types(self) -> tuple[str, ...]:
        """The names of the types of event, in the order that the model uses."""
        return self.events.types

    @property
    def copula(self) -> CopulaName:
        """The name of the copula family."""
        return cast(CopulaName, self.estimation.process.model.copula.name)

    @property
    def marginals(self) -> tuple[MarginalName, ...]:
        """The name of each type's marginal family."""
        families = self.estimation.process.model.marginals
        return tuple(cast(MarginalName, family.name) for family in families)

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the covariates in the model."""
        return self._design.covariates

    @property
    def effects(self) -> EffectsName:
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
        """The log's column names by role, such as "time" or "unit". Unused ones are "ignored"."""
        return column_roles(self.events, self._design.terms)

    @property
    def parameters(self) -> dict[str, Estimate]:
        """Each parameter's estimate, standard error and 95% interval, by name.

        - `mu[TYPE]` and `scale[TYPE]` are the location and scale of a type's log gap.
        - `B[TYPE, COVARIATE of TYPE]` is the effect of a covariate that events record.
        - `B[TYPE, COVARIATE]` is that of a covariate of units or spells. In a log of two types with
          no time zero or spells, a column of numbers is `COVARIATE of` the first type instead.
        - `B[TYPE, COLUMN=LEVEL]` sets a level of a text column against the alphabetically first.
        - `frailty[TYPE]` is the effect of the unit's standard normal frailty.
        - `slope2[TYPE]`, `slope3[TYPE]` and so on shape a spline. All are 1 for a lognormal.
        - `rho`, `alpha` or `theta` is the copula's parameter. A Gaussian copula of three or more
          types has `rho[TYPE, TYPE]` for each pair.
        - `eta` and `sigma2` are the paper's Cholesky entries. They are given for two lognormal
          types with a Gaussian copula.
        """
        return dict(self._estimates.parameters)

    @property
    def dependence(self) -> tuple[Dependence, ...]:
        """The `types` and `kendall_tau` of each pair of types."""
        return self._estimates.dependence

    @property
    def kendall_tau(self) -> Estimate | None:
        """Kendall's tau between the two types' gaps, or None unless there are two types."""
        return self.dependence[0].kendall_tau if len(self.types) == 2 else None

    @property
    def interval_method(self) -> str:
        """How the confidence intervals were made: "adjusted", "wald" or "bootstrap".

        A fit that ran to perfect dependence always has adjusted intervals.
        """
        return self._estimates.method

    @property
    def loglik(self) -> float:
        """The maximised log-likelihood."""
        return float(self.estimation.loglik)

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Lower is better, among fits to the same events."""
        return float(self.estimation.aic)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with `n_events` as the sample size."""
        return float(self.estimation.bic)

    @property
    def n_events(self) -> int:
        """The number of events that enter the likelihood."""
        return int(self.estimation.n_events)

    @property
    def converged(self) -> bool:
        """Whether a maximum was found. A fit without one cannot forecast or simulate."""
        return bool(self.estimation.converged)

    @property
    def at_boundary(self) -> bool:
        """Whether the copula's parameter is at the edge of its range, which is independence."""
        return bool(self.estimation.at_boundary)

    @cached_property
    def check(self) -> Verdict | None:
        """The test of whether the model fits the log, or None if the fit did not converge."""
        return check(self._solution) if self.converged else None

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What the reader should know about the log and the fit."""
        solution, found = self._solution, []
        if not self._examined and self.check is not None:
            misfit = [self.check.text] if self.check.passed is False else []
            found = [*misfit, *cautions(solution, solution.uncertainty), *tie_warnings(solution)]
        return tuple(map(for_caller, [*found, *self._notes]))

    def frailties(self) -> pd.DataFrame:
        """Each unit's frailty Z, estimated from its own history.

        Returns:
            A row for each unit, indexed by its name. `events` is its number of events, `frailty`
            is the posterior mean of its standard normal Z, and `lower` and `upper` are the ends of
            a 95% interval. The unit's gaps of a type are exp(`frailty[TYPE]` times Z) times as long
            as those of a typical unit with the same covariates.

        Raises:
            InputError: If the model has no frailty, or the fit did not converge.

        Example:
            >>> carp.fit(events, copula="independence", frailty=True).frailties().columns.tolist()
            ['events', 'frailty', 'lower', 'upper']
        """
        self._require_converged("frailties")
        if not self.frailty:
            raise InputError("This model has no frailty. Fit it again with frailty=True.")
        return unit_frailties(self._solution)

    def cumulative_intensity(self) -> pd.DataFrame:
        """Compare the counts that the model expects over time with those observed.

        With a frailty, the intensity is that given one posterior draw of each unit's frailty.

        Returns:
            A row for each event used and each censored end. The columns are `time`, `type` (missing
            at an end), the totals `estimated` and `observed`, and `estimated[TYPE]` and
            `observed[TYPE]` for each type.

        Example:
            >>> last = fit.cumulative_intensity().iloc[-1]
            >>> print(round(last["estimated"] / last["observed"], 1))
            1.0
        """
        checked = self._solution.goodness
        process, rises = checked.estimation.process, checked.increments
        return cumulative_intensity(process, checked.intervals, rises, self.types)

    def mean_cumulative_count(self, *, rng: Seed = 0) -> pd.DataFrame:
        """Compare the observed mean number of events per unit with the model's.

        Time is counted from each unit's time zero, or else from when it entered the likelihood.

        Args:
            rng: The seed of the simulated logs that give the model's curve.

        Returns:
            A row for each `type` and `time`. `watched` is the number of units under follow-up,
            `observed` is their mean count, and `expected` is the model's. The band from `lower` to
            `upper` holds the curve of 95% of the logs that are simulated from the model.

        Example:
            >>> counts = fit.mean_cumulative_count()
            >>> round(counts["expected"].max())  # failures of one part in 25 months
            8
        """
        self._require_converged("a mean count")
        random = np.random.default_rng(rng)
        return mean_count(self._solution.dynamics, self.intervals, self.events, random)

    def summary(self) -> Summary:
        """Return the estimates, the check and the warnings as a `Summary` for display.

        Example:
            >>> latex = fit.summary().to_latex()
        """
        verdict = self.check.text if self.check else None
        if verdict in self.warnings:
            verdict = "the model does not fit; see the warning"
        return fit_summary(self._solution, self._estimates, verdict, self.warnings)

    def bootstrap(self, replicates: int = 1000, *, rng: Seed = None, progress: bool = True) -> Fit:
        """Estimate the standard errors and intervals again, by a bootstrap.

        Logs are simulated from the fitted model and refitted. A robust fit resamples its units
        instead.

        Args:
            replicates: The number of logs to refit. It must be at least 20.
            rng: The seed. By default, each call draws other logs.
            progress: Show a progress bar in a terminal or a notebook.

        Returns:
            A new fit with the same estimates, and with percentile intervals.

        Example:
            >>> fit.bootstrap(20, rng=1).interval_method
            'bootstrap'
        """
        self._require_converged("a bootstrap")
        draws, failed = bootstrap(self._solution, replicates, np.random.default_rng(rng), progress)
        earlier = (text for text in self._notes if not text.startswith(FAILED))
        return replace(self, _notes=tuple(dict.fromkeys((*earlier, *failed))), _draws=draws)

    def residuals(self) -> Residuals:
        """Compute the time-rescaled residuals, which are standard exponential if the model holds.

        Returns:
            The residuals, with tests of their distribution and their independence.

        Example:
            >>> len(fit.residuals().table) == fit.n_events
            True
        """
        from carp.analysis.checks.result import residuals  # scipy.stats is slow to import

        self._require_converged("residuals")
        return residuals(self._solution, self.check or check(self._solution))

    def plot(self) -> Figure:
        """Draw the checks of the fit.

        Returns:
            A Matplotlib figure. For each type it has the cumulative intensity and the residuals,
            and for a spline also the fitted density over the observed gaps.

        Example:
            >>> figure = fit.plot()  # save it with figure.savefig("checks.png")
        """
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
        """Forecast which type comes next, and how long the wait for each type will be.

        The forecast is given the events up to `at`, and no later ones.

        Args:
            at: The moment to forecast from, as a timestamp or a number like the log's times. By
                default it is the end of observation.
            unit: The name of the unit to forecast. By default, that with the latest event.
            ages: The time since the last event, by type, in place of the log's.
            covariates: Values by name, such as "duration of Daisy", in place of the log's.
            level: The probability that a wait lies in its interval.
            plug_in: Take the estimates as exact, which makes the intervals too narrow.
            rng: The seed of the simulated waits. It is fixed by default, so a forecast repeats.

        Returns:
            The chance that each type is next, and the median and interval of each wait.

        Example:
            >>> waits = fit.forecast(ages={"pump": 0, "valve": 2}).table
            >>> waits["median"].round().to_dict()
            {'pump': 3.0, 'valve': 1.0}
        """
        self._require_converged("a forecast")
        start = Start(at, unit, ages or {}, covariates or {})
        return forecast(self._solution, start, level, plug_in, np.random.default_rng(rng))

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

        Example:
            >>> counts = fit.expected_events(6, unit="3").table
            >>> counts["expected"].round().to_dict()
            {'pump': 2.0, 'valve': 2.0}
        """
        self._require_converged("a forecast")
        start, random = Start(at, unit, ages or {}, covariates or {}), np.random.default_rng(rng)
        return expected_events(self._solution, horizon, start, level, plug_in, random)

    def backtest(self, holdout: float = 0.25, *, level: float = 0.9, rng: Seed = 0) -> Backtest:
        """Refit the model without the latest events, and score its forecasts of them.

        Args:
            holdout: The share of the events to leave out and forecast.
            level: The coverage that the forecasts' intervals should have.
            rng: The seed of the simulated waits.

        Returns:
            The coverage and accuracy of the forecasts, beside those of independent renewal.

        Example:
            >>> backtest = fit.backtest(holdout=0.1)
            >>> backtest.n_fitted + backtest.n_held_out == fit.n_events
            True
        """
        return backtest(self._solution, holdout, level, np.random.default_rng(rng))

    def simulate(
        self, n_events: int | None = None, *, n_units: int | None = None, rng: Seed = None
    ) -> EventLog:
        """Simulate a new log from the fitted model.

        Args:
            n_events: The number of events. By default it is the same as in this log, except that
                units with a time zero or spells are followed up as they really were. Their number
                of events is then random.
            n_units: The number of units. By default it is the same as in this log.
            rng: The seed. By default, each call gives another log.

        Returns:
            The simulated log, whose warnings say that it is simulated.

        Example:
            >>> len(fit.simulate(n_units=50, rng=1).units)
            50
        """
        self._require_converged("a simulation")
        return simulate_fit(self._solution, n_events, n_units, np.random.default_rng(rng))

    def save(self, path: str | Path) -> None:
        """Write the fit to a JSON file, which `carp.load` opens.

        The file contains the events, so share it only where you would share the log.

        Args:
            path: The file to write.

        Example:
            >>> fit.save("fit.json")
        """
        write_fit(Stored(self._solution, self.warnings, self._wald, self._draws), path)

    def _require_converged(self, purpose: str) -> None:
        """Raise an InputError, which names the `purpose`, if the fit did not converge."""
        if not self.converged:
            raise InputError(f"There are no estimates for {purpose}. {NOT_CONVERGED}")

    @property
    def _design(self) -> Design:
        """The fit's covariates, and the rules that take their values from the log."""
        return self._solution.design

    @cached_property
    def _estimates(self) -> Estimates:
        """The named parameters and Kendall's taus with their intervals, computed on first use."""
        with np.errstate(all="ignore"):  # a failed search may have stopped at rho = 1
            return named_estimates(self._solution, wald=self._wald, draws=self._draws)


def fit(
    events: EventLog,
    *,
    copula: CopulaName = "gaussian",
    marginals: MarginalName | Sequence[MarginalName] = "lognormal",
    covariates: str | Sequence[str] | None = None,
    centre: bool = False,
    effects: EffectsName = "all",
    frailty: bool = False,
    robust: bool = False,
    wald: bool = False,
    progress: bool = True,
) -> Fit:
    """Fit a covariate-adjusted recurrent process to a log, by maximum likelihood.

    The log of type j's gap is mu[j] + B[j] x + scale[j] e[j], where x holds the covariates. The
    marginal family is the distribution of e[j], and the copula joins the types.

    Args:
        events: A log of one to six types, as `read_events` returns it.
        copula: The family that joins the types' gaps, such as "gaussian", "gumbel" or
            "independence". `CopulaName` lists them all. It is ignored if there is only one type.
        marginals: One family for all types, or one for each in the order of `events.types`.
            They are "lognormal", "weibull", "loglogistic", "gamma" and "spline". The spline chooses
            its degrees of freedom by AIC, unless they are given, as in "spline4".
        covariates: The names of columns, or of covariates from a unit's past: "previous-gap",
            "recent-gaps", "event-number", "elapsed" and "cycle(P)". "log(NAME)" takes a logarithm.
            Give `[]` for none. The default is the duration, if the log has one.
        centre: Subtract its mean from each covariate. Only mu changes.
        effects: With "own", a type's gap ignores what the other types' events record.
        frailty: Let units differ. Each has a standard normal Z, and `frailty[TYPE]` times Z is
            added to its log gaps.
        robust: Cluster the errors by unit. This is refused if a covariate rests on one unit.
        wald: Give plain Wald intervals, as the paper does. They are too narrow in a short log.
        progress: Show the progress of a long fit in a terminal or a notebook.

    Returns:
        The fitted model. Read its `warnings` before you rely on it.

    Raises:
        InputError: If the log cannot identify this model, saying why.

    Warns:
        RuntimeWarning: If the fit did not converge.

    Example:
        >>> other = carp.fit(events, copula="frank", marginals=["weibull", "gamma"])
        >>> other.aic > fit.aic  # the true gaps are lognormal
        True
    """
    problem = pose(events, covariates, centre=centre, effects=effects, robust=robust)
    if frailty:
        require_frailty(events, problem.design, problem.intervals)
    model = choose_model(copula, marginals, events.types, problem.design.effects, bool(frailty))
    with pulse("Fitting", "evaluations", show=progress) as step:
        estimation = estimate(model, problem.intervals, thorough=True, progress=step)
    return solved(problem, estimation, wald=wald)


def solved(problem: Problem, estimation: Estimation, *, wald: bool = False) -> Fit:
    """Wrap maximum likelihood estimates and their log as a `Fit`, with warnings about them.

    `wald` asks for plain Wald intervals. A fit that did not converge also issues a RuntimeWarning,
    except on the command line, which prints its own.
    """
    if not (estimation.converged or IN_COMMAND.get()):
        warnings.warn(for_caller(NOT_CONVERGED), RuntimeWarning, stacklevel=3)
    events, design, intervals, notes, robust = problem
    solution = Solution(events, design, intervals, estimation, robust)
    caveats = (
        estimation_warnings(estimation) + frailty_warnings(solution) + spline_warnings(solution)
    )
    return Fit(solution, (*caveats, *notes), wald)


def load(path: str | Path) -> Fit:
    """Open a saved fit, from this release or any earlier one.

    Args:
        path: A file that `Fit.save` or `carp fit --save` wrote.

    Returns:
        The fit, with its events and the warnings that it was saved with.

    Example:
        >>> fit.save("fit.json")
        >>> carp.load("fit.json").aic == fit.aic
        True
    """
    return Fit(*read_fit(path), _examined=True)
