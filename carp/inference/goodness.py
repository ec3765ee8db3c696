"""Tests of whether a fit's time-rescaled residuals are standard exponential.

Let R be the rise in a type's cumulative intensity H since its last event, and S(r) = exp(-r). Then

    X(r) = sum over events of psi_r(R) - integral of psi_r(R) dH,
    psi_r(R) = S(r) / S(R) for R <= r, and 0 beyond,

is n times the difference between the residuals' empirical distribution function and the
exponential one. Written in this way, it also takes censored residuals. In a long log X is a
Gaussian process.

The parameters were estimated from the same events, which makes X smaller. Tests that ignore this
almost never reject. Estimation removes from psi its projection on the derivatives of the log
hazards, so the covariance of X is the integral of the products of what is left.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import chdtrc, ndtr

from carp.estimation.engine import estimate
from carp.estimation.result import Estimation
from carp.inference.hazards import ages_within, hazard_slopes, marginal_hazard, span
from carp.inference.ordering import canonical_order
from carp.inference.residuals import Rescaled, given_frailty, rescaled, unrounded
from carp.model.intensity import increments
from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices

NODES = 600  # for each type, evenly spaced along its cumulative intensity
NULL_DRAWS = 4000
# Probabilities at which X is taken: evenly for its largest value, and crowded towards the tails,
# which Anderson and Darling's weights favour, for its mean square.
EVEN = np.arange(1, 50) / 50
CROWDED = np.sin(np.linspace(0, np.pi / 2, 42)[2:-2]) ** 2
LARGEST = 50.0  # a residual is cut off here, where its exponential cannot overflow
OVERSHOOT = 0.5826  # of a Brownian path's maximum over that on a grid, in sd of a step (Siegmund)


@dataclass(frozen=True, eq=False)
class Goodness:
    """The tests of one fit without a frailty. None depends on the order of the units.

    `increments` (intervals, types) are the rises of each type's cumulative intensity.
    """

    estimation: Estimation
    intervals: Intervals
    increments: Array

    @classmethod
    def of(cls, estimation: Estimation, intervals: Intervals) -> Self:
        """Prepare the goodness-of-fit tests for a fitted model and its data.

        A model with a frailty is first refitted, with one draw from each unit's posterior
        distribution of the frailty as a covariate. That draw has a fixed seed, so the tests are
        repeatable.
        """
        if estimation.process.model.frailty:
            process, intervals = given_frailty(estimation.process, intervals)
            estimation = estimate(process.model, intervals, near=process)
        return cls(estimation, intervals, increments(estimation.process, intervals))

    def residuals(self, j: int) -> Rescaled:
        """Type j's time-rescaled residuals, with rounded gaps redrawn within their rounding."""
        return rescaled(self.intervals, self._rises[:, j], j)

    def shape(self, j: int) -> tuple[float, float]:
        """The Anderson-Darling statistic of type j's residuals, and its p-value."""
        first = self._clock(j, from_age=True)
        last, limits = first + self._rises[:, j], -np.log1p(-CROWDED)
        process = np.empty(len(limits))
        ended = np.sort(last[self.intervals.kind == j])
        for k, r in enumerate(limits):
            exposure = np.exp(np.minimum(last, r) - r) - np.exp(np.minimum(first, r) - r)
            process[k] = np.exp(ended[: ended.searchsorted(r, "right")] - r).sum() - exposure.sum()
        weights = np.sqrt(np.gradient(CROWDED) / (CROWDED * (1 - CROWDED) * len(ended)))
        statistic = float(((weights * process) ** 2).sum())
        root = self._null_root(j, first, limits) * weights
        # The variance is itself estimated, and with few events that lengthens the tail.
        steadied = statistic * len(ended) / (len(ended) + 1)
        return statistic, quadratic_form_p(steadied, np.linalg.eigvalsh(root.T @ root))

    def kolmogorov_smirnov(self, j: int) -> tuple[float, float]:
        """The Kolmogorov-Smirnov statistic of type j's residuals, and its p-value."""
        residuals = self.residuals(j)
        order, at_risk = residuals.at_risk()
        values, complete = residuals.value[order].clip(max=LARGEST), residuals.complete[order]
        # X just before and just after each residual. It jumps by 1 at a complete one.
        after = np.exp(-values) * (len(values) - np.cumsum(np.exp(values) * ~complete))
        after -= at_risk - 1
        n = complete.sum()
        distance = float(np.abs([after - complete, after]).max() / n)
        root = self._null_root(j, self._clock(j, from_age=False), -np.log1p(-EVEN)) / np.sqrt(n)
        # A sample's steps fall short of the limit's largest value by 1 / (6 sqrt n).
        reach = distance * np.sqrt(n) + 1 / (6 * np.sqrt(n)) - OVERSHOOT * np.sqrt(EVEN[0])
        normals = np.random.default_rng(0).standard_normal((NULL_DRAWS, len(EVEN)))
        # The symmetric square root of the covariance, which rounding errors cannot rotate.
        variances, axes = np.linalg.eigh(root.T @ root)
        largest = np.abs(normals @ (axes * variances.clip(0) ** 0.5) @ axes.T).max(axis=1)
        simulated = (1 + (largest >= reach).sum()) / (1 + NULL_DRAWS)
        bound = 2 * ndtr(-reach / (np.linalg.norm(root, axis=0) + 1e-300)).sum()
        return distance, float(min(simulated, bound))

    @cached_property
    def _rises(self) -> Array:
        """The rise in each type's cumulative intensity in each interval, allowing for rounding."""
        return unrounded(self.estimation.process, self.intervals, self.increments)

    def _clock(self, j: int, *, from_age: bool) -> Array:
        """At each interval's start, the rise in type j's cumulative intensity since its last event.

        It starts from zero in each unit. With `from_age`, a stretch of follow-up that begins within
        a gap starts instead from the marginal cumulative hazard at that age.
        """
        rows, rise = self.intervals, self.increments[:, j]
        opens = np.append(True, (rows.kind[:-1] == j) | (np.diff(rows.unit) != 0))
        offset = np.zeros_like(rise)
        if from_age:
            opens[1:] |= ~np.isclose(rows.start_age[1:, j], rows.end_age[:-1, j], rtol=1e-9, atol=0)
            offset = marginal_hazard(self.estimation.process, rows.start_age, rows.covariates)[:, j]
        before = rise.cumsum() - rise
        opened = np.maximum.accumulate(np.where(opens, np.arange(len(rows)), 0))
        return before - before[opened] + offset[opened]

    def _null_root(self, j: int, clock: Array, limits: Array) -> Array:
        """A square root of the null covariance of the empirical process of type j's residuals.

        It is a matrix A for which A'A is that covariance at the residual values `limits`, allowing
        for the estimated parameters. `clock` holds the rise in j's cumulative intensity since its
        last event, at the start of each interval.
        """
        rows, into = self._nodes[j]
        readings = (clock[rows] + into)[:, None]
        psi = np.exp(np.minimum(readings - limits, 0)) * (readings <= limits)
        psi *= np.sqrt(self.increments[:, j].sum() / NODES)
        own = slice(j * NODES, (j + 1) * NODES)
        left = -self._estimated @ (self._estimated[own].T @ psi)
        left[own] += psi
        return left

    @cached_property
    def _nodes(self) -> list[tuple[Indices, Array]]:
        """Quadrature nodes that are evenly spaced along each type's cumulative intensity.

        A node is given by its interval, and by the rise in that intensity since the interval began.
        """
        nodes, order = [], canonical_order(self.intervals)
        for rise in self.increments[order].T:
            total = np.append(0, rise.cumsum())
            at = (np.arange(NODES) + 0.5) / NODES * total[-1]
            rows = np.clip(total.searchsorted(at) - 1, 0, len(rise) - 1)
            nodes.append((order[rows], at - total[rows]))
        return nodes

    @cached_property
    def _estimated(self) -> Array:
        """An orthonormal basis for the log hazards' derivatives in the estimated parameters.

        It has a row for each quadrature node of each type.
        """
        process, blocks = self.estimation.process, []
        for j, (rows, into) in enumerate(self._nodes):
            chosen, rise = self.intervals[rows], self.increments[:, j]
            ages = ages_within(process, chosen, j, into / rise[rows])
            slopes = hazard_slopes(process, ages, chosen.covariates, j)
            blocks.append(slopes * np.sqrt(rise.sum() / NODES))
        return span(np.vstack(blocks)[:, : -1 if self.estimation.at_boundary else None])[0]


def quadratic_form_p(statistic: float, weights: Array) -> float:
    """The probability that a weighted sum of squared standard normals exceeds `statistic`.

    It is approximated by a shifted and scaled chi-squared with the same first three moments.
    """
    mean, square, cube = ((weights**k).sum() for k in (1, 2, 3))
    df = square**3 / cube**2
    return float(chdtrc(df, max((statistic - mean) * np.sqrt(df / square) + df, 0.0)))
