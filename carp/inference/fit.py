"""Fitting the model to an event log, and the result."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from carp.events.log import EventLog
from carp.inference.design import Design, choose_design
from carp.inference.diagnosis import (
    NOT_CONVERGED,
    estimation_warnings,
    log_warnings,
    require_estimable,
    require_two_types,
)
from carp.inference.estimation import Estimate, Estimation, estimate
from carp.inference.families import choose_model
from carp.inference.parameters import KENDALL_TAU, named_estimates, parameter_names
from carp.inference.rescaling import cumulative_intensity
from carp.inference.saved import read_fit, write_fit
from carp.model.intensity import increments
from carp.model.intervals import Intervals
from carp.model.jet import Array


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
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

    def save(self, path: str | Path) -> None:
        """Write the fit and its events as JSON, for `carp.load`."""
        write_fit(self, path)

    def __repr__(self) -> str:
        state = f"AIC {self.aic:.2f}" if self.converged else "NOT CONVERGED"
        return f"<Fit: {self.copula}, {'/'.join(self.marginals)}, {self.n_events} events, {state}>"

    @cached_property
    def _estimates(self) -> dict[str, Estimate]:
        names = parameter_names(self.estimation.process.model, self._design, self.types)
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
    require_two_types(events)
    model = choose_model(copula, marginals, events.types)
    design, left_out = choose_design(events, covariates, centre=centre)
    intervals = design.intervals(events)
    require_estimable(events, design, intervals)
    estimation = estimate(model, intervals, thorough=True)
    if not estimation.converged:
        warnings.warn(NOT_CONVERGED, RuntimeWarning, stacklevel=2)
    notes = (
        *estimation_warnings(estimation),
        *events.warnings,
        *left_out,
        *log_warnings(events, design, intervals),
    )
    return Fit(events, intervals, estimation, notes, design)


def load(path: str | Path) -> Fit:
    """Open a fit that `Fit.save` or `carp fit --save` wrote, in this release or an earlier one."""
    return Fit(**read_fit(path))
