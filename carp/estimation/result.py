"""The maximum of a likelihood."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from carp.estimation.dependence import is_perfect
from carp.model.jet import Array, Values
from carp.model.process import Process

Z95 = 1.959963984540054


@dataclass(frozen=True, eq=False)
class Estimation:
    """The maximum of a likelihood. `covariance` is in the order of `process.vector()`.

    If the fit is `perfect`, it is no true maximum and the covariance means nothing.
    For a stack of fits every field has a leading axis, and `estimation[i]` is one of them.
    """

    process: Process
    covariance: Array  # the inverse observed information; NaN if the fit did not converge
    loglik: Values
    n_events: Values
    converged: Values
    at_boundary: Values  # whether theta is at independence, where that is the end of its range
    evaluations: Values
    penalty: Values = 0.0  # a penalised fit has maximised `loglik + penalty`

    def __getitem__(self, rows: Any) -> Estimation:
        """Select one fit, or several, from a stack of fits."""
        _, covariance, *numbers = vars(self).values()
        chosen = (np.broadcast_to(x, len(covariance))[rows] for x in numbers)
        plain = (x if x.ndim else x.item() for x in chosen)
        return Estimation(self.process[rows], covariance[rows], *plain)

    def mirrored(self, which: Values) -> Estimation:
        """Return the fits with the signs of their frailty loadings reversed where `which` is true.

        The covariance is changed to match. The likelihood is the same, as the frailty is symmetric.
        """
        process, signs = self.process, np.ones(self.covariance.shape[:-1])
        signs[..., process.layout.loadings] = np.where(which, -1, 1)[..., None]
        return replace(
            self,
            process=Process.from_vector(process.model, process.vector() * signs),
            covariance=self.covariance * signs[..., None] * signs[..., None, :],
        )

    @property
    def objective(self) -> Values:
        """What was maximised: the log-likelihood, plus the penalty if there was one."""
        return self.loglik + self.penalty

    @property
    def zero_frailty(self) -> Values:
        """Whether the model has a frailty whose estimate is zero, which is a boundary."""
        zero = ~self.process.loadings.any(axis=-1) & self.process.model.frailty
        return zero if zero.ndim else bool(zero)

    @property
    def aic(self) -> Values:
        """Akaike's information criterion, 2 k - 2 log L, for k parameters."""
        return 2 * self.covariance.shape[-1] - 2 * self.loglik

    @property
    def bic(self) -> Values:
        """The Bayesian information criterion, k log(n) - 2 log L, for k parameters and n events."""
        bic = np.log(self.n_events) * self.covariance.shape[-1] - 2 * self.loglik
        return bic if bic.ndim else float(bic)

    @property
    def perfect(self) -> Values:
        """Whether the estimated dependence is almost perfect, so the fit is no true maximum."""
        perfect = is_perfect(self.process.model, self.process.theta)
        return perfect if perfect.ndim else bool(perfect)
