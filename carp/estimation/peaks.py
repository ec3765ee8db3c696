"""The search for the highest peak of each set's likelihood, from several starts."""

from collections.abc import Callable, Sequence

import numpy as np

from carp.estimation.covariance import Peaks, observed_covariance
from carp.estimation.dependence import is_perfect, log_determinant
from carp.estimation.newton import FINE, ROUTINE, Climb
from carp.estimation.result import Estimation
from carp.model.jet import Array, Indices, Mask
from carp.model.likelihood import Likelihood
from carp.model.totals import Totals

QUASI_NOISE = 0.02  # how far a quasi-Monte Carlo likelihood may jump as rows reorder their limits
SAME_PEAK = 0.1  # the squared distance, in standard errors, within which two climbs have met
CLEARLY = 2.0  # in the log-likelihood
PATIENCE = 12  # evaluations before a climb may be given up, as too slow to overtake a known peak


class Search:
    """The highest peak found so far for each set.

    With `to_the_edge`, a climb towards perfect dependence goes on until it gains no more. Otherwise
    it ends as soon as the dependence counts as perfect. A correlation matrix has its edge at a
    finite point, where a climb would only crawl, so that one always ends there.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        *,
        penalty: float = 0.0,
        to_the_edge: bool = True,
        progress: Callable[[], object] | None = None,
    ) -> None:
        self.likelihood, self.coordinates = likelihood, likelihood.coordinates
        self.model = model = likelihood.model
        self.penalty, self.progress = penalty if model.n_theta else 0.0, progress
        self.stops_when_perfect = model.n_theta > int(to_the_edge)
        value, point, hessian = Totals.zeros(len(likelihood.stack), self.coordinates.size)
        self.best = Peaks(point + np.nan, value - np.inf, hessian, value > 0)
        self.evaluations = np.zeros(len(value), dtype=np.intp)

    def evaluate(self, points: Array, sets: Indices) -> Totals:
        totals = self.likelihood.evaluate(points, sets)
        if self.penalty:
            for total, part in zip(totals, log_determinant(self.coordinates, points), strict=True):
                total += self.penalty * part
        if self.progress:
            self.progress()
        return totals

    def climb(self, starts: Sequence[Array], *, thorough: bool) -> None:
        """From each of these starts at once: for every set, or just those that have no peak yet."""
        best, model = self.best, self.model
        if not len(sets := np.flatnonzero(thorough | ~best.converged)):
            return
        owner = np.tile(sets, len(starts))
        climb = Climb(
            lambda points, which: self.evaluate(points, owner[which]),
            np.concatenate([start[sets] for start in starts]),
            self.coordinates.lower,
            FINE if thorough else ROUTINE,
            noise=QUASI_NOISE if model.rough else 0.0,
            distant=thorough,
        )
        while climb.going.any():
            climb.advance()
            if self.stops_when_perfect:
                perfect = is_perfect(model, self.coordinates.thetas(climb.point))
                climb.settle(np.flatnonzero(climb.going & perfect))
            if len(starts) > 1:
                climb.going &= ~_outdone(climb, len(sets))
        # The earliest of equals is kept. A peak beats a climb that failed, unless a thorough search
        # has seen that it is clearly not the highest point.
        margin = CLEARLY if thorough else np.inf
        for rows in np.arange(len(owner)).reshape(len(starts), -1):
            converged, was = climb.converged[rows], best.converged[sets]
            needed = np.where(converged == was, 1e-6, np.where(converged, -margin, margin))
            wins = (climb.value[rows] - best.value[sets] > needed) | ~np.isfinite(best.value[sets])
            self.evaluations[sets] += climb.evaluations[rows]
            for name, kept in best._asdict().items():
                kept[sets[wins]] = getattr(climb, name)[rows[wins]]

    def result(self) -> Estimation:
        best, coordinates = self.best, self.coordinates
        process, jacobian = coordinates.parameters(best.point)
        covariance = observed_covariance(self.evaluate, coordinates, best)
        penalty = self.penalty and self.penalty * log_determinant(coordinates, best.point).value
        return Estimation(
            process=process,
            covariance=jacobian @ covariance @ jacobian.mT,
            loglik=best.value - penalty,
            n_events=self.likelihood.stack.events.sum(axis=1),
            converged=~np.isnan(covariance[:, 0, 0]),
            at_boundary=(best.point == coordinates.lower)[:, coordinates.theta].any(axis=1),
            evaluations=self.evaluations,
            penalty=penalty,
        )


def _outdone(climb: Climb, sets: int) -> Mask:
    """The climbs that aim at a peak which a higher one has nearly reached, or lag far behind."""
    near = climb.converged | (climb.going & climb.concave & (climb.gain < SAME_PEAK))
    heights = np.where(near, climb.value, -np.inf).reshape(-1, sets)
    leader = np.tile(heights.argmax(axis=0) * sets + np.arange(sets), len(heights))
    target = climb.point + climb.step * climb.going[:, None]
    apart = target - target[leader]
    distance = np.abs(apart[:, None] @ climb.hessian[leader] @ apart[..., None])[:, 0, 0]
    behind = np.where(near[leader], climb.value[leader] - climb.value, -np.inf)
    slow = (climb.evaluations >= PATIENCE) & (behind > 10 + 30 * climb.rise)
    return (behind > 0) & (slow | (climb.concave & (distance < SAME_PEAK)))
