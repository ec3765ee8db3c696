"""The log-likelihood with its gradient and Hessian, computed quickly for the optimiser.

The mathematics is in `formulas`, and `Process.log_contributions` applies it in the plain way. Here
the same formulas are applied to blocks of intervals that need the same one, and to many data sets
at once.

The formulas give the density of a standardised residual r. The density of the gap w is that times
(dr / d log w) / w. For a spline that derivative varies, and is a term of its own, `log_slope`. For
any other family it is one over the scale, which `add_jacobians` adds once for all the events.
"""

from collections.abc import Callable, Iterator, Sequence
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

TILE = 8192  # intervals taken at once, so that their arrays stay in the cache


def log_slope(copula: Copula, theta: Sequence[Jet], slope: Age) -> Jet:
    """The log of a spline residual's derivative in the log gap. In padding that derivative is 0."""
    return log(slope.residual + (slope.residual.value == 0))


# For each role of a block: the sign with which its formula enters the log-likelihood, and that.
FORMULAS: dict[str, tuple[int, Callable[..., Jet]]] = {
    "event": (+1, log_subdensity),
    "censored": (+1, log_survival),
    "start": (-1, log_survival),
}


class Term(NamedTuple):
    """One of the formulas above, with the intervals that it applies to."""

    sign: int
    formula: Callable[..., Jet]
    block: Block
    types: tuple[int, ...]
    columns: list[slice]
    designs: list[Array]


class Likelihood:
    """The log-likelihood of a model on each of a stack of sets of intervals, or on just one."""

    def __init__(self, model: Model, intervals: Intervals | Stack) -> None:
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
        """The value, gradient and Hessian of `sets[i]` at `points[i]`; -inf outside the model."""
        coordinates, stack = self.coordinates, self.stack
        sets = np.arange(len(points)) if sets is None else sets
        inside = self.model.copula.admits(coordinates.thetas(points))
        for slopes in coordinates.slopes:
            inside &= points[:, slopes].min(axis=1) > 0
        value, gradient, hessian = totals = Totals.zeros(*points.shape)
        for term, members, rows, jet in self._jets(points, np.where(inside, sets, -1), derivatives):
            for total, part in zip(totals, rows.summed(jet, coordinates.size), strict=True):
                total[members] += term.sign * part
        hessian += hessian.mT

        # The density of a gap w is that of its residual, times its slope in log w, over w.
        # Except for a spline, that slope is the precision.
        value -= stack.log_gap_sums[sets].sum(axis=1)
        for j, k in self._precisions():
            events, precision = stack.events[sets, j], np.where(inside, points[:, k], 1)
            value += events * np.log(precision)
            gradient[:, k] += events / precision
            hessian[:, k, k] -= events / precision**2
        value[~inside] = -np.inf
        return totals

    def interval_gradients(self, points: Array) -> Array:
        """(intervals, size): each interval's part of its set's gradient."""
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
        """Each term, for a tile of the points at a time. A set of -1 is skipped."""
        model, coordinates = self.model, self.coordinates

        def variable(value: Array, key: int) -> Jet:
            return Jet.variable(value, key) if derivatives else Jet(value)

        for term in self.terms:
            row_of, present = term.block.row_of[sets], term.block.present
            (wanted,) = ((row_of >= 0) & (sets >= 0)).nonzero()
            at_once = max(TILE // present.shape[1] >> max(len(term.types) - 3, 0), 1)
            keys = model.among(range(coordinates.theta.start, coordinates.size), term.types)
            for start in range(0, len(wanted), at_once):
                members = wanted[start : start + at_once]
                point, chosen = points[members], _as_slice(row_of[members])
                rows = Rows(present[chosen], term.columns, [x[chosen] for x in term.designs])
                ages = [
                    Age(
                        model.marginals[j],
                        variable((point[:, None, own] @ rows.designs[k])[:, 0], k),
                        variable(point[:, own.start, None], own.start),
                    )
                    for k, (j, own) in enumerate(
                        zip(term.types, term.columns, strict=True), -len(term.types)
                    )
                ]
                theta = [
                    model.copula.from_coordinate(variable(point[:, k, None], k))
                    for k in (keys if len(ages) > 1 else ())
                ]
                yield term, members, rows, term.formula(model.copula, theta, *ages)

    def _precisions(self) -> Iterator[tuple[int, int]]:
        """Each type that has a single slope, and where that stands in a point."""
        for j, slopes in enumerate(self.coordinates.slopes):
            if not self.model.marginals[j].n_shape:
                yield j, slopes.start

    def _terms(self, block: Block) -> Iterator[Term]:
        marginals, coordinates, types = self.model.marginals, self.coordinates, block.types
        designs = [self.stack.design(block, j, marginals[j], coordinates.free[j]) for j in types]
        yield Term(
            *FORMULAS[block.role], block, types, [coordinates.blocks[j] for j in types], designs
        )
        if block.role == "event" and marginals[j := types[0]].n_shape:
            slopes = self.stack.design(block, j, marginals[j], coordinates.free[j], slope=True)
            yield Term(+1, log_slope, block, (j,), [coordinates.slopes[j]], [slopes])


def _as_slice(rows: Indices) -> Indices | slice:
    """Consecutive rows need no copy."""
    return slice(rows[0], rows[-1] + 1) if (rows[1:] - rows[:-1] == 1).all() else rows
