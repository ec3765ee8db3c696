"""The log-likelihood of each unit apart, which a frailty and clustered errors both need.

Units are taken in batches, so that time and memory grow only in proportion to the log.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from carp.model.intervals import CENSORED
from carp.model.jet import Array, Indices, Jet
from carp.model.likelihood import Likelihood, Term, log_slope
from carp.model.totals import Totals

BATCH = 2048  # intervals, whose arrays at a dozen values of the frailty then stay in the cache
MOST_ENTRIES = 1 << 21  # in the Hessians of a batch's units, which limits the batch of a wide model


class Part(NamedTuple):
    """The intervals of a batch to which one term of the likelihood applies.

    Attributes:
        term: The formula, and the coordinates on which each of its residuals depends.
        unit: Each interval's unit, counted from the first in the batch.
        designs: For each residual, its derivatives (coordinates, intervals) in those coordinates.
            The last entry is a row of ones, which serves for a variable that is a coordinate.
        sums: For each design, a sparse matrix that multiplies by it and then sums within units.
    """

    term: Term
    unit: Indices
    designs: list[Array]
    sums: list[Any]

    def variable(self, k: int) -> tuple[slice, Array, Any]:
        """Return what is needed to carry a derivative in a term's variable k to the parameters.

        The three results are the slice of the optimiser's parameters on which the variable depends,
        its derivatives in them, and a sparse matrix that applies those and sums within units.

        A variable with k >= 0 is parameter k itself. A negative k counts the residuals from the
        end. In `designs` and `sums` a row of ones comes after them, so there the index is k - 1.
        """
        if k < 0:
            return self.term.columns[k], self.designs[k - 1], self.sums[k - 1]
        return slice(k, k + 1), self.designs[-1], self.sums[-1]


class Units:
    """The log-likelihood of each of a batch of consecutive units.

    A `point` holds the parameters in the optimiser's coordinates. `z` holds values of the frailty,
    with a column for each unit and, where there are several, a row for each quadrature node.
    """

    def __init__(self, likelihood: Likelihood, data_set: int, rows: slice) -> None:
        """Take these `rows` of one data set, and prepare to sum the likelihood's terms by unit."""
        intervals = likelihood.stack.intervals[rows]
        self.likelihood, self.coordinates = likelihood, likelihood.coordinates
        self.numbers, unit = np.unique(intervals.unit, return_inverse=True)
        self.events = np.zeros((len(self), likelihood.model.types))
        ended = intervals.kind != CENSORED
        np.add.at(self.events, (unit[ended], intervals.kind[ended]), 1)
        self.parts = []
        for term in likelihood.terms:
            if (row := term.block.row_of[data_set]) < 0:
                continue
            members = term.block.intervals[row, term.block.present[row] > 0]
            first, stop = np.searchsorted(members, [rows.start, rows.stop])
            if first < stop:
                own = unit[members[first:stop] - rows.start]
                designs = [*(x[row, :, first:stop] for x in term.designs), np.ones((1, len(own)))]
                sums = [_summing_matrix(x, own, len(self)) for x in designs]
                self.parts.append(Part(term, own, designs, sums))

    def __len__(self) -> int:
        """The number of units in the batch."""
        return len(self.numbers)

    def along_frailty(self, point: Array, z: Array) -> Array:
        """Each unit's log-likelihood given its frailty z, with its first two derivatives in z.

        These are the three rows of the result. Terms that do not depend on z may be left out.
        """
        totals = np.zeros((3, len(self)))
        for part in self.parts:
            jet = self._jet(part, point, Jet.variable(z[None, part.unit], 0), derivatives=False)
            terms = jet.value, jet.gradient.get(0, 0.0), jet.hessian.get((0, 0), 0.0)
            for total, term in zip(totals, terms, strict=True):
                total += np.bincount(part.unit, np.ravel(term * part.designs[-1]), len(self))
        return totals

    def conditional(self, point: Array, z: Array) -> tuple[Array, Array, list[Jet]]:
        """Each unit's log-likelihood given each value z of its frailty, with its gradient.

        The Jacobians from standardised residuals to gaps are left out. Three things are returned:
        the values, of shape (units, nodes); their gradients in all coordinates but the loadings, of
        shape (units, size, nodes); and the terms with their derivatives, which `hessians` takes.
        """
        value = np.zeros(z.T.shape)
        gradient = np.zeros((len(self), self.coordinates.size, len(z)))
        jets = [self._jet(x, point, Jet(z[:, x.unit]), derivatives=True) for x in self.parts]
        for part, jet in zip(self.parts, jets, strict=True):
            shape = len(z), len(part.unit)
            value += part.sums[-1] @ np.broadcast_to(jet.value, shape).T
            for k, slope in jet.gradient.items():
                columns, _, sums = part.variable(k)
                by_unit = sums @ np.broadcast_to(slope, shape).T
                gradient[:, columns] += by_unit.reshape(len(self), -1, len(z))
        return value, gradient, jets

    def hessians(self, jets: list[Jet], weights: Array) -> Array:
        """Sum each unit's Hessians given its frailty over the quadrature nodes, with these weights.

        `jets` are the log-likelihood's terms, as `conditional` returns them. Several sums are taken
        at once: `weights` is (sums, nodes, units), and the result is (sums, units, size, size).
        """
        size = self.coordinates.size
        # A jet holds each mixed derivative once. So only half of each matrix is filled in, with
        # the diagonal blocks halved, and its transpose is added at the end.
        half = np.zeros((len(self), size, len(weights), size))
        for part, jet in zip(self.parts, jets, strict=True):
            each = weights[..., part.unit]
            for (k, m), curvature in jet.hessian.items():
                (rows, _, sums), (columns, design, _) = part.variable(k), part.variable(m)
                # A node without weight may lie so far out that its derivatives have overflowed.
                means = np.einsum("sqn,qn->ns", each, np.where(each[0] > 0, curvature, 0))
                right = (means / 2 if k == m else means)[..., None] * design.T[:, None]
                block = sums @ right.reshape(len(right), -1)
                half[:, rows, :, columns] += block.reshape(len(self), -1, *right.shape[1:])
        half = np.moveaxis(half, 2, 0)
        return half + half.mT

    def totals(self, point: Array) -> Totals:
        """Each unit's log-likelihood without a frailty, with its gradient and Hessian.

        The Jacobians from standardised residuals to gaps are left for the caller to add.
        """
        value, gradient, jets = self.conditional(point, np.zeros((1, len(self))))
        (hessian,) = self.hessians(jets, np.ones((1, 1, len(self))))
        return Totals(value[:, 0], gradient[..., 0], hessian)

    def _jet(self, part: Part, point: Array, z: Jet, *, derivatives: bool) -> Jet:
        """One signed term of the log-likelihood in each interval, given the frailty of its unit."""
        term, loadings = part.term, point[self.coordinates.loadings]
        residuals = [
            Jet((point[own] @ design)[None])
            for own, design in zip(term.columns, part.designs, strict=False)
        ]
        if len(loadings) and term.formula is not log_slope:
            residuals = [x - z * loadings[j] for x, j in zip(residuals, term.types, strict=True)]
        jet = self.likelihood.jet(term, residuals, point[None], derivatives)
        return jet if term.sign > 0 else -jet


