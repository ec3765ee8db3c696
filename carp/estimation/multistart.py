"""The search for the highest local maximum of each set's likelihood, from several starts."""

from collections.abc import Callable, Sequence

import numpy as np

from carp.estimation.covariance import Maxima, observed_covariance
from carp.estimation.dependence import is_perfect
from carp.estimation.newton import FINE, ROUTINE, NewtonRuns
from carp.estimation.penalties import Penalty
from carp.estimation.result import Estimation
from carp.model.jet import Array, Indices, Mask
from carp.model.likelihood import Likelihood
from carp.model.totals import Totals

NOISE = 0.02  # how far a likelihood that is integrated numerically may jump as its nodes change
SAME_MAXIMUM = 0.1  # the squared distance, in standard errors, within which two runs have met
CLEARLY = 2.0  # in the log-likelihood
PATIENCE = 12  # evaluations before a run may be given up, as too slow to overtake a known maximum
MOST_WITH_FRAILTY = 60  # evaluations in a run, each of which is slow; about 10 is usual
ZERO = 1e-9  # loadings below this, in units of their scales, are zero up to rounding


class Search:
    """The highest local maximum found so far for each set.

    Args:
        likelihood: The log-likelihood of each data set in a stack.
        penalty: What is added to the log-likelihood, if anything.
        to_the_edge: Follow a run towards perfect dependence until it gains no more. Otherwise it
            ends as soon as the dependence counts as perfect. With a correlation matrix it always
            ends there, since that edge is at a finite point, which a run would only crawl towards.
        progress: Called after each evaluation.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        *,
        penalty: Penalty | None = None,
        to_the_edge: bool = True,
        progress: Callable[[], object] | None = None,
    ) -> None:
        """Set up a search in which no data set has a maximum yet."""
        self.likelihood, self.coordinates = likelihood, likelihood.coordinates
        self.model = model = likelihood.model
        self.penalty, self.progress = penalty, progress
        self.stops_when_perfect = model.n_theta > (1 if to_the_edge else 0)
        value, point, hessian = Totals.zeros(len(likelihood.stack), self.coordinates.size)
        self.best = Maxima(point + np.nan, value - np.inf, hessian, value > 0)
        self.evaluations = np.zeros(len(value), dtype=np.intp)

    def evaluate(self, points: Array, sets: Indices) -> Totals:
        """The log-likelihood plus any penalty, with derivatives, of `sets[i]` at `points[i]`."""
        totals = self.likelihood.evaluate(points, sets)
        if self.penalty:
            for total, part in zip(totals, self.penalty(self.coordinates, points), strict=True):
                total += part
        if self.progress:
            self.progress()
        return totals

    def maximise(self, starts: Sequence[Array], *, thorough: bool, gain: float = 1e-6) -> None:
        """Run Newton's method from all these starts at once, and keep the best of each set.

        Args:
            starts: Each holds a point for every set.
            thorough: Run every set, to a fine tolerance. Otherwise only the sets that have no
                maximum yet are run.
            gain: How much higher a maximum must be to replace an earlier one. If negative, a
                maximum that is lower by less than this also replaces it.
        """
        best, model = self.best, self.model
        if not len(sets := np.flatnonzero(thorough | ~best.converged)):
            return
        owner = np.tile(sets, len(starts))
        runs = NewtonRuns(
            lambda points, which: self.evaluate(points, owner[which]),
            np.concatenate([start[sets] for start in starts]),
            self.coordinates.lower,
            FINE if thorough else ROUTINE,
            noise=NOISE if model.rough or model.frailty else 0.0,
            distant=thorough,
        )
        while runs.going.any():
            runs.advance()
            if self.stops_when_perfect:
                perfect = is_perfect(model, self.coordinates.thetas(runs.point))
                runs.stop(np.flatnonzero(runs.going & perfect))
            if model.frailty:
                runs.going &= runs.evaluations < MOST_WITH_FRAILTY
            if len(starts) > 1:
                runs.going &= ~_outdone(runs, len(sets))
        # A maximum beats a run that failed, unless a thorough search has seen that run end clearly
        # higher, which shows that the maximum is not the global one.
        margin = CLEARLY if thorough else np.inf
        for rows in np.arange(len(owner)).reshape(len(starts), -1):
            converged, was = runs.converged[rows], best.converged[sets]
            needed = np.where(converged == was, gain, np.where(converged, -margin, margin))
            wins = (runs.value[rows] - best.value[sets] > needed) | ~np.isfinite(best.value[sets])
            self.evaluations[sets] += runs.evaluations[rows]
            for name, kept in best._asdict().items():
                kept[sets[wins]] = getattr(runs, name)[rows[wins]]

    def result(self) -> Estimation:
        """Return each data set's best fit so far, with its parameters, covariance and convergence.

        The estimates are converted from the optimiser's scale to the model's own parameters.
        """
        best, coordinates = self.best, self.coordinates
        loadings = best.point[:, coordinates.loadings]
        loadings[(np.abs(loadings) < ZERO).all(axis=1)] = 0
        process, jacobian = coordinates.parameters(best.point)
        covariance = observed_covariance(self.evaluate, coordinates, best)
        penalty = self.penalty(coordinates, best.point).value if self.penalty else 0.0
        estimation = Estimation(
            process=process,
            covariance=jacobian @ covariance @ jacobian.mT,
            loglik=best.value - penalty,
            n_events=self.likelihood.stack.events.sum(axis=1),
            converged=~np.isnan(covariance[:, 0, 0]),
            at_boundary=(best.point == coordinates.lower)[:, coordinates.theta].any(axis=1),
            evaluations=self.evaluations,
            penalty=penalty,
        )
        # The sign of the frailty is chosen so that the first type's loading is not negative.
        return estimation.mirrored(loadings[:, 0] < 0) if self.model.frailty else estimation


def _outdone(runs: NewtonRuns, sets: int) -> Mask:
    """Mark the optimiser's runs that can be given up, because another start has done better.

    `sets` is the number of data sets, each of which has one run from every start. A set's leader is
    its highest run that is at or near a maximum. A lower run is given up if its next step aims at
    the same maximum, or if it rises too slowly to catch up.
    """
    near = runs.converged | (runs.going & runs.concave & (runs.gain < SAME_MAXIMUM))
    values = np.where(near, runs.value, -np.inf).reshape(-1, sets)
    leader = np.tile(values.argmax(axis=0) * sets + np.arange(sets), len(values))
    target = runs.point + runs.step * runs.going[:, None]
    apart = target - target[leader]
    distance = np.abs(apart[:, None] @ runs.hessian[leader] @ apart[..., None])[:, 0, 0]
    behind = np.where(near[leader], runs.value[leader] - runs.value, -np.inf)
    slow = (runs.evaluations >= PATIENCE) & (behind > 10 + 30 * runs.rise)
    return (behind > 0) & (slow | (runs.concave & (distance < SAME_MAXIMUM)))
