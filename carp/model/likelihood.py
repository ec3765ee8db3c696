"""The log-likelihood with its gradient and Hessian, computed quickly for the optimiser.

The mathematics is in `formulas`, and `Process.log_contributions` applies it in the plain way. Here
the same formulas are applied to blocks of intervals that need the same one, and to many data sets
at once.

The formulas give the density of a standardised residual r. The density of the gap w is that times
(dr / d log w) / w. For a spline that derivative varies, and is a term of its own, `log_slope`. For
any other family it is one over the scale, which `add_jacobians` adds once for all the events.
"""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from carp.model.coordinates import Coordinates
from carp.model.copulas import Copula
from carp.model.formulas import Age, log_subdensity, log_survival
from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices, Jet
from carp.model.process import Model, Process
from carp.model.special import log
from carp.model.stack import Block, Stack
from carp.model.totals import Rows, Totals

TILE = 32_768  # intervals taken at once: enough to outweigh Python's overhead, and fit the cache


def log_slope(copula: Copula, theta: Sequence[Jet], slope: Age) -> Jet:
    """The log-Jacobian term of an event whose marginal is a spline, or 0 in an entry of padding.

    `slope.residual` holds the derivative of the standardised residual in the log gap. The copula
    and `theta` are unused, and are there so that all the likelihood's formulas are called alike.
    """
    return log(slope.residual + (slope.residual.value == 0))


# For each role of a block: the sign with which it enters the log-likelihood, and its formula.
FORMULAS: dict[str, tuple[int, Callable[..., Jet]]] = {
    "event": (+1, log_subdensity),
    "censored": (+1, log_survival),
    "start": (-1, log_survival),
}


class Term(NamedTuple):
    """One of the formulas, with the intervals to which it applies.

    Attributes:
        sign: +1 for a numerator of the likelihood, and -1 for a denominator.
        formula: A function of the copula, its parameters and the ages.
        block: The intervals.
        types: The types whose ages the formula takes, in its order.
        columns: For each of those types, the coordinates on which its residual depends.
        designs: For each, the matrices that take those coordinates to the residuals.
    """

    sign: int
    formula: Callable[..., Jet]
    block: Block
    types: tuple[int, ...]
    columns: list[slice]
    designs: list[Array]


