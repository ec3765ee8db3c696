"""Maximum likelihood on a stack of data sets: what the study and a user's fit both call."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from carp.estimation.peaks import Search
from carp.estimation.result import Estimation
from carp.estimation.starts import starts
from carp.model.copulas import COPULAS
from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array
from carp.model.likelihood import Likelihood
from carp.model.marginals import MOST_DF, Marginal, Spline
from carp.model.marginals.spline import distinct_gaps
from carp.model.process import Effects, Model, Process
from carp.model.stack import Stack

GAPS_FOR_EACH_DF = 8  # distinct ones, for a spline that chooses its own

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
        model = with_knots(model, stack.intervals)
        search = Search(Likelihood(model, stack), penalty=penalty, progress=progress)
        given = []
        if near is not None and near.model.marginals == model.marginals:
            given = [search.coordinates.points(near)]
        if thorough:
            search.climb([*given, *_starts(search.likelihood)], thorough=True)
        elif given:
            search.climb(given, thorough=False)
        if not (thorough or search.best.converged.all()):
            for start in _starts(search.likelihood):
                search.climb([start], thorough=False)
        return search.result()


def _starts(likelihood: Likelihood) -> list[Array]:
    model = likelihood.model
    if not model.n_theta or (model.types == 2 and not model.n_shape):
        return starts(likelihood, None)
    # Least squares is then far from the peak, and the fit under independence is cheap.
    apart = estimate_stack(replace(model, copula=COPULAS["independence"]), likelihood.stack)
    return starts(likelihood, apart.process)


def with_knots(model: Model, intervals: Intervals) -> Model:
    """The model with every spline placed on these intervals.

    One without degrees of freedom takes those of the lowest AIC for its type alone.
    """
    marginals = list(model.marginals)
    for j, marginal in enumerate(marginals):
        if not isinstance(marginal, Spline) or marginal.knots:
            continue
        log_gaps = np.log(intervals.end_age[intervals.kind == j, j])
        most = min(max(len(distinct_gaps(log_gaps)) // GAPS_FOR_EACH_DF, 1), MOST_DF)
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
