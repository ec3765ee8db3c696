"""Maximum likelihood on a stack of data sets: what the study and a user's fit both call."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from carp.estimation.covariance import observed_covariance
from carp.estimation.dependence import is_perfect, log_determinant
from carp.estimation.newton import FINE, ROUTINE, Maxima, maximise
from carp.estimation.result import Estimation
from carp.estimation.starts import least_squares, start_thetas
from carp.model.copulas import COPULAS
from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array, Indices, Mask
from carp.model.likelihood import Likelihood
from carp.model.marginals import MOST_DF, Marginal, Spline
from carp.model.process import Effects, Model, Process
from carp.model.stack import Stack
from carp.model.totals import Totals

EVENTS_FOR_EACH_DF = 10  # of a spline that chooses its own
QUASI_NOISE = 0.02  # how far a quasi-Monte Carlo likelihood may jump as rows reorder their limits

# glibc takes a large array from the system and returns it each time, so every pass over one would
# fault in fresh pages. Freeing a block this size raises the threshold for that, for good.
np.empty(30 << 20, dtype=np.uint8)


def estimate(
    model: Model,
    intervals: Intervals | Stack,
    *,
    thorough: bool = False,
    near: Process | None = None,
    penalty: float = 0.0,
    progress: Callable[[], object] | None = None,
) -> Estimation:
    """`estimate_stack` for a stack of one."""
    stack = Stack.of(intervals)
    return estimate_stack(
        model, stack, thorough=thorough, near=near, penalty=penalty, progress=progress
    )[0]


def estimate_stack(
    model: Model,
    sets: Stack | Sequence[Intervals],
    *,
    thorough: bool = False,
    near: Process | None = None,
    penalty: float = 0.0,
    progress: Callable[[], object] | None = None,
) -> Estimation:
    """Maximise the likelihood of each set, from `near` if given and then from least squares.

    A set's search stops at the first start that converges, or if `thorough` tries them all, and to
    a finer tolerance. `penalty` times `dependence.log_determinant` is added to the log-likelihood.
    `progress` is called after each evaluation. Splines without knots get them from all the sets.
    """
    stack = Stack.of(sets)
    # A trial step may overflow. It then has no finite value, and the line search retreats.
    with np.errstate(all="ignore"):
        search = Search(with_knots(model, stack.intervals), stack, penalty, progress)
        if near is not None and near.model.marginals == search.model.marginals:
            search.climb([search.coordinates.points(near)], FINE if thorough else ROUTINE)
        if thorough:
            search.climb(search.starts(), FINE)
        elif not search.best.converged.all():
            for start in search.starts():
                search.climb([start], ROUTINE, np.flatnonzero(~search.best.converged))
        return search.result()


class Search:
    """The highest peak found so far for each set."""

    def __init__(
        self,
        model: Model,
        stack: Stack,
        penalty: float = 0.0,
        progress: Callable[[], object] | None = None,
    ) -> None:
        self.model, self.likelihood = model, Likelihood(model, stack)
        self.coordinates = self.likelihood.coordinates
        self.penalty, self.progress = penalty if model.n_theta else 0.0, progress
        value, point, hessian = Totals.zeros(len(stack), self.coordinates.size)
        nothing = np.zeros(len(stack), dtype=np.intp)
        self.best = Maxima(point + np.nan, value - np.inf, hessian, nothing > 0, nothing)

    def evaluate(self, points: Array, sets: Indices) -> Totals:
        totals = self.likelihood.evaluate(points, sets)
        if self.penalty:
            for total, part in zip(totals, log_determinant(self.coordinates, points), strict=True):
                total += self.penalty * part
        if self.progress:
            self.progress()
        return totals

    def starts(self) -> list[Array]:
        model = self.model
        if model.n_theta and (model.types > 2 or model.n_shape):
            # Least squares is then far from the peak, and the fit under independence is cheap.
            apart = replace(model, copula=COPULAS["independence"])
            near = estimate_stack(apart, self.likelihood.stack).process
            margins = self.coordinates.points(replace(near, model=model))
        else:
            margins = least_squares(self.likelihood)
        is_theta = np.arange(self.coordinates.size) >= self.coordinates.theta.start
        return [np.where(is_theta, theta, margins) for theta in start_thetas(model)]

    def climb(self, starts: Sequence[Array], tolerance: float, sets: Indices | None = None) -> None:
        """From each of these starts at once, for some of the sets or all."""
        best, model = self.best, self.model
        sets = np.arange(len(best.value)) if sets is None else sets
        if not len(sets):
            return
        owner = np.tile(sets, len(starts))
        found = maximise(
            lambda points, which: self.evaluate(points, owner[which]),
            np.concatenate([start[sets] for start in starts]),
            self.coordinates.lower,
            tolerance,
            noise=QUASI_NOISE if model.types > model.copula.exact_up_to + 1 else 0.0,
            halt=self._singular if model.n_theta > 1 else None,
        )
        # The earliest of equals is kept, and a search that failed wins only if all did.
        for rows in np.arange(len(owner)).reshape(len(starts), -1):
            converged, was = found.converged[rows], best.converged[sets]
            higher = (found.value[rows] - 1e-6 > best.value[sets]) | ~np.isfinite(best.value[sets])
            wins = np.where(converged == was, higher, converged)
            best.evaluations[sets] += found.evaluations[rows]
            for name in ("point", "value", "hessian", "converged"):
                getattr(best, name)[sets[wins]] = getattr(found, name)[rows[wins]]

    def _singular(self, which: Indices, state: Maxima, steps: Array) -> Mask:
        """A correlation matrix reaches its edge at a finite point, where a search would crawl."""
        return is_perfect(self.model, self.coordinates.thetas(state.point[which]))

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
            evaluations=best.evaluations,
            penalty=penalty,
        )


def with_knots(model: Model, intervals: Intervals) -> Model:
    """The model with every spline placed on these intervals.

    One without degrees of freedom takes those of the lowest AIC for its type alone.
    """
    marginals = list(model.marginals)
    for j, marginal in enumerate(marginals):
        if not isinstance(marginal, Spline) or marginal.knots:
            continue
        log_gaps = np.log(intervals.end_age[intervals.kind == j, j])
        most = min(max(len(log_gaps) // EVENTS_FOR_EACH_DF, 1), MOST_DF)
        choices = [marginal.df] if marginal.df else range(1, most + 1)
        splines = list(dict.fromkeys(Spline.through(log_gaps, df) for df in choices))
        marginals[j] = ranked(splines, intervals, j, model.effects)[0]
    return replace(model, marginals=tuple(marginals))


def ranked(
    marginals: Sequence[Marginal], intervals: Intervals, j: int, effects: Effects | None
) -> list[Marginal]:
    """These marginals, from the lowest AIC for type j as a renewal process of its own."""
    if len(marginals) == 1:
        return list(marginals)
    kind = np.where(intervals.kind == j, 0, CENSORED)
    ages = intervals.start_age[:, [j]], intervals.end_age[:, [j]]
    alone = Stack.of(Intervals(*ages, kind, intervals.covariates))

    def aic(marginal: Marginal) -> float:
        fit = estimate(
            Model((marginal,), COPULAS["independence"], effects and (effects[j],)), alone
        )
        return fit.aic if fit.converged else np.inf

    return sorted(marginals, key=aic)
