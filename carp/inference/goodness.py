"""Tests of a fit's time-rescaled residuals that allow for the estimates.

A type's clock R is its cumulative intensity since its last event, and its residuals are the
readings at its events: standard exponentials, if the model holds. With S(r) = exp(-r),

    X(r) = sum over events of psi_r(R) - integral of psi_r(R) dH,
    psi_r(R) = S(r) / S(R) for R <= r, and 0 beyond,

is n times the residuals' empirical distribution function less the exponential, and it also takes
residuals that are censored. It is a normal process in a long log. Estimation takes from psi its
projection on the slopes of the log hazards, so the covariance of X is the integral of the products
of what is left. Tests that ignore this almost never reject.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc, ndtr

from carp.estimation.result import Estimation
from carp.inference.hazards import ages_within, hazard_slopes, marginal_hazard, span
from carp.inference.serial import autocorrelation, ljung_box
from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices

NODES = 600  # for each type, evenly spaced along its cumulative intensity
NULL_DRAWS = 4000
# Probabilities at which X is taken: evenly for its largest value, and crowded towards the tails,
# which Anderson and Darling's weights favour, for its mean square.
EVEN = np.arange(1, 50) / 50
CROWDED = np.sin(np.linspace(0, np.pi / 2, 42)[2:-2]) ** 2
OVERSHOOT = 0.5826  # of a Brownian path's maximum over that on a grid, in sd of a step (Siegmund)


@dataclass(frozen=True, eq=False)
class Goodness:
    """The tests of one fit. `increments` (intervals, types) are the rises of each H_j."""

    estimation: Estimation
    intervals: Intervals
    increments: Array

    def residuals(self, j: int) -> Array:
        """Type j's, with the clock running on from one unit into the next."""
        return np.diff(self.increments[:, j].cumsum()[self.intervals.kind == j], prepend=0.0)

    def shape(self, j: int) -> tuple[float, float]:
        """Anderson and Darling's statistic and its p. The clock restarts with each unit."""
        first = self._clock(j, restart=True)
        last, limits = first + self.increments[:, j], -np.log1p(-CROWDED)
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
        """The distance of `residuals` from the exponential law, and its p."""
        uniform = np.sort(-np.expm1(-self.residuals(j)))
        n = len(uniform)
        distance = float(np.abs(uniform - (np.arange(n) + 0.5) / n).max() + 0.5 / n)
        root = self._null_root(j, self._clock(j, restart=False), -np.log1p(-EVEN)) / np.sqrt(n)
        # A sample's steps fall short of the limit's largest value by 1 / (6 sqrt n).
        reach = distance * np.sqrt(n) + 1 / (6 * np.sqrt(n)) - OVERSHOOT * np.sqrt(EVEN[0])
        normals = np.random.default_rng(0).standard_normal((NULL_DRAWS, len(EVEN)))
        largest = np.abs(normals @ np.linalg.qr(root, mode="r")).max(axis=1)
        simulated = (1 + (largest >= reach).sum()) / (1 + NULL_DRAWS)
        bound = 2 * ndtr(-reach / (np.linalg.norm(root, axis=0) + 1e-300)).sum()
        return distance, float(min(simulated, bound))

    def autocorrelation(self, j: int) -> Array:
        """Of 1 - exp(-residual), from lag 1."""
        return autocorrelation(-np.expm1(-self.residuals(j)))

    def ljung_box(self, j: int) -> tuple[float, float]:
        return ljung_box(-np.expm1(-self.residuals(j)))

    def _clock(self, j: int, *, restart: bool) -> Array:
        """Its reading at the start of each interval.

        With `restart`, a stretch of observation begins at the marginal hazard of its first age.
        """
        rows, rise = self.intervals, self.increments[:, j]
        opens, offset = np.append(True, rows.kind[:-1] == j), np.zeros_like(rise)
        if restart:
            carried = np.isclose(rows.start_age[1:, j], rows.end_age[:-1, j], rtol=1e-9, atol=0)
            opens[1:] |= ~carried
            offset = marginal_hazard(self.estimation.process, rows.start_age, rows.covariates)[:, j]
        before = rise.cumsum() - rise
        opened = np.maximum.accumulate(np.where(opens, np.arange(len(rows)), 0))
        return before - before[opened] + offset[opened]

    def _null_root(self, j: int, clock: Array, limits: Array) -> Array:
        """A matrix A with A'A the covariance of X at these limits."""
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
        """For each type, each node's interval and the rise of H_j from the start of that."""
        nodes = []
        for rise in self.increments.T:
            total = np.append(0, rise.cumsum())
            at = (np.arange(NODES) + 0.5) / NODES * total[-1]
            rows = np.clip(total.searchsorted(at) - 1, 0, len(rise) - 1)
            nodes.append((rows, at - total[rows]))
        return nodes

    @cached_property
    def _estimated(self) -> Array:
        """(types * NODES, parameters): a basis of the directions in which the fit could move."""
        process, blocks = self.estimation.process, []
        for j, (rows, into) in enumerate(self._nodes):
            chosen, rise = self.intervals[rows], self.increments[:, j]
            ages = ages_within(process, chosen, j, into / rise[rows])
            slopes = hazard_slopes(process, ages, chosen.covariates, j)
            blocks.append(slopes * np.sqrt(rise.sum() / NODES))
        return span(np.vstack(blocks)[:, : -1 if self.estimation.at_boundary else None])[0]


def quadratic_form_p(statistic: float, weights: Array) -> float:
    """P(sum of weights times squared normals > statistic), from a chi-squared of equal skewness."""
    mean, square, cube = ((weights**k).sum() for k in (1, 2, 3))
    df = square**3 / cube**2
    return float(chdtrc(df, max((statistic - mean) * np.sqrt(df / square) + df, 0.0)))
