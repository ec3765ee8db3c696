"""Maximum likelihood on intervals: the core that the study and a user's fit both call."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg.lapack import dposv

from carp.estimation.newton import FINE, ROUTINE, Maximum, maximise
from carp.estimation.result import Z95, Estimation
from carp.model.intervals import Intervals
from carp.model.jet import Array, Jet
from carp.model.likelihood import Likelihood, event, tied_event
from carp.model.process import Model, Process

# Kendall's tau at each start. A real log can have a second, higher peak at strong dependence.
STARTS = (0.25, 0.7, -0.5, 0.9)


def estimate(
    model: Model, intervals: Intervals, *, thorough: bool = False, near: Process | None = None
) -> Estimation:
    """Maximise the likelihood, from `near` if given and then from least-squares starts.

    The search stops at the first start that converges, or if `thorough` tries them all, and to
    a finer tolerance.
    """
    likelihood, lower = Likelihood(model, intervals), model.copula.least_coordinate
    peaks: list[Maximum] = []
    # A trial step may overflow. It then has no finite value, and the line search retreats.
    with np.errstate(all="ignore"):
        for start in starts(likelihood, near):
            peaks.append(maximise(likelihood.evaluate, start, lower, FINE if thorough else ROUTINE))
            if peaks[-1].converged and not thorough:
                break
        best = _highest(peaks)
        jacobian = likelihood.coordinates.jacobian(best.point)
        return Estimation(
            process=likelihood.coordinates.process(best.point),
            covariance=jacobian @ _covariance(likelihood, best) @ jacobian.T,
            loglik=float(best.value),
            n_events=intervals.n_events,
            converged=best.converged,
            at_boundary=bool(best.at_bound),
            evaluations=sum(peak.evaluations for peak in peaks),
        )


def _highest(peaks: Sequence[Maximum]) -> Maximum:
    """The highest peak, the earliest of equals; a search that failed wins only if all did."""
    best = peaks[0]
    for peak in peaks[1:]:
        if (peak.converged, peak.value - 1e-6) > (
            best.converged,
            np.nan_to_num(best.value, nan=-np.inf),
        ):
            best = peak
    return best


def starts(likelihood: Likelihood, near: Process | None = None) -> Iterator[Array]:
    """Points to climb from, the most promising first."""
    copula = likelihood.model.copula
    if near is not None:
        yield likelihood.coordinates.point(near)
    margins = _least_squares(likelihood)
    if not copula.parameter:
        yield margins
        return
    for tau in STARTS:
        if tau > 0 or not copula.includes_lower_bound:
            yield np.append(margins, copula.to_coordinate(copula.from_kendall_tau(tau)))


def _least_squares(likelihood: Likelihood) -> Array:
    """Regress each type's log gaps on the covariates in force when they ended."""
    coordinates, terms = likelihood.coordinates, likelihood.terms
    ended = [term.designs[0] for term in terms if term.formula in (event, tied_event)]
    products = sum(design.dot(design.T) for design in ended) + 1e-9 * np.eye(len(ended[0]))
    blocks = np.ones((coordinates.types, coordinates.width))
    for j, marginal in enumerate(likelihood.model.marginals):
        own, block = slice(j * coordinates.width, (j + 1) * coordinates.width), blocks[j]
        square = products[own, own]
        block[1:] = dposv(square[1:, 1:], -square[1:, 0])[1]
        variance = max(square[0].dot(block), 1e-12) / max(coordinates.events[j], 1)
        shift, scale = marginal.match_moments(math.sqrt(variance))
        block[1] += shift
        # One age can lie so far out in a light tail that its derivatives lose their digits. It
        # need not be a completed gap: it may be censored, or under a covariate that then changed.
        farthest = max(block.dot(design[own]).max() for term in terms for design in term.designs)
        while marginal.to_normal(farthest / scale, 1 / scale) > 40:
            scale *= 1.5
        block /= scale
    return blocks.ravel()


def _covariance(likelihood: Likelihood, peak: Maximum) -> Array:
    size = len(peak.point)
    if not peak.converged:
        return np.full((size, size), np.nan)
    if not peak.at_bound:
        return np.linalg.inv(-peak.hessian)
    # At the boundary the slope in theta is not zero and its curvature may have either sign. The
    # other errors hold theta fixed, and theta's is the distance at which the profile likelihood has
    # fallen as far as at the end of a 95% Wald interval, over 1.96.
    covariance = np.zeros((size, size))
    covariance[:-1, :-1] = np.linalg.inv(-peak.hessian[:-1, :-1])
    covariance[-1, -1] = (_profile_limit(likelihood, peak) / Z95) ** 2
    return covariance


def _profile_limit(likelihood: Likelihood, peak: Maximum) -> float:
    """How far theta can rise from its bound before the profile likelihood drops by 1.92."""
    point, bound = peak.point.copy(), peak.point[-1]
    inside, outside, distance = 0.0, np.inf, likelihood.intervals.n_events**-0.5
    for _ in range(60):
        point[-1] = bound + distance
        here = likelihood.evaluate(point)
        _, step, failed = dposv(-here.hessian[:-1, :-1], here.gradient[:-1])
        gain = here.gradient[:-1] @ step
        if failed or not gain < 10:
            point, outside = peak.point.copy(), distance
            distance = (inside + outside) / 2
            continue
        point[:-1] += step
        excess = peak.value - (here.value + gain / 2) - Z95**2 / 2
        slope = here.gradient[-1] + here.hessian[-1, :-1] @ step
        inside, outside = (inside, distance) if excess > 0 else (distance, outside)
        distance += excess / slope
        if abs(excess) < 0.05 and gain < 0.05 and distance > 0:
            break
        if not inside < distance < min(outside, 8 * (point[-1] - bound)):
            distance = (inside + outside) / 2 if outside < np.inf else 4 * inside
    ends = likelihood.model.copula.from_coordinate(Jet(bound + np.array([0, distance]))).value
    return float(ends[1] - ends[0])
