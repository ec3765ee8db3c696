"""The maximum of a likelihood."""

from dataclasses import dataclass

import numpy as np

from carp.model.jet import Array
from carp.model.process import Process

Z95 = 1.959963984540054


@dataclass(frozen=True, eq=False)
class Estimation:
    """The maximum of a likelihood. `covariance` is in the order of `process.vector()`."""

    process: Process
    covariance: Array  # the inverse observed information; NaN if the fit did not converge
    loglik: float
    n_events: int
    converged: bool
    at_boundary: bool
    evaluations: int

    @property
    def aic(self) -> float:
        return 2 * len(self.covariance) - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(np.log(self.n_events)) * len(self.covariance) - 2 * self.loglik
