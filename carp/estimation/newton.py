"""Newton's method with a line search, for a smooth function with one parameter bounded below."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from carp.model.jet import Array
from carp.model.predictors import Totals

# The squared length of a Newton step, in standard errors, below which the step is the last one.
# Convergence is quadratic, so that step lands far nearer the maximum: within about 1e-5 standard
# errors if FINE. ROUTINE, for fits by the thousand, often saves an evaluation. It lands within
# about 0.001, with a Hessian that gives standard errors to about 1%.
FINE, ROUTINE = 1e-5, 1e-3
MOST_STEPS = 200
MOST_HALVINGS = 40


@dataclass(frozen=True, eq=False)
class Maximum:
    point: Array
    value: float
    hessian: Array
    converged: bool
    at_bound: bool
    evaluations: int


def maximise(
    evaluate: Callable[[Array], Totals],
    point: Array,
    lower: float = -np.inf,
    tolerance: float = FINE,
) -> Maximum:
    """Climb from `point`, keeping its last coordinate at or above `lower`."""
    here, evaluations = evaluate(point), 1
    for _ in range(MOST_STEPS):
        if not _is_finite(here):
            break
        step, concave = _step(here, room=point[-1] - lower)
        gain = here.gradient @ step
        if gain < tolerance:
            point = _moved(point, step, lower)
            value = float(here.value + gain + step @ here.hessian @ step / 2)
            return Maximum(point, value, here.hessian, concave, point[-1] == lower, evaluations)
        for length in (0.5**halvings for halvings in range(MOST_HALVINGS)):
            trial = _moved(point, length * step, lower)
            there, evaluations = evaluate(trial), evaluations + 1
            if there.value >= here.value + 1e-4 * length * gain and _is_finite(there):
                break
        else:
            break
        point, here = trial, there
    return Maximum(point, here.value, here.hessian, False, point[-1] == lower, evaluations)


def _is_finite(totals: Totals) -> bool:
    return math.isfinite(totals.value + totals.hessian.dot(totals.gradient).sum())


def _moved(point: Array, step: Array, lower: float) -> Array:
    moved = point + step
    if moved[-1] < lower + 1e-14:
        moved[-1] = lower
    return moved


def _step(here: Totals, room: float) -> tuple[Array, bool]:
    """The Newton step, lowering the last coordinate by at most `room`, and whether it is a peak."""
    information: Array = -here.hessian
    concave = True
    _, step, failed = dposv(information, here.gradient)
    if failed:
        information, concave = _positive_definite(information), False
        step = np.linalg.solve(information, here.gradient)
    if step[-1] >= -room and not (room == 0 and here.gradient[-1] <= 0):
        return step, concave
    pull = here.gradient[:-1] + information[:-1, -1] * room
    if room == 0:
        _, rest, failed = dposv(-here.hessian[:-1, :-1], pull)
        if not failed:
            return np.append(rest, 0.0), True
    return np.append(np.linalg.solve(information[:-1, :-1], pull), -room), concave


def _positive_definite(information: Array) -> Array:
    """Away from a peak, turn each direction of the wrong curvature round, so that steps climb."""
    size = np.sqrt(np.abs(np.diag(information)) + 1e-12)
    values, vectors = np.linalg.eigh(information / np.outer(size, size))
    return (vectors * np.maximum(np.abs(values), 1e-6)) @ vectors.T * np.outer(size, size)
