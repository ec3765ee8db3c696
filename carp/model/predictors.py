"""Coordinates in which every standardised residual is linear in the parameters.

Type j's residual (log age - mu_j - B[j] . x) / scale_j is written as

    precision_j * (log age - its mean) - c_j0 - c_j . (x - its mean) / its sd.

The optimiser works on (precision_j, c_j0, c_j) for each type, and then the copula's coordinate
for theta. In these the log-likelihood is nearly concave, its Hessian is a weighted cross-product of
fixed matrices, and nothing depends on the units of time or of a covariate.
"""

import numpy as np

from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices, Jet
from carp.model.process import Model, Process


class Coordinates:
    """The map between a `Process` and the optimiser's point, for one set of intervals."""

    def __init__(self, model: Model, intervals: Intervals) -> None:
        self.model = model
        self.types = len(model.marginals)
        self.width = intervals.covariates.shape[1] + 2
        covariates, n = np.ascontiguousarray(intervals.covariates.T), len(intervals)
        self.mean = covariates.sum(axis=1) / n
        centred = self.mean[:, None] - covariates
        self.sd = np.sqrt(np.vecdot(centred, centred) / n)
        self.sd[self.sd == 0] = 1
        self._regressors = centred / self.sd[:, None]
        ends = enumerate(intervals.end_age.T)
        gaps = [ages.compress(intervals.kind == j) for j, ages in ends]
        self.events = np.array([len(gap) for gap in gaps], dtype=float)
        self.log_gap_sums = np.array([np.log(gap).sum() for gap in gaps])
        self.log_gap_mean = self.log_gap_sums / np.maximum(self.events, 1)

    def design(self, kind: Indices, ages: Array, rows: slice | Indices) -> Array:
        """The matrix A with `point @ A` the residual of type `kind[i]` at `ages[i, kind[i]]`.

        `kind` and `ages` are those of the intervals `rows`.
        """
        design = np.empty((self.types, self.width, len(kind)))
        first, second = design
        first[0] = np.log(np.where(kind, ages[:, 1], ages[:, 0])) - self.log_gap_mean.take(kind)
        first[1] = -1
        first[2:] = self._regressors[:, rows]
        np.multiply(first, kind.astype(float), out=second)
        first -= second
        return design.reshape(-1, len(kind))

    def point(self, process: Process) -> Array:
        intercept = process.locations(self.mean) - self.log_gap_mean
        blocks = np.column_stack([np.ones(self.types), intercept, process.coefficients * self.sd])
        copula = self.model.copula
        theta = [copula.to_coordinate(process.theta)] if copula.parameter else []
        return np.concatenate([(blocks / process.scale[:, None]).ravel(), theta])

    def process(self, point: Array) -> Process:
        blocks = point[: self.types * self.width].reshape(self.types, self.width)
        scale = 1 / blocks[:, 0]
        coefficients = blocks[:, 2:] * scale[:, None] / self.sd
        mu = self.log_gap_mean + blocks[:, 1] * scale - coefficients @ self.mean
        copula = self.model.copula
        theta = float(copula.from_coordinate(Jet(point[-1])).value) if copula.parameter else 0.0
        return Process(self.model, mu, scale, coefficients, theta)

    def jacobian(self, point: Array) -> Array:
        """The derivative of `process(point).vector()` in the point."""
        process, slopes = self.process(point), self.width - 2
        jacobian = np.zeros((len(point), len(point)))
        for j, scale in enumerate(process.scale):
            first, row = j * self.width, 2 * self.types + j * slopes
            b, c = slice(row, row + slopes), slice(first + 2, first + self.width)
            jacobian[j, first] = scale * (self.log_gap_mean[j] - process.mu[j])
            jacobian[j, first + 1] = scale
            jacobian[j, c] = -scale * self.mean / self.sd
            jacobian[self.types + j, first] = -(scale**2)
            jacobian[b, first] = -scale * process.coefficients[j]
            jacobian[b, c] = np.diag(scale / self.sd)
        if self.model.copula.parameter:
            jacobian[-1, -1] = self.model.copula.from_coordinate(
                Jet.variable(point[-1], 0)
            ).gradient[0]
        return jacobian


class Totals:
    """Sums of terms, with their gradient and Hessian in the point.

    A jet's variable k >= 0 is `point[k]`; a variable k < 0 is the residual `point @ designs[k]`.
    """

    def __init__(self, size: int) -> None:
        self.value = 0.0
        self.gradient = np.zeros(size)
        self.hessian = np.zeros((size, size))

    def add(self, terms: Jet, designs: tuple[Array, ...]) -> None:
        total = np.add.reduce
        self.value += total(terms.value)
        linear = slice(len(designs[0]))
        for k, slope in terms.gradient.items():
            if k < 0:
                self.gradient[linear] += designs[k].dot(slope)
            else:
                self.gradient[k] += total(slope)
        rows: slice | int
        columns: slice | int
        for (k, m), curvature in terms.hessian.items():
            if m < 0:
                rows, columns, block = linear, linear, (designs[k] * curvature).dot(designs[m].T)
            else:
                if not isinstance(curvature, np.ndarray):
                    curvature = np.full(designs[0].shape[1], curvature)
                rows, columns = (linear if k < 0 else k), m
                block = designs[k].dot(curvature) if k < 0 else total(curvature)
            self.hessian[rows, columns] += block
            if k != m:
                self.hessian[columns, rows] += block.T
