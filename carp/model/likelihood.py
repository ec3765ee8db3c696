"""The log-likelihood of the paper's Section 4, with its exact score and Hessian.

An interval that ends in an event of type d contributes

    L_i = D_d(a_i^-) / S(a_{i-1}),
    D_d = f_d(its age) P(the other gap > its age | this gap),

and one that ends because observation stopped contributes S(a_i^-) / S(a_{i-1}), all under the
covariates in force during the interval. One age in a_{i-1} is zero, so the denominator is the
marginal survival function of the type that is still waiting.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from carp.model.copulas import Copula
from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array, Indices, Jet
from carp.model.marginals import Marginal
from carp.model.predictors import Coordinates, Totals
from carp.model.process import Model, Process
from carp.model.special import log_normal_survival

BLOCK = 4096  # intervals taken at once, so that the arrays of a long log stay in the cache


class Age(NamedTuple):
    """One type's age in each interval, as a standardised residual of that type's marginal."""

    marginal: Marginal
    residual: Jet
    precision: Jet

    def log_density(self) -> Jet:
        return self.marginal.log_density(self.residual, self.precision)

    def score(self) -> Jet:
        return self.marginal.normal_score(self.residual, self.precision)


def event(copula: Copula, theta: Jet, own: Age, other: Age) -> Jet:
    """log D_d."""
    return own.log_density() + copula.log_conditional_survival(own.score(), other.score(), theta)


def tied_event(copula: Copula, theta: Jet, own: Age) -> Jet:
    """log D_d when the other type occurred at the same instant: any gap exceeds an age of zero."""
    return own.log_density()


def denominator(copula: Copula, theta: Jet, waiting: Age) -> Jet:
    """-log S(a_{i-1})."""
    return -log_normal_survival(waiting.score())


def censored(copula: Copula, theta: Jet, first: Age, second: Age) -> Jet:
    """log S(a_i^-)."""
    return copula.integrated_log_survival(first.score(), second.score(), theta)


class Term(NamedTuple):
    """One of the formulas above, with the intervals that it applies to."""

    formula: Callable[..., Jet]
    types: tuple[int, ...]  # whose marginal each age follows
    designs: tuple[Array, ...]  # `point @ design` is that age's residual


class Likelihood:
    """The log-likelihood of a model on intervals whose ages and covariates are known."""

    def __init__(self, model: Model, intervals: Intervals) -> None:
        self.model = model
        self.intervals = intervals
        self.coordinates = Coordinates(model, intervals)
        self.terms = [
            term
            for start in range(0, len(intervals), BLOCK)
            for term in self._terms(slice(start, start + BLOCK))
        ]

    def __call__(self, process: Process) -> float:
        """The log-likelihood at these parameters."""
        return self.evaluate(self.coordinates.point(process), derivatives=False).value

    def evaluate(self, point: Array, *, derivatives: bool = True) -> Totals:
        """The value, gradient and Hessian at a point; the value is -inf outside the model."""
        coordinates, copula = self.coordinates, self.model.copula
        totals = Totals(len(point))
        linear = point[: coordinates.types * coordinates.width]
        at_precision = range(0, len(linear), coordinates.width)

        def variable(value: Array | float, key: int) -> Jet:
            return Jet.variable(value, key) if derivatives else Jet(value)

        theta = copula.from_coordinate(variable(point[-1], len(point) - 1))
        inside = not copula.parameter or copula.admits(theta.value)
        if not inside or min(linear[:: coordinates.width]) <= 0:
            totals.value = -np.inf
            return totals

        precisions = [variable(point[k], k) for k in at_precision]
        for formula, types, designs in self.terms:
            ages = [
                Age(self.model.marginals[j], variable(linear.dot(designs[k]), k), precisions[j])
                for k, j in enumerate(types, start=-len(types))
            ]
            totals.add(formula(copula, theta, *ages), designs)

        # The density of a gap w is that of its residual times precision / w.
        for k, n, log_gaps in zip(
            at_precision, coordinates.events, coordinates.log_gap_sums, strict=True
        ):
            totals.value += n * np.log(point[k]) - log_gaps
            totals.gradient[k] += n / point[k]
            totals.hessian[k, k] -= n / point[k] ** 2
        return totals

    def _terms(self, block: slice) -> Iterator[Term]:
        rows = self.intervals[block]
        kind, start, end = rows.kind, rows.start_age, rows.end_age
        observed, tied = kind != CENSORED, np.minimum(end[:, 0], end[:, 1]) == 0
        waiting = (start[:, 1] > start[:, 0]).astype(np.intp)
        first, second = self.model.marginals
        # Types with one law for their residuals share a term, which halves the calls into NumPy.
        pooled = first is second and not first.has_shape

        def terms(
            formula: Callable[..., Jet], applies: NDArray[np.bool_], ages: Array, *kinds: Indices
        ) -> Iterator[Term]:
            for j in (0,) if pooled else (0, 1):
                (chosen,) = (applies if pooled else applies & (kinds[0] == j)).nonzero()
                if len(chosen):
                    every = len(chosen) == len(rows)
                    keep, where = (slice(None), block) if every else (chosen, chosen + block.start)
                    designs = tuple(
                        self.coordinates.design(k[keep], ages[keep], where) for k in kinds
                    )
                    yield Term(formula, (j, 1 - j)[: len(kinds)], designs)

        yield from terms(event, observed & ~tied, end, kind, 1 - kind)
        yield from terms(tied_event, observed & tied, end, kind)
        yield from terms(censored, ~observed, end, waiting, 1 - waiting)
        yield from terms(denominator, start[:, 0] + start[:, 1] > 0, start, waiting)
