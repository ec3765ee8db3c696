"""Summing the likelihood's terms, and their derivatives in the optimiser's coordinates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carp.model.jet import Array, Jet, Values

FEW_COORDINATES = 4


class Totals(NamedTuple):
    """The value, gradient and Hessian of a function, at each of several points."""

    value: Array  # (points,)
    gradient: Array  # (points, size)
    hessian: Array  # (points, size, size)

    @classmethod
    def zeros(cls, points: int, size: int) -> "Totals":
        """Zero values, gradients and Hessians for `points` points of `size` coordinates each."""
        return cls(np.zeros(points), np.zeros((points, size)), np.zeros((points, size, size)))


class Rows(NamedTuple):
    """How the variables of a jet depend on the optimiser's coordinates, `point`.

    The jet has shape (rows, length): each row is one data set, padded to a common length, and
    `present` is 1 at its real entries. Variable k >= 0 is `point[k]` itself. Variable k < 0 is the
    residual `point[columns[k]] @ designs[k]`.
    """

    present: Array
    columns: Sequence[slice]
    designs: Sequence[Array]

    def variable(self, k: int) -> tuple[slice, Array]:
        """Return the slice of parameters on which variable k depends, and its derivatives in them.

        A variable with k >= 0 is the optimiser's parameter k, and one with k < 0 is a standardised
        residual. The derivatives have shape (rows, parameters, intervals).
        """
        if k < 0:
            return self.columns[k], self.designs[k]
        return slice(k, k + 1), self.present[:, None]

    def summed(self, terms: Jet, size: int) -> Totals:
        """Sum log-likelihood terms over each row's intervals, with derivatives in the parameters.

        The result holds each row's sum, its gradient in all `size` parameters, and a matrix that
        gives the Hessian when its transpose is added to it.
        """
        _, gradient, half = Totals.zeros(len(self.present), size)
        for k, slope in terms.gradient.items():
            columns, design = self.variable(k)
            gradient[:, columns] += (design @ self._column(slope))[..., 0]
        for (k, m), curvature in terms.hessian.items():
            (rows, left), (columns, right) = self.variable(k), self.variable(m)
            if m < 0:
                block = _cross_products(left * self._column(curvature).mT, right)
            else:
                block = left @ self._column(curvature)
            half[:, rows, columns] += block / 2 if k == m else block
        return Totals(np.vecdot(self.present, terms.value), gradient, half)

    def _column(self, values: Values) -> Array:
        """Broadcast values to one for each interval, shaped (rows, intervals, 1) for a product."""
        if np.shape(values) != self.present.shape:
            values = np.full_like(self.present, values)
        return values[..., None]


def _cross_products(left: Array, right: Array) -> Array:
    """`left @ right.mT`. For a few coordinates, separate dot products are quicker than that."""
    if left.shape[1] > FEW_COORDINATES:
        return left @ right.mT
    return np.vecdot(left[:, :, None], right[:, None])