class Likelihood:
    """The log-likelihood of a model on each of a stack of sets of intervals, or on just one."""

    def __init__(self, model: Model, intervals: Intervals | Stack) -> None:
        """Group the intervals into the likelihood's terms, and build their design matrices."""
        self.model, self.stack = model, Stack.of(intervals)
        self.coordinates = Coordinates(model, self.stack)
        self.terms = [term for block in self.stack.blocks for term in self._terms(block)]

    def __call__(self, process: Process) -> float:
        """The log-likelihood of all the intervals at these parameters."""
        points = self.coordinates.points(process)
        return float(self.evaluate(points, derivatives=False).value.sum())

    def evaluate(
        self, points: Array, sets: Indices | None = None, *, derivatives: bool = True
    ) -> Totals:
        """The log-likelihood of data set `sets[i]` at `points[i]`, with its gradient and Hessian.

        A point holds the parameters in the optimiser's coordinates. Outside the parameter space the
        log-likelihood is -inf.
        """
        coordinates, stack = self.coordinates, self.stack
        sets = np.arange(len(points)) if sets is None else sets
        inside = self.model.copula.admits(coordinates.thetas(points))
        for slopes in coordinates.slopes:
            inside &= points[:, slopes].min(axis=1) > 0
        totals = self.sum_terms(points, np.where(inside, sets, -1), derivatives)
        totals.value[:] -= stack.log_gap_sums[sets].sum(axis=1)
        self.add_jacobians(totals, np.where(inside[:, None], points, 1), stack.events[sets])
        totals.value[~inside] = -np.inf
        return totals

    def in_single_precision(self) -> "Likelihood":
        """Return a copy of this likelihood that computes its terms in float32, which is quicker.

        They have about 7 digits, which is enough for the optimiser's first steps.
        """
        single = copy.copy(self)
        single.terms = [
            term._replace(
                block=replace(term.block, present=term.block.present.astype(np.float32)),
                designs=[design.astype(np.float32) for design in term.designs],
            )
            for term in self.terms
        ]
        return single

    def sum_terms(self, points: Array, sets: Indices, derivatives: bool) -> Totals:
        """The log-likelihood of the standardised residuals at each point, with its derivatives.

        `points` are parameter vectors, and `sets` gives the data set of each. Where that is -1 the
        results are zero. The Jacobians from residuals to gaps are left for the caller to add.
        """
        totals = Totals.zeros(*points.shape)
        for term, members, rows, jet in self._jets(points, sets, derivatives):
            for total, part in zip(totals, rows.summed(jet, self.coordinates.size), strict=True):
                total[members] += term.sign * part
        totals.hessian[:] += totals.hessian.mT
        return totals

    def add_jacobians(self, totals: Totals, points: Array, events: Array | Indices) -> None:
        """Add to `totals` the log Jacobian log(1 / scale) of every event, except under a spline.

        `events` holds the counts of events, with a row for each point and a column for each type.
        """
        value, gradient, hessian = totals
        for j, k in self._precisions():
            value += events[:, j] * np.log(points[:, k])
            gradient[:, k] += events[:, j] / points[:, k]
            hessian[:, k, k] -= events[:, j] / points[:, k] ** 2

    def jet(self, term: Term, residuals: Sequence[Jet], points: Array, derivatives: bool) -> Jet:
        """Evaluate one term of the log-likelihood at these standardised residuals, before its sign.

        The residuals and the result have a row for each parameter vector in `points`, and a column
        for each interval. With `derivatives`, the result carries its first two derivatives. In
        their keys, n residuals are numbered -n to -1, and a parameter by its index in a point.
        """
        model, coordinates = self.model, self.coordinates

        def variable(given: Jet, key: int) -> Jet:
            """Mark a value as differentiation variable number `key`, if derivatives are wanted."""
            return Jet.variable(given.value, key) if derivatives else given

        def coordinate(key: int) -> Jet:
            """Entry `key` of each parameter vector, as a column in which to differentiate."""
            return variable(Jet(points[:, key, None]), key)

        ages = [
            Age(model.marginals[j], variable(residuals[k], k), coordinate(term.columns[k].start))
            for k, j in enumerate(term.types, -len(term.types))
        ]
        keys = model.among(range(coordinates.theta.start, coordinates.size), term.types)
        theta = [model.copula.from_coordinate(coordinate(k)) for k in keys if len(ages) > 1]
        return term.formula(model.copula, theta, *ages)

    def interval_gradients(self, points: Array) -> Array:
        """The gradient of each interval's log-likelihood in the optimiser's coordinates, by row."""
        stack = self.stack
        gradients = np.zeros((len(stack.intervals), self.coordinates.size))
        for term, members, rows, jet in self._jets(points, np.arange(len(points)), True):
            real = rows.present > 0
            intervals = term.block.intervals[term.block.row_of[members]][real]
            for k, slope in jet.gradient.items():
                columns, design = rows.variable(k)
                slopes = np.broadcast_to(slope, real.shape)[real, None]
                gradients[intervals, columns] += term.sign * slopes * design.mT[real]
        for j, k in self._precisions():
            gradients[:, k] += (stack.intervals.kind == j) / points[stack.owner, k]
        return gradients

    def _jets(
        self, points: Array, sets: Indices, derivatives: bool
    ) -> Iterator[tuple[Term, Indices, Rows, Jet]]:
        """Evaluate each term of the log-likelihood, for a few parameter vectors at a time.

        `points` are those vectors, and `sets` gives the data set of each, or -1 to skip it. Each
        item yielded holds the term, the indices of the points, the design matrices of their
        intervals, and the term's values there, with derivatives if they are wanted.
        """
        if self.model.frailty:
            raise ValueError("This model has a frailty. Use `frailty.likelihood_of`.")
        for term in self.terms:
            row_of, present = term.block.row_of[sets], term.block.present
            (wanted,) = ((row_of >= 0) & (sets >= 0)).nonzero()
            # Beyond three types, each further one about doubles the arrays of a formula.
            tile = TILE // 2 ** max(len(term.types) - 3, 0)
            at_once = max(tile // present.shape[1], 1)
            for start in range(0, len(wanted), at_once):
                members = wanted[start : start + at_once]
                point, chosen = points[members].astype(present.dtype), _as_slice(row_of[members])
                rows = Rows(present[chosen], term.columns, [x[chosen] for x in term.designs])
                residuals = [
                    Jet((point[:, None, own] @ design)[:, 0])
                    for own, design in zip(term.columns, rows.designs, strict=True)
                ]
                yield term, members, rows, self.jet(term, residuals, point, derivatives)

    def _precisions(self) -> Iterator[tuple[int, int]]:
        """Yield (j, k) for each type j with no spline, whose 1 / scale is optimiser parameter k."""
        for j, slopes in enumerate(self.coordinates.slopes):
            if not self.model.marginals[j].n_shape:
                yield j, slopes.start

    def _terms(self, block: Block) -> Iterator[Term]:
        """Yield the one or two log-likelihood terms to which a group of intervals contributes.

        The main term is a log density if `block` holds events, and otherwise a log survival
        probability. Events whose marginal is a spline also yield a log-Jacobian term, the log of
        the derivative of their standardised residual in the log gap.
        """
        marginals, coordinates, types = self.model.marginals, self.coordinates, block.types
        designs = [self.stack.design(block, j, marginals[j], coordinates.free[j]) for j in types]
        yield Term(
            *FORMULAS[block.role], block, types, [coordinates.blocks[j] for j in types], designs
        )
        if block.role == "event" and marginals[j := types[0]].n_shape:
            slopes = self.stack.design(block, j, marginals[j], coordinates.free[j], slope=True)
            yield Term(+1, log_slope, block, (j,), [coordinates.slopes[j]], [slopes])


def _as_slice(rows: Indices) -> Indices | slice:
    """The rows as a slice if they are consecutive, since indexing by a slice makes no copy."""
    return slice(rows[0], rows[-1] + 1) if (rows[1:] - rows[:-1] == 1).all() else rows
