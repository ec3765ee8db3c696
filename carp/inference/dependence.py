"""A score test of independence that needs no copula fitted, and leans little on the marginals.

With normal scores z of the ages and m(z) = phi(z) / (1 - Phi(z)), a small Gaussian correlation
between types j and k moves log h_j by

    g = -(m(z_j) - z_j) m(z_k).

On average that is a function of j's own age, which a wrong marginal would mimic. So g loses its
projection on such functions and on the slopes of j's own parameters. What is left asks only whether
j's hazard moves with k's age.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr

from carp.estimation.engine import alone
from carp.estimation.result import Estimation
from carp.inference.hazards import FARTHEST, ages_within, hazard_slopes, marginal_hazard, span
from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.process import Effects
from carp.model.special import normal_hazard

# Gauss and Legendre's rule, crowded towards an interval's ends, where g is steep.
_X, _W = np.polynomial.legendre.leggauss(6)
_SHARES, _WEIGHTS = (2 + 3 * _X - _X**3) / 4, 0.75 * (1 - _X**2) * _W
# Events. In a short log the events' own variance rises with the score, and would blunt the test.
DISCOUNT = 50
BLOCK = 8192  # intervals taken at once, which bounds the memory


class Significance(NamedTuple):
    """The result of a test: its statistic, degrees of freedom and p-value."""

    statistic: float
    df: int
    p: float


def dependence_test(
    renewals: Sequence[Estimation],
    intervals: Intervals,
    effects: Effects | None,
    *,
    positive: bool = False,
    robust: bool = False,
) -> Significance:
    """The score test of independence between the gaps of all pairs of types at once.

    `renewals` are the types' separate fits. The statistic and p-value are NaN if any of them did
    not converge. If `positive`, the pairs' scores are summed and tested against positive dependence
    alone.

    A score's variance is the larger of the model-based one, inflated for the fitted parameters, and
    an empirical one from the events. With `robust`, it is also at least the variance clustered by
    unit.
    """
    pairs = list(combinations(range(len(renewals)), 2))
    df = 1 if positive else len(pairs)
    if not all(fit.converged for fit in renewals):
        return Significance(np.nan, df, np.nan)
    own = [alone(intervals, j, effects) for j in range(len(renewals))]
    scores, seen = np.zeros((2, len(intervals), len(pairs)))
    variance = np.zeros((len(pairs), len(pairs)))
    for j in range(len(renewals)):
        involved = [i for i, pair in enumerate(pairs) if j in pair]
        at_events, integrals, products = _moments(renewals, own, j)
        seen[:, involved] += at_events
        scores[:, involved] += at_events - integrals
        variance[np.ix_(involved, involved)] += products

    counts = np.array([(fit.n_events, len(fit.covariance)) for fit in renewals])
    events, fitted = counts[np.array(pairs)].sum(axis=1).T
    inflation = events / np.maximum(events - fitted, 1)
    if positive:
        scores, seen = scores.sum(axis=1, keepdims=True), seen.sum(axis=1, keepdims=True)
        variance, inflation = variance.sum(keepdims=True), inflation.mean(keepdims=True)
        events = events.mean(keepdims=True)
    expected = np.diag(variance) + 1e-12
    observed = (seen**2).sum(axis=0) * events / (events + DISCOUNT)
    largest = np.maximum(inflation * expected, observed)
    if robust:
        between = [(np.bincount(intervals.unit, column) ** 2).sum() for column in scores.T]
        largest = np.maximum(largest, between)
    z = scores.sum(axis=0) / np.sqrt(largest)
    if positive:
        return Significance(*((z[0] ** 2, 1, ndtr(-z[0])) if z[0] > 0 else (0.0, 1, 1.0)))
    correlation = variance / np.sqrt(np.outer(expected, expected))
    statistic = float(z @ np.linalg.pinv(correlation, hermitian=True) @ z)
    return Significance(statistic, df, float(chdtrc(df, statistic)))


def _moments(
    renewals: Sequence[Estimation], own: Sequence[Intervals], j: int
) -> tuple[Array, Array, Array]:
    """Return the parts of the score test for dependence between type j and each other type.

    They are the derivative of j's log hazard in each correlation at its events, the integral of
    that over each interval, and the variance matrix of the score. The derivative is first made
    orthogonal to changes in j's own marginal, so that a wrong marginal is not taken for dependence.

    `renewals` are the types' separate fits, and `own` holds the intervals of each fit.
    """
    blocks = np.array_split(np.arange(len(own[j])), 1 + len(own[j]) // BLOCK)
    parts = [_directions(renewals, [rows[block] for rows in own], j) for block in blocks]
    at_events, integrals, root = (np.vstack(part) for part in zip(*parts, strict=True))
    others = len(own) - 1
    basis, to_basis = span(root[:, others:])
    unmimicked = np.vstack([np.eye(others), -to_basis @ (basis.T @ root[:, :others])])
    root = root @ unmimicked
    return at_events @ unmimicked, integrals @ unmimicked, root.T @ root


def _directions(
    renewals: Sequence[Estimation], own: Sequence[Intervals], j: int
) -> tuple[Array, Array, Array]:
    """Evaluate the derivatives of type j's log hazard that the score test of independence needs.

    This returns their values at j's events, their integrals over each interval against j's
    cumulative hazard, and a square root of their variance matrix. In each, the first columns are
    for j's correlation with each other type, and the rest are for changes in j's own marginal.
    """
    process, rows = renewals[j].process, own[j]
    first, last = (
        marginal_hazard(process, ages, rows.covariates) for ages in (rows.start_age, rows.end_age)
    )
    lasting, ended = np.flatnonzero(last > first), np.flatnonzero(rows.kind == 0)
    nodes = np.repeat(lasting, len(_SHARES))
    weights = ((last - first)[lasting] * _WEIGHTS).ravel()
    where = np.append(nodes, ended)
    inside = ages_within(process, rows[nodes], 0, np.tile(_SHARES, len(lasting)))
    ages = np.vstack([inside, rows.end_age[ended]])
    wait = ages - rows.start_age[where]

    def score(k: int) -> Array:
        """The normal score of type k's age, at each quadrature node and each event of type j."""
        fitted = renewals[k].process
        locations = fitted.locations(own[k].covariates[where])
        waiting = own[k].end_age[where] > 0  # a type that has had its one event stays at age 0
        z = fitted.scores((own[k].start_age[where] + wait) * waiting, locations)[:, 0]
        return np.clip(z, -FARTHEST, FARTHEST)

    z = score(j)
    lever = (normal_hazard(z) - z)[:, None]
    g = -lever * np.column_stack([normal_hazard(score(k)) for k in range(len(own)) if k != j])
    slopes = hazard_slopes(process, ages, rows.covariates[where], 0)
    values, n = np.column_stack([g, slopes, lever, lever * ndtr(z)[:, None]]), len(nodes)

    at_events, integrals = np.zeros((2, len(rows), values.shape[1]))
    at_events[ended] = values[n:]
    np.add.at(integrals, nodes, values[:n] * weights[:, None])
    root = np.linalg.qr(values[:n] * np.sqrt(weights)[:, None], mode="r")
    return at_events, integrals, np.asarray(root)
