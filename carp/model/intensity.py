"""Cumulative intensities: the integrals of h_j(t) = D_j(a^-(t)) / S(a^-(t)) of Section 3.4."""

import numpy as np
from scipy.special import logsumexp, softmax

from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.process import Process

BLOCK = 2048
TOLERANCE = 1e-6  # on an interval's total intensity, relative to that total plus one
ROUGH_TOLERANCE = 0.03
MOST_HALVINGS = 20
MOST_PIECES = 64  # of an interval, on average

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2


def increments(process: Process, intervals: Intervals) -> Array:
    """The rise of each type's cumulative intensity H_j over each interval, as (intervals, types).

    Each type's intensity is integrated by the Gauss-Legendre rule. Their sum has a closed form,
    the fall in log S. A stretch is halved until the two agree, and the result is then scaled to
    the closed form. Where S is a quasi-Monte Carlo mean, the rule is the more exact of the two, so
    it is not scaled, and a stretch is halved only if they differ widely.
    """
    result = np.zeros(intervals.start_age.shape)
    # A type that has had its only event keeps the age of zero, and so does not measure the length.
    spent = intervals.end_age == 0
    length = np.where(spent, np.inf, intervals.end_age - intervals.start_age).min(axis=1)
    positive = np.flatnonzero((length > 0) & ~spent.all(axis=1))
    for start in range(0, len(positive), BLOCK):
        rows = positive[start : start + BLOCK]
        # With an infinite location, a type's gap exceeds every age.
        locations = np.where(spent[rows], np.inf, process.locations(intervals.covariates[rows]))
        result[rows] = _integrate(process, intervals.start_age[rows], length[rows], locations)
    return result


def _integrate(process: Process, ages: Array, length: Array, locations: Array) -> Array:
    """Integrate each type's hazard from `ages` over a time `length`, giving (intervals, types).

    An interval is halved until the quadrature is accurate, or a limit on the pieces is reached.
    """
    result = np.zeros(ages.shape)
    owner = np.arange(len(ages))
    rough = process.model.rough
    for halvings in range(MOST_HALVINGS + 1):
        where = locations[owner]
        ends = process.log_survival(np.stack([ages, ages + length[:, None]]), where)
        exact = ends[0] - ends[1]
        nodes = ages + (_NODES[:, None] * length)[..., None]
        log_survival = process.log_survival(nodes, where)
        log_hazards = process.log_subdensities(nodes, where) - log_survival[..., None]
        log_parts = logsumexp(log_hazards, axis=0, b=_WEIGHTS[:, None, None])
        error = np.abs(length * np.exp(log_parts).sum(axis=1) - exact)
        done = ~(error > (ROUGH_TOLERANCE if rough else TOLERANCE) * (1 + exact))
        done |= halvings == MOST_HALVINGS or len(owner) > MOST_PIECES * len(result)
        shares = softmax(log_parts, axis=1) * exact[:, None]
        parts = length[:, None] * np.exp(log_parts) if rough else shares
        np.add.at(result, owner[done], parts[done])
        if done.all():
            break
        owner, ages, length = owner[~done], ages[~done], length[~done] / 2
        ages = np.concatenate([ages, ages + length[:, None]])
        owner, length = np.tile(owner, 2), np.tile(length, 2)
    return result
