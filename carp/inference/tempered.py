"""The fit with its dependence kept off its ends, on which intervals and tests are built.

In a short log the likelihood often climbs all the way to perfect dependence, where its curvature
says nothing. A penalty of fixed size, log(1 - rho^2) or its like, gives it a peak inside. The
penalty does not grow with the log, so in a long one it changes nothing that matters.
"""

import numpy as np

from carp.estimation.engine import estimate
from carp.estimation.penalties import Penalty
from carp.estimation.result import Estimation
from carp.inference.sandwich import clustered as clustered
from carp.model.intervals import Intervals
from carp.model.jet import Indices
from carp.model.process import Model, Process

PENALTY = 0.5


def tempered(model: Model, intervals: Intervals, near: Process | None = None) -> Estimation:
    return estimate(
        model, intervals, near=near, penalty=Penalty(PENALTY) if model.n_theta else None
    )


def height(fit: Estimation) -> float:
    """The penalised log-likelihood."""
    return fit.loglik + fit.penalty


def owners(process: Process) -> Indices:
    """The type of each parameter before the copula's, in the order of `vector`."""
    return process.owners()


def event_counts(intervals: Intervals) -> Indices:
    return np.bincount(intervals.kind[intervals.kind >= 0], minlength=intervals.end_age.shape[1])
