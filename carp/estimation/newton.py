"""Newton's method with a line search and lower bounds, on a stack of smooth functions.

Each takes its own steps and stops by its own rule. They share only the calls that evaluate them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from carp.model.jet import Array, Indices, Mask
from carp.model.totals import Totals

# The squared length of a Newton step, in standard errors, below which the step is the last one.
# Convergence is quadratic, so that step lands far nearer the maximum: within about 1e-5 standard
# errors if FINE. ROUTINE, for fits by the thousand, often saves an evaluation. It lands within
# about 0.001, with a Hessian that gives standard errors to about 1%.
FINE, ROUTINE = 1e-5, 1e-3
MOST_STEPS = 200
MOST_HALVINGS = 40


@dataclass(frozen=True, eq=False)
class Maxima:
    point: Array  # (functions, size)
    value: Array
    hessian: Array
    converged: Mask
    evaluations: Indices


def maximise(
    evaluate: Callable[[Array, Indices], Totals],
    points: Array,
    lower: Array,
    tolerance: float = FINE,
    *,
    noise: float = 0.0,
    halt: Callable[[Indices, Maxima, Array], Mask] | None = None,
) -> Maxima:
    """Climb function i from `points[i]`. `evaluate` takes points, and which function each is of.

    A function that jumps by up to `noise` may fall that far in a step. `halt` is given the
    functions that have just moved, the state of all, and their next steps; those that it marks stop
    where they are.
    """
    count, point = len(points), np.maximum(points, lower)
    value, gradient, hessian = here = evaluate(point, np.arange(count))
    state = Maxima(
        point, value, hessian, np.zeros(count, dtype=bool), np.ones(count, dtype=np.intp)
    )
    step, gain, length = np.zeros(point.shape), np.zeros(count), np.ones(count)
    going = _finite(here)
    (moved,), steps = going.nonzero(), np.zeros(count)
    while True:
        if len(moved):
            step[moved], concave = _steps(gradient[moved], hessian[moved], point[moved] - lower)
            gain[moved], length[moved] = (gradient[moved] * step[moved]).sum(axis=1), 1
            arrived = gain[moved] < tolerance
            if len(last := moved[arrived]):
                curvature = (step[last, None] @ hessian[last] @ step[last, :, None])[:, 0, 0]
                value[last] += gain[last] + curvature / 2
                point[last] = _moved(point[last], step[last], lower)
                state.converged[last], going[last] = concave[arrived], False
            if halt is not None and len(rest := moved[~arrived]):
                going[rest] = ~halt(rest, state, step[rest])
        going &= (steps < MOST_STEPS) & (length > 0.5**MOST_HALVINGS)
        if not len(which := np.flatnonzero(going)):
            return state
        trial = _moved(point[which], length[which, None] * step[which], lower)
        there = evaluate(trial, which)
        state.evaluations[which] += 1
        enough = value[which] + 1e-4 * length[which] * gain[which] - noise
        better = (there.value >= enough) & _finite(there)
        moved = which[better]
        for old, new in zip((point, *here), (trial, *there), strict=True):
            old[moved] = new[better]
        steps[moved] += 1
        length[which] /= 2


def solve_definite(matrices: Array, vectors: Array) -> tuple[Array, Mask]:
    """The solution of each system, and whether its matrix is positive definite, as it must be."""
    solutions, definite = np.empty(vectors.shape), np.empty(len(vectors), dtype=bool)
    for i in range(len(vectors)):
        _, solutions[i], failed = dposv(matrices[i], vectors[i])
        definite[i] = not failed
    return solutions, definite


def holding(matrices: Array, held: Mask) -> Array:
    """The matrices, with the identity in the rows and columns of the coordinates that are held."""
    return np.where(held[..., None] | held[..., None, :], np.eye(held.shape[-1]), matrices)


def _finite(totals: Totals) -> Mask:
    return np.isfinite(totals.value + (totals.hessian * totals.gradient[:, None]).sum(axis=(1, 2)))


def _moved(point: Array, step: Array, lower: Array) -> Array:
    moved = point + step
    return np.where(moved < lower + 1e-14, lower, moved)


def _steps(gradient: Array, hessian: Array, room: Array) -> tuple[Array, Mask]:
    """Newton steps that lower each coordinate by at most its `room`, and which aim at a peak."""
    step, concave = solve_definite(-hessian, gradient)
    blocked = ((step < -room) | ((room == 0) & (gradient <= 0))).any(axis=1)
    for i in np.flatnonzero(blocked | ~concave):
        step[i], concave[i] = _guarded_step(gradient[i], -hessian[i], room[i], concave[i])
    return step, concave


def _guarded_step(
    gradient: Array, information: Array, room: Array, concave: bool
) -> tuple[Array, bool]:
    """Follow the quadratic model, and hold each coordinate from when it meets its bound."""
    model = information if concave else _positive_definite(information)
    step, held = np.zeros(len(gradient)), (room == 0) & (gradient <= 0)
    while True:
        pull, failed = np.where(held, 0, gradient - model @ step), True
        if held.any() and not step.any():
            # On a bound, it is a peak if it is one in the other coordinates.
            _, rest, failed = dposv(holding(information, held), pull)
        if failed:
            _, rest, _ = dposv(holding(model, held), pull)
        (beyond,) = (~held & (step + rest < -room)).nonzero()
        if not len(beyond):
            return step + rest, concave or not failed
        shares = (-room - step)[beyond] / rest[beyond]
        first = beyond[shares.argmin()]
        step += shares.min() * rest
        step[first], held[first] = -room[first], True


def _positive_definite(information: Array) -> Array:
    """Away from a peak, turn each direction of the wrong curvature round, so that steps climb."""
    size = np.sqrt(np.abs(np.diag(information)) + 1e-12)
    size = size[:, None] * size
    values, vectors = np.linalg.eigh(information / size)
    return (vectors * np.maximum(np.abs(values), 1e-6)) @ vectors.T * size
