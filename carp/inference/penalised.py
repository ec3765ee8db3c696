"""A penalised fit, which keeps Kendall's tau away from -1 and 1, for intervals and tests.

In a short log the likelihood often rises all the way to perfect dependence, where its curvature
says nothing. Adding log(1 - rho^2) / 2, or its like for more types, gives it a maximum short of
that. The penalty does not grow with the log, so in a long one it changes nothing that matters.
"""

from carp.estimation.engine import estimate
from carp.estimation.penalties import Penalty
from carp.estimation.result import Estimation
from carp.model.intervals import Intervals
from carp.model.process import Model, Process

WEIGHT = 0.5


def penalised_fit(
    model: Model, intervals: Intervals, near: Process | None = None, *, frailty: bool = False
) -> Estimation:
    """Fit the model with a penalty that keeps Kendall's tau away from -1 and 1.

    The search starts from `near` if it is given. With `frailty`, a second penalty keeps the model's
    frailty away from zero. That suits confidence intervals but not tests, as such a fit cannot be
    compared with one that has no frailty.
    """
    penalty = Penalty(WEIGHT, WEIGHT * frailty) if model.n_theta or frailty else None
    return estimate(model, intervals, near=near, penalty=penalty)
