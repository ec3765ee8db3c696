"""Penalties that keep an estimate away from the edges of the parameter space."""

from typing import NamedTuple

import numpy as np

from carp.estimation.dependence import correlation
from carp.model.coordinates import Coordinates
from carp.model.copulas import correlations
from carp.model.jet import Array, Jet
from carp.model.special import log
from carp.model.totals import Rows, Totals


class Penalty(NamedTuple):
    """The weights of two terms that are added to a log-likelihood.

    Attributes:
        dependence: The weight of the log determinant of the types' correlation matrix. That term is
            0 under independence and falls without limit towards perfect dependence. For a copula of
            one parameter it is log(1 - rho^2).
        frailty: The weight of the log of the sum of (loading / scale)^2, which falls without limit
            as the frailty vanishes. A weight of 1/2 is the penalty of Chung and others (2013).
    """

    dependence: float = 0.0
    frailty: float = 0.0

    def __call__(self, coordinates: Coordinates, points: Array) -> Totals:
        """The penalty to add to the log-likelihood at each parameter vector, with its derivatives.

        It falls without limit towards perfect dependence, or a zero frailty, if that has a weight.
        """
        model, rows = coordinates.model, Rows(np.ones((len(points), 1)), [], [])

        def variables(block: slice) -> list[Jet]:
            """One block of the optimiser's coordinates, as variables in which to differentiate."""
            return [Jet.variable(points[:, k, None], k) for k in range(block.start, block.stop)]

        theta = map(model.copula.from_coordinate, variables(coordinates.theta))
        _, variances = correlations.regressions([correlation(model, each) for each in theta])
        total = sum(map(log, variances), Jet(0 * rows.present)) * self.dependence
        if self.frailty and model.frailty:
            squares = (loading * loading for loading in variables(coordinates.loadings))
            total += log(sum(squares, Jet(0.0))) * self.frailty
        value, gradient, half = rows.summed(total, coordinates.size)
        return Totals(value, gradient, half + half.mT)
