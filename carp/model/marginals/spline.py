"""F(w) = Phi((g(log w) - location) / scale), g a natural cubic spline (Royston and Parmar, 2002).

The slope of g is a quadratic B-spline whose coefficients, the weights, are positive, so g rises.
Its first two coefficients are equal and so are its last two, which makes g natural: a straight
line beyond the outer knots, where the tails are a lognormal's. The weights are scaled so that
g leaves both outer knots in place. All weights 1, or one degree of freedom, give the lognormal.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from carp.model.jet import Array, Indices
from carp.model.marginals.lognormal import Lognormal

MOST_DF = 8
RESOLUTION = 1e-3  # log gaps within this share of their range count as equal
MOST_STEPS = 60  # in inverting a cubic; bisection alone needs no more


@dataclass(frozen=True, repr=False)
class Spline(Lognormal):
    """The spline family, with `df` degrees of freedom.

    It has no knots until a fit places them. A `df` of 0 asks the fit to choose that too.
    """

    df: int = 0
    knots: tuple[float, ...] = ()  # df + 1 log gaps, in rising order

    def __post_init__(self) -> None:
        """Set the family's name and its number of shape parameters from the degrees of freedom."""
        vars(self).update(name=f"spline{self.df or ''}", n_shape=max(self.df - 1, 0))

    @classmethod
    def through(cls, log_gaps: Array, df: int) -> Spline:
        """Make a spline with knots at equally spaced quantiles of these log gaps.

        It has fewer degrees of freedom than `df` if there are too few distinct gaps.
        """
        levels = np.linspace(0, 1, df + 1)
        distinct = distinct_gaps(log_gaps)
        if df == 1 or len(distinct) < 3:
            return cls(1, (0.0, 1.0))
        knots = np.quantile(log_gaps, levels)
        if np.diff(knots).min() < RESOLUTION * np.ptp(knots):
            knots = np.quantile(distinct, np.linspace(0, 1, min(df + 1, len(distinct))))
        return cls(len(knots) - 1, tuple(knots.tolist()))

    @cached_property
    def _cubics(self) -> Array:
        """The coefficients of each basis function's cubic on each piece, (powers, df, pieces).

        The powers are those of the distance from the piece's origin.
        """
        width = np.diff(self.knots)
        control = np.eye(self.df)
        # The slope at each knot. Within a piece it is a parabola that the piece's weight steers.
        inner = (control[:, :-1] * width[1:] + control[:, 1:] * width[:-1]) / (
            width[1:] + width[:-1]
        )
        slope = np.column_stack([control[:, 0], inner, control[:, -1]])
        left, right = slope[:, :-1], slope[:, 1:]
        rise = ((left + control + right) * width / 3).cumsum(axis=1)
        cubics = np.zeros((4, self.df, self.df + 2))
        cubics[0, :, 2:] = rise
        cubics[0] += rise[:, -1:] / width.sum() * self.knots[0]
        cubics[1] = np.column_stack([slope[:, 0], slope])
        cubics[2, :, 1:-1] = (control - left) / width
        cubics[3, :, 1:-1] = (left - 2 * control + right) / (3 * width**2)
        return cubics

    @cached_property
    def _origins(self) -> Array:
        """The knot from which each piece's polynomial is measured, which is the one on its left.

        The piece below the first knot is measured from that knot too.
        """
        return np.array([self.knots[0], *self.knots])

    @cached_property
    def shares(self) -> Array:
        """Each basis function's rise between the outer knots, divided by their separation."""
        return (self._cubics[0, :, -1] - self._cubics[0, :, 0]) / (self.knots[-1] - self.knots[0])

    def basis(self, log_age: Array, *, slope: bool = False) -> Array:
        """The spline's basis functions at these log ages, or with `slope` their derivatives."""
        piece = np.searchsorted(self.knots, log_age)
        return _cubic(self._cubics.take(piece, axis=2), log_age - self._origins[piece], slope)

    def warp(self, log_age: Array, shape: Array) -> Array:
        """Evaluate the spline at these log ages. `shape` holds its weights after the first."""
        return self._evaluate(log_age, shape, slope=False)

    def log_slope(self, log_age: Array, shape: Array) -> Array:
        """Return the log of the spline's derivative at these log ages."""
        return np.log(self._evaluate(log_age, shape, slope=True))

    def unwarp(self, warped: Array, shape: Array) -> Array:
        """Invert the spline: return the log ages at which it has these values."""
        pieces = self._mixed(shape)
        piece = (warped[..., None] > pieces[0, ..., 1:]).sum(axis=-1)
        cubic = _chosen(pieces, piece)
        inside = (piece > 0) & (piece <= self.df)
        straight = (warped - cubic[0]) / cubic[1]
        # Newton's method, kept within a bracket. Each entry stops by its own rule.
        low, high = np.zeros(piece.shape), np.diff(self._origins, append=self.knots[-1])[piece]
        x, going = np.where(inside, high / 2, 0), inside
        for _ in range(MOST_STEPS):
            excess = np.where(going, _cubic(cubic, x, False) - warped, 0)
            low, high = np.where(excess < 0, x, low), np.where(excess > 0, x, high)
            step = excess / _cubic(cubic, x, True)
            x = np.where((low <= x - step) & (x - step <= high), x - step, (low + high) / 2)
            if not (going := np.abs(step) > 1e-9).any():
                break
        return self._origins[piece] + np.where(inside, x, straight)

    def _mixed(self, shape: Array) -> Array:
        """The coefficients of the spline's cubic on each piece, with shape (powers, ..., pieces).

        They are the sum of the basis functions' coefficients, with the weights that `shape` gives.
        """
        return np.einsum("...k,pkq->p...q", self.weights(shape), self._cubics)

    def _evaluate(self, log_age: Array, shape: Array, slope: bool) -> Array:
        """Evaluate the spline with parameters `shape` at these log ages, or its derivative.

        `slope` asks for the derivative. The spline's value at an infinite log age is that infinity.
        """
        finite = np.isfinite(log_age)
        piece = np.searchsorted(self.knots, log_age)
        distance = np.where(finite, log_age - self._origins[piece], 0)
        value = _cubic(_chosen(self._mixed(shape), piece), distance, slope)
        return value if slope else np.where(finite, value, log_age)


def distinct_gaps(log_gaps: Array) -> Array:
    """Return the distinct log gaps in rising order, counting very close ones as equal."""
    if not len(log_gaps) or not np.ptp(log_gaps) > 0:
        return log_gaps[:1]
    cells = ((log_gaps - log_gaps.min()) / np.ptp(log_gaps) / RESOLUTION).round()
    return log_gaps[np.unique(cells, return_index=True)[1]]


def _chosen(pieces: Array, piece: Indices) -> Array:
    """Select a spline's four cubic coefficients for each point, by the index of the point's piece.

    `pieces` has shape (powers, ..., pieces), and the powers are the first axis of the result.
    """
    stack = np.arange(pieces[0, ..., 0].size).reshape(pieces.shape[1:-1])
    return pieces.reshape(4, -1).take(stack * pieces.shape[-1] + piece, axis=1)


def _cubic(c: Array, x: Array, slope: bool) -> Array:
    """Evaluate the cubic with coefficients `c` at x, or with `slope` its derivative."""
    if slope:
        return c[1] + x * (2 * c[2] + 3 * x * c[3])
    return c[0] + x * (c[1] + x * (c[2] + x * c[3]))