def batches(likelihood: Likelihood, data_set: int) -> Iterator[tuple[Likelihood, int, slice]]:
    """Split a data set into batches of whole units, and give (likelihood, data_set, rows) for each.

    `rows` is the slice of the batch's intervals, and the three are the arguments of `Units`. It
    raises ValueError unless the intervals have unit numbers and are sorted by them.
    """
    stack = likelihood.stack
    first, stop = np.searchsorted(stack.owner, [data_set, data_set + 1])
    unit = stack.intervals.unit[first:stop]
    if len(unit) < stop - first or (np.diff(unit) < 0).any():
        raise ValueError("The intervals must say whose they are, and be sorted by unit.")
    size = min(BATCH, MOST_ENTRIES // likelihood.coordinates.size**2 + 1)
    edges = first + np.unique([*np.searchsorted(unit, unit[::size]), len(unit)])
    return ((likelihood, data_set, slice(*ends)) for ends in pairwise(edges))


def _summing_matrix(design: Array, unit: Indices, units: int) -> Any:
    """A sparse matrix whose entry (u * width + k, i) is design[k, i] if interval i is unit u's."""
    from scipy.sparse import csc_array  # slow to import, and most fits never come here

    width, count = design.shape
    rows = unit[:, None] * width + np.arange(width)
    entries = design.T.ravel(), rows.ravel(), width * np.arange(count + 1)
    return csc_array(entries, shape=(units * width, count))
