"""Newton's method with a line search and lower bounds, on a stack of smooth functions.

Each function has a run of its own, which takes its own steps and stops by its own rule. The runs
share only the calls that evaluate their functions.
"""

from collections.abc import Callable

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
FAR_BELOW = 3.0  # a run that rose by more in its latest step is still far from a maximum
SHORTEST = 0.5**40  # share of a step that a line search tries


class NewtonRuns:
    """Runs of Newton's method, of which run i maximises function i from `points[i]`.

    Args:
        evaluate: Takes points and the number of each point's function, and returns their totals.
        points: The starting points.
        lower: The lower bound of each coordinate.
        tolerance: FINE or ROUTINE.
        noise: How far the function may jump. Near a maximum, a step may lower it by that much.
        distant: The starts may be far from a maximum, where full steps often fail. Each line search
            then begins near the length at which the last one ended. An early step also goes at
            most halfway to a bound, where a lower local maximum might trap it.
    """

    def __init__(
        self,
        evaluate: Callable[[Array, Indices], Totals],
        points: Array,
        lower: Array,
        tolerance: float,
        *,
        noise: float = 0.0,
        distant: bool = False,
    ) -> None:
        """Evaluate each function at its starting point, and work out its first step."""
        self.evaluate, self.lower, self.tolerance = evaluate, lower, tolerance
        self.noise, self.distant, count = noise, distant, len(points)
        self.point = np.maximum(points, lower)
        self.value, self.gradient, self.hessian = here = evaluate(self.point, np.arange(count))
        self.going, self.converged = _finite(here), np.zeros(count, dtype=bool)
        self.evaluations, self._steps = np.ones(count, dtype=np.intp), np.zeros(count)
        self.rise = np.full(count, np.inf)  # in the latest step
        # The next step, twice the rise that it promises, and whether it aims at a maximum.
        self.step, self.gain = np.zeros(points.shape), np.zeros(count)
        self.concave, self._length = np.zeros(count, dtype=bool), np.ones(count)
        self._aim(np.flatnonzero(self.going))

    def advance(self) -> None:
        """Try a Newton step in each unfinished run, and shorten it where it gains too little."""
        (which,) = self.going.nonzero()
        length = self._length[which]
        trial = _moved(self.point[which], length[:, None] * self.step[which], self.lower)
        there = self.evaluate(trial, which)
        self.evaluations[which] += 1
        gain = self.gain[which]
        enough = self.value[which] + 1e-4 * length * gain - self.noise * (gain < 1)
        better = (there.value >= enough) & _finite(there)
        moved = which[better]
        self.rise[moved] = there.value[better] - self.value[moved]
        state = self.point, self.value, self.gradient, self.hessian
        for old, new in zip(state, (trial, *there), strict=True):
            old[moved] = new[better]
        self._steps[moved] += 1
        if self.distant:
            self._length[which] = np.where(better, np.minimum(4 * length, 1), length / 4)
        else:
            self._length[which] = np.where(better, 1, length / 2)
        self._aim(moved)
        self.going &= (self._steps < MOST_STEPS) & (self._length > SHORTEST)

    def stop(self, which: Indices) -> None:
        """End the optimisations with these indices at their current points, marked as converged.

        A Hessian that is not negative definite is replaced by one that is.
        """
        for i in which[~self.concave[which]]:
            self.hessian[i] = -_positive_definite(-self.hessian[i])
        self.converged[which], self.going[which] = True, False

    def _aim(self, which: Indices) -> None:
        """Compute and store the next Newton step of the optimisations with these indices.

        A step that promises too small a gain is taken at once, and ends its optimisation. That one
        counts as converged if its function is concave there.
        """
        gradient, hessian, point = self.gradient[which], self.hessian[which], self.point[which]
        room = point - self.lower
        if self.distant:
            room[self.rise[which] > FAR_BELOW] /= 2
        step, concave = _steps(gradient, hessian, room)
        gain = (gradient * step).sum(axis=1)
        self.step[which], self.gain[which], self.concave[which] = step, gain, concave
        if (arrived := gain < self.tolerance).any():
            last, step = which[arrived], step[arrived]
            curvature = (step[:, None] @ hessian[arrived] @ step[..., None])[:, 0, 0]
            self.value[last] += gain[arrived] + curvature / 2
            self.point[last] = _moved(point[arrived], step, self.lower)
            self.converged[last], self.going[last] = concave[arrived], False


def solve_definite(matrices: Array, vectors: Array) -> tuple[Array, Mask]:
    """Solve each linear system. A solution holds only if its matrix is positive definite.

    Returns:
        The solutions, and whether each matrix is positive definite.
    """
    solutions, definite = np.empty(vectors.shape), np.empty(len(vectors), dtype=bool)
    for i in range(len(vectors)):
        _, solutions[i], failed = dposv(matrices[i], vectors[i])
        definite[i] = not failed
    return solutions, definite


def holding(matrices: Array, held: Mask) -> Array:
    """Replace the rows and columns of fixed coordinates by the identity's, so a step skips them."""
    return np.where(held[..., None] | held[..., None, :], np.eye(held.shape[-1]), matrices)


def _finite(totals: Totals) -> Mask:
    """Whether the value and all the derivatives are finite at each point."""
    return np.isfinite(totals.value + (totals.hessian * totals.gradient[:, None]).sum(axis=(1, 2)))


def _moved(point: Array, step: Array, lower: Array) -> Array:
    """Return `point + step`, putting a coordinate on its lower bound if it gets that far."""
    moved = point + step
    return np.where(moved < lower + 1e-14, lower, moved)


def _steps(gradient: Array, hessian: Array, room: Array) -> tuple[Array, Mask]:
    """Return Newton steps that respect the lower bounds, and whether each function is concave.

    There is a row for each function. `room` is how far each coordinate is allowed to fall.
    """
    step, concave = solve_definite(-hessian, gradient)
    blocked = ((step < -room) | ((room == 0) & (gradient <= 0))).any(axis=1)
    for i in np.flatnonzero(blocked | ~concave):
        step[i], concave[i] = _guarded_step(gradient[i], -hessian[i], room[i], concave[i])
    return step, concave


def _guarded_step(
    gradient: Array, information: Array, room: Array, concave: bool
) -> tuple[Array, bool]:
    """Return a Newton step for a point near a lower bound, or where the function is not concave.

    `information` is minus the Hessian, and `room` is how far each coordinate may fall. The step
    follows the quadratic approximation, and fixes each coordinate once that meets its bound. The
    second result says whether the function is concave in the coordinates that are free.
    """
    model = information if concave else _positive_definite(information)
    step, held = np.zeros(len(gradient)), (room == 0) & (gradient <= 0)
    while True:
        pull, failed = np.where(held, 0, gradient - model @ step), True
        if held.any() and not step.any():
            # On a bound, the point is a maximum if it is one in the other coordinates.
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
    """The matrix with its negative eigenvalues made positive, so that Newton steps go uphill."""
    size = np.sqrt(np.abs(np.diag(information)) + 1e-12)
    size = size[:, None] * size
    values, vectors = np.linalg.eigh(information / size)
    return (vectors * np.maximum(np.abs(values), 1e-6)) @ vectors.T * size
