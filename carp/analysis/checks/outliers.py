"""A single event, or a single stretch without events, on which the estimates rest."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from carp.analysis.parameter_names import parameter_names
from carp.analysis.solution import Solution
from carp.estimation.covariance import interval_scores
from carp.estimation.engine import estimate
from carp.model.jet import Mask

# Both are moves of an estimate, in standard errors, when an interval is left out.
WORTH_A_REFIT = 0.5  # by a one-step approximation, which understates a large move
DECISIVE = 2.0
LARGE = 0.2  # a smaller relative change is not worth a warning, however precise the estimate


class Outlier(NamedTuple):
    """Which interval it is, any large effect that it has on an estimate, and the fit without it."""

    name: str
    effect: str
    without: Solution


def find_outlier(solution: Solution) -> Outlier | None:
    """Find the interval between events that most influences the estimates, and refit without it.

    Return its description, any large change in an estimate, and the refit. Return None unless a
    location, scale or covariate effect moves by at least two standard errors, and also if the refit
    fails or has almost perfect dependence.
    """
    checked, process = solution.goodness.estimation, solution.process
    scores = interval_scores(checked.process, solution.goodness.intervals)
    with np.errstate(all="ignore"):
        influence = np.abs(scores @ checked.covariance) / np.sqrt(np.diag(checked.covariance))
    influence = np.nan_to_num(influence, posinf=0).max(axis=1)
    if influence.max() < WORTH_A_REFIT:
        return None
    row = int(influence.argmax())
    rest = solution.intervals[~_dominated_by(solution, row)]
    refit = estimate(process.model, rest, near=process)
    if not refit.converged or refit.perfect:
        return None
    # Only mu, the scales and B count, as the copula's parameter can jump in any short log.
    counted = slice(process.layout.effects.stop)
    before, after = process.vector()[counted], refit.process.vector()[counted]
    moves = np.abs(after - before) / np.sqrt(np.diag(refit.covariance)[counted] + 1e-300)
    if moves.max() < DECISIVE:
        return None
    size = np.abs(before)
    size[process.layout.mu] = 1  # mu has no natural zero, and a change in it is already relative
    moves[np.abs(after - before) < LARGE * size] = 0
    effect = ""
    if moves[k := moves.argmax()] >= DECISIVE:
        name = parameter_names(process.model, solution.design, solution.types)[k]
        effect = f"{name} is {after[k]:.3g} instead of {before[k]:.3g}"
    without = replace(solution, intervals=rest, estimation=refit)
    return Outlier(_described(solution, row), effect, without)


def _dominated_by(solution: Solution, row: int) -> Mask:
    """Mark interval `row` and the later ones of its unit that must be left out with it.

    They are those that start while it makes up most of the time since some type's last event. A
    break in recording would distort them too.
    """
    rows = solution.intervals
    oldest, length = rows.start_age.max(axis=1), rows.stop[row] - rows.start[row]
    later = (rows.unit == rows.unit[row]) & (rows.start >= rows.stop[row])
    spanning = (rows.start - oldest < rows.stop[row] - length / 2) & (oldest < 2 * length)
    return (later & spanning) | (np.arange(len(rows)) == row)


def _described(solution: Solution, row: int) -> str:
    """Name an interval in words, by its times, its event and its unit."""
    rows, events = solution.intervals, solution.events
    start, stop = events.label_time(rows.start[row]), events.label_time(rows.stop[row])
    where = f" in unit {events.units[rows.unit[row]]!r}" if len(events.units) > 1 else ""
    if rows.kind[row] < 0:
        return f"the time without events from {start} to {stop}{where}"
    return f"the wait from {start} until the {events.types[rows.kind[row]]!r} at {stop}{where}"
