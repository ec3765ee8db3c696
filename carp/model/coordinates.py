"""The optimiser's coordinates, in which every standardised residual is linear in the parameters.

Type j's residual (log age - mu_j - B[j] . x - loading_j Z) / scale_j is written as

    precision_j * (log age - its mean) - c_j0 - c_j . (x - its mean) / its sd - c_jZ Z.

A point holds (precision_j, c_j0, c_j) for each type in turn, then each c_jZ if there is a frailty,
and last the copula's coordinates for theta. In these coordinates the log-likelihood is nearly
concave, its Hessian is a weighted cross-product of fixed matrices, and nothing depends on the units
of time or of a covariate. A spline has several slopes in place of the precision: the weights of its
basis functions, divided by the scale.
"""

import numpy as np

from carp.model.jet import Array, Jet
from carp.model.process import Model, Process
from carp.model.stack import Stack

LEAST_SLOPE = 1e-3  # of a spline, which may be all but flat between two modes


class Coordinates:
    """The map between a stack of processes and the optimiser's points, one for each set."""

    def __init__(self, model: Model, stack: Stack) -> None:
        """Work out each parameter's place in the optimiser's vector, and its lower bound there."""
        self.model, self.stack = model, stack
        self.free = model.free(stack.mean.shape[1])
        self.blocks: list[slice] = []  # each type's coordinates
        self.slopes: list[slice] = []  # the first of those
        first = 0
        for marginal, free in zip(model.marginals, self.free, strict=True):
            self.slopes.append(slice(first, first + 1 + marginal.n_shape))
            self.blocks.append(slice(first, first := self.slopes[-1].stop + 1 + int(free.sum())))
        self.intercepts = [slopes.stop for slopes in self.slopes]  # the places of the c_j0
        # The last two blocks of a point lie where they do in a vector of parameters.
        self.layout = model.layout(int(self.free.sum()))
        self.loadings, self.theta = self.layout.loadings, self.layout.theta
        self.size = self.theta.stop
        self.lower = np.full(self.size, -np.inf)
        self.lower[self.theta] = model.copula.least_coordinate
        for marginal, slopes in zip(model.marginals, self.slopes, strict=True):
            if marginal.n_shape:
                self.lower[slopes] = LEAST_SLOPE

    def points(self, process: Process) -> Array:
        """Convert the model's parameters to the optimiser's coordinates, a row for each data set.

        `process` is one process for all the data sets, or a stack with one for each.
        """
        stack, points = self.stack, np.zeros((len(self.stack), self.size))
        intercepts = process.given(0.0).locations(stack.mean) - stack.log_gap_mean
        for j, (marginal, shape) in enumerate(process.margins()):
            block, slopes = self.blocks[j], self.slopes[j]
            points[:, slopes] = marginal.weights(shape)
            points[:, slopes.stop] = intercepts[:, j]
            effects = process.coefficients[..., j, :] * stack.sd
            points[:, slopes.stop + 1 : block.stop] = effects[:, self.free[j]]
            points[:, block] /= process.scale[..., j, None]
        if process.model.frailty:
            points[:, self.loadings] = process.loadings / process.scale
        points[:, self.theta] = self.model.copula.to_coordinate(process.theta)
        return points

    def thetas(self, points: Array) -> Array:
        """The copula's parameters on their usual scale, for each of the optimiser's vectors."""
        return self.model.copula.from_coordinate(Jet(points[:, self.theta])).value

    def parameters(self, points: Array) -> tuple[Process, Array]:
        """Convert the optimiser's vectors to the model's parameters, with that map's Jacobians.

        The results are a `Process` with one set of parameters for each row of `points`, and the
        derivatives of its `vector()`, with shape (points, parameters, coordinates).

        Every parameter before theta is an offset, plus its type's scale times a linear form in the
        point. That scale is one over another linear form, whose coefficients are in `shares`.
        """
        stack, layout = self.stack, self.layout
        forms, offsets = np.zeros((len(points), self.size, self.size)), np.zeros(points.shape)
        offsets[:, layout.mu] = stack.log_gap_mean
        shares = np.zeros((self.theta.start, self.size))
        effect, shape = layout.effects.start, layout.shape.start
        for j, (marginal, slopes) in enumerate(zip(self.model.marginals, self.slopes, strict=True)):
            own = [j, layout.scale.start + j]
            forms[:, j, slopes.stop] = 1
            for column, k in enumerate(np.flatnonzero(self.free[j]), start=slopes.stop + 1):
                forms[:, j, column] = -stack.mean[:, k] / stack.sd[:, k]
                forms[:, effect, column] = 1 / stack.sd[:, k]
                own.append(effect)
                effect += 1
            for column in range(slopes.start + 1, slopes.stop):
                forms[:, shape, column] = 1
                own.append(shape)
                shape += 1
            if self.model.frailty:
                own.append(layout.loadings.start + j)
                forms[:, own[-1], own[-1]] = 1
            shares[own, slopes] = marginal.shares
        margins = slice(self.theta.start)
        scales = 1 / (shares * points[:, None]).sum(axis=2)
        linear = (forms[:, margins] * points[:, None]).sum(axis=2)
        linear[:, layout.scale] = 1
        forms[:, margins] -= (scales * linear)[..., None] * shares
        forms[:, margins] *= scales[..., None]
        theta = self.model.copula.from_coordinate(Jet.variable(points[:, self.theta], 0))
        last = np.arange(self.theta.start, self.size)
        forms[:, last, last] = theta.gradient[0]
        vector = offsets + np.column_stack([scales * linear, theta.value])
        return Process.from_vector(self.model, vector), forms
