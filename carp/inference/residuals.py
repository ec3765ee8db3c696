"""Time-rescaled residuals: the rise of a type's cumulative intensity from one event to the next.

If the model is right they are independent standard exponentials. A unit's last residual is
censored by the end of its follow-up. Leaving those out would favour short residuals.
"""

from typing import NamedTuple

import numpy as np

from carp.inference.hazards import marginal_hazard
from carp.inference.ordering import fixed_uniforms
from carp.model.frailty import conditional, posterior
from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices, Mask
from carp.model.process import Process

LATTICE_TOLERANCE = 1e-3  # the share of a step by which a rounded gap may miss its multiple


class Rescaled(NamedTuple):
    """The residuals of one type, in the order of the log."""

    value: Array
    complete: Mask  # whether it ended in an event, and was not censored
    unit: Indices

    def at_risk(self) -> tuple[Indices, Indices]:
        """The indices that sort the residuals, and the number at risk at each in that order."""
        order = np.lexsort((~self.complete, self.value))
        return order, np.arange(len(order), 0, -1)

    def survival(self) -> Array:
        """The residuals' Kaplan-Meier survival estimate at each one, halfway down its step."""
        order, at_risk = self.at_risk()
        after = np.cumprod(1 - self.complete[order] / at_risk)
        survival = np.empty(len(order))
        survival[order] = (after + np.append(1, after[:-1])) / 2
        return survival


def rescaled(intervals: Intervals, rises: Array, j: int) -> Rescaled:
    """Type j's time-rescaled residuals: the sums of `rises` from one of its events to the next.

    `rises` holds the rise of its cumulative intensity in each interval. A log of one unit has at
    most one censored residual. That one is left out, so that the tests for complete data apply.
    """
    complete, unit = intervals.kind == j, intervals.unit
    closes = complete | np.append(unit[1:] != unit[:-1], unit[0] != unit[-1])
    values = np.bincount(closes.cumsum() - closes, rises)[: closes.sum()]
    return Rescaled(values.clip(0), complete[closes], unit[closes])


def precision(gaps: Array) -> float:
    """The step to which these gaps were rounded, or 0 if they show no rounding."""
    steps = np.diff(np.sort(gaps))
    steps = steps[steps > 1e-7 * np.median(gaps)]
    for step in np.quantile(steps, [0.5, 0.25, 0], method="lower") if len(steps) else ():
        if np.mean(np.abs(gaps / step - np.round(gaps / step)) < LATTICE_TOLERANCE) > 0.5:
            return float(step)
    return 0.0


def unrounded(process: Process, intervals: Intervals, increments: Array) -> Array:
    """The rises in cumulative intensity, with each rounded gap redrawn within its rounding.

    These are the randomised residuals of Dunn and Smyth (1996), drawn from the type's marginal.
    """
    result, uniforms = increments.copy(), fixed_uniforms(intervals, seed=1)
    for j in range(process.model.types):
        rows = np.flatnonzero(intervals.kind == j)
        ages, x = intervals.end_age[rows], intervals.covariates[rows]
        if step := precision(ages[:, j]):
            low, seen, high = (
                marginal_hazard(process, (ages + shift).clip(0), x)[:, j]
                for shift in (-step / 2, 0, step / 2)
            )
            drawn = low - np.log1p(uniforms[rows] * np.expm1(low - high))
            result[rows, j] += drawn - seen
    return result


def given_frailty(process: Process, intervals: Intervals) -> tuple[Process, Intervals]:
    """The process and intervals with one posterior draw of each unit's frailty as a covariate.

    If the model is right, the data and such a draw have the same joint distribution as the data and
    the true frailties (Waagepetersen, 2006). So a test for known frailties keeps its size, which it
    would not with their posterior means.
    """
    units = intervals.unit.max() + 1
    numbers, first_rows = np.unique(intervals.unit, return_index=True)
    uniforms = np.full(units, 0.5)
    uniforms[numbers] = fixed_uniforms(intervals, seed=2)[first_rows]
    return conditional(process, intervals, posterior(process, intervals, units).quantile(uniforms))
