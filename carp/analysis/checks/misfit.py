"""The p-values on which the verdict of a fit rests."""

from typing import NamedTuple

import numpy as np

from carp.analysis.solution import Solution
from carp.inference.serial import serial_test
from carp.model.jet import Array

LEVEL = 0.05
FEWEST_EVENTS = 8  # of a type, for its residuals to be tested


class Misfit(NamedTuple):
    """Each type's p-values, corrected for the number of tests. A test that was not made is NaN."""

    shape: Array
    serial: Array

    @property
    def p(self) -> float:
        """The smallest of the corrected p-values."""
        return float(np.nanmin(self))


def misfit(solution: Solution) -> Misfit | None:
    """Test each type's residuals for an exponential distribution and for autocorrelation.

    Return the p-values with Sidak's correction, which are NaN for a type with too few events.
    Return None if no type has enough, if a residual is not finite, or if the fit did not converge
    or has almost perfect dependence.
    """
    estimation = solution.estimation
    tested = np.flatnonzero(solution.intervals.event_counts >= FEWEST_EVENTS)
    if not estimation.converged or estimation.perfect or not len(tested):
        return None
    goodness = solution.goodness
    if not np.isfinite(goodness.increments).all():
        return None
    p = np.full((2, len(solution.types)), np.nan)
    for j in tested.tolist():
        p[:, j] = goodness.shape(j)[1], serial_test(goodness.residuals(j)).p
    with np.errstate(divide="ignore"):
        return Misfit(*-np.expm1(np.isfinite(p).sum() * np.log1p(-p)))
