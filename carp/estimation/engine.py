"""Maximum likelihood on a stack of data sets: what the study and a user's fit both call."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from carp.estimation.multistart import Search
from carp.estimation.newton import ROUTINE, NewtonRuns
from carp.estimation.penalties import Penalty
from carp.estimation.result import Estimation
from carp.estimation.starts import frailty_starts, starts
from carp.model.copulas import COPULAS
from carp.model.frailty import likelihood_of
from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array
from carp.model.likelihood import Likelihood
from carp.model.marginals import MOST_DF, Marginal, Spline
from carp.model.marginals.spline import distinct_gaps
from carp.model.process import Effects, Model, Process
from carp.model.stack import Stack

GAPS_FOR_EACH_DF = 8  # distinct ones, for a spline that chooses its own
# After a step of less than this squared length, in standard errors, the next is usually the last.
ROUGH = 2.0
MOST_ROUGH_STEPS = 4
NO_GAIN = 1e-3  # a frailty that adds less than this to the log-likelihood is taken as zero


def estimate(
    model: Model,
    intervals: Intervals | Stack,
    *,
    thorough: bool = False,
    near: Process | None = None,
    penalty: Penalty | None = None,
    progress: Callable[[], object] | None = None,
) -> Estimation:
    """Fit a model to one data set by maximum likelihood.

    `thorough` tries every starting point, to a finer tolerance, and `near` gives parameters to
    start from first. `penalty` is added to the log-likelihood. `progress` is called after each
    evaluation. A fit that fails is returned with `converged` false.
    """
    return estimate_stack(
        model, intervals, thorough=thorough, near=near, penalty=penalty, progress=progress
    )[0]


def estimate_stack(
    model: Model,
    sets: Intervals | Stack | Sequence[Intervals],
    *,
    thorough: bool = False,
    quick: bool = False,
    near: Process | None = None,
    penalty: Penalty | None = None,
    progress: Callable[[], object] | None = None,
) -> Estimation:
    """Maximise the likelihood of each set of intervals.

    Args:
        model: Splines without knots get them from all the sets together.
        sets: The data sets.
        thorough: Try every start, to a finer tolerance. Otherwise a set's search stops at the first
            start that converges.
        quick: Take the first Newton steps in single precision, which pays for large stacks.
        near: A process to start from first.
        penalty: What to add to the log-likelihood, if anything.
        progress: Called after each evaluation.

    Returns:
        A stack of fits, one for each set.
    """
    stack = Stack.of(sets)
    # A trial step may overflow. It then has no finite value, and the line search retreats.
    with np.errstate(all="ignore"):
        model = with_knots(model, stack.intervals)
        search = Search(
            likelihood_of(model, stack, searching=True),
            penalty=penalty,
            to_the_edge=not model.frailty,
            progress=progress,
        )
        if near is not None and near.model.marginals != model.marginals:
            near = None
        if model.frailty:
            _maximise_with_frailty(search, near, thorough)
        else:
            if quick:
                _maximise_quickly(search, near)
            _maximise(search, near, _starts(search.likelihood), thorough)
        return search.result()


def _maximise(
    search: Search, near: Process | None, others: Iterable[Array], thorough: bool
) -> None:
    """Maximise the likelihood from the parameters `near`, if given, and from the starts `others`.

    If `thorough`, every start is tried. Otherwise they are tried until one converges. The best
    maximum is kept in `search`.
    """
    given = [] if near is None else [search.coordinates.points(near)]
    if thorough:
        search.maximise([*given, *others], thorough=True)
        return
    remaining = chain(given, others)
    while not search.best.converged.all() and (start := next(remaining, None)) is not None:
        search.maximise([start], thorough=False)


def _maximise_quickly(search: Search, near: Process | None) -> None:
    """Maximise the likelihood from one start, in single precision until the last step or so.

    The start is `near`, or if that is None the first default one. The steps are the same as without
    this shortcut, and the last is always in double precision. The maximum is kept in `search`.
    """
    start = search.coordinates.points(near) if near else next(_starts(search.likelihood))
    single = search.likelihood.in_single_precision()
    runs = NewtonRuns(single.evaluate, start, search.coordinates.lower, ROUGH)
    for _ in range(MOST_ROUGH_STEPS):
        if runs.going.any():
            runs.advance()
    # A step that is short enough to be the last is taken back, and redone in double precision.
    was_last = runs.converged & (runs.gain < ROUTINE)
    search.maximise([runs.point - runs.step * was_last[:, None]], thorough=False)


def _maximise_with_frailty(search: Search, near: Process | None, thorough: bool) -> None:
    """Maximise the likelihood of a model with a frailty, and keep the best maximum in `search`.

    The likelihood is the same for loadings of either sign, so its slope in them is zero at zero.
    The fit without a frailty is therefore a stationary point, which is no use as a start. It is the
    estimate if it is a local maximum and no other is higher.
    """
    likelihood, penalty = search.likelihood, search.penalty
    plain = estimate_stack(
        replace(likelihood.model, frailty=False),
        likelihood.stack,
        thorough=thorough,
        penalty=penalty,
        progress=search.progress,
    )
    zero = search.coordinates.points(plain.process)
    usable = near if near is not None and near.loadings.any() else None
    _maximise(search, usable, frailty_starts(likelihood, zero), thorough)
    kept_from_zero = penalty is not None and penalty.frailty > 0
    clearly_higher = search.best.converged & (search.best.value > plain.objective + NO_GAIN)
    if not (kept_from_zero or clearly_higher.all()):
        search.maximise([zero], thorough=True, gain=-NO_GAIN)


def _starts(likelihood: Likelihood) -> Iterator[Array]:
    """Yield the optimiser's starting points for a model without a frailty, when first needed."""
    model, margins = likelihood.model, None
    if model.n_theta and (model.types > 2 or model.n_shape):
        # Least squares is then far from the maximum, and the fit under independence is cheap.
        apart = replace(model, copula=COPULAS["independence"])
        margins = estimate_stack(apart, likelihood.stack).process
    yield from starts(likelihood, margins)


def with_knots(model: Model, intervals: Intervals) -> Model:
    """Return the model with knots for each spline that lacks them, at quantiles of its log gaps.

    If a spline's degrees of freedom are not set, they are chosen by the AIC of its type alone.
    """
    marginals = list(model.marginals)
    for j, marginal in enumerate(marginals):
        if not isinstance(marginal, Spline) or marginal.knots:
            continue
        log_gaps = np.log(intervals.end_age[intervals.kind == j, j])
        most = min(max(len(distinct_gaps(log_gaps)) // GAPS_FOR_EACH_DF, 1), MOST_DF)
        choices = [marginal.df] if marginal.df else range(1, most + 1)
        splines = list(dict.fromkeys(Spline.through(log_gaps, df) for df in choices))
        marginals[j] = splines[0]
        if len(splines) > 1:
            best = ranked(splines, intervals, j, model.effects)[0]
            (marginals[j],) = best.process.model.marginals
    return replace(model, marginals=tuple(marginals))


def ranked(
    marginals: Sequence[Marginal], intervals: Intervals, j: int, effects: Effects | None
) -> list[Estimation]:
    """Fit type j alone with each of these marginals, and sort the fits from the lowest AIC.

    Every choice of a marginal for a single type is made here.
    """
    own = alone(intervals, j, effects)
    stack = Stack.of(own[(own.kind == 0) | (own.end_age[:, 0] > own.start_age[:, 0])])
    fits = (estimate(Model((marginal,), COPULAS["independence"]), stack) for marginal in marginals)
    return sorted(fits, key=lambda fit: fit.aic if fit.converged else np.inf)


def alone(intervals: Intervals, j: int, effects: Effects | None) -> Intervals:
    """Reduce the intervals to those of a model for type j alone, with other events as censoring.

    Only the covariates that `effects` lets act on type j are kept, or all if it is None.
    """
    x = intervals.covariates
    return replace(
        intervals,
        start_age=intervals.start_age[:, [j]],
        end_age=intervals.end_age[:, [j]],
        kind=np.where(intervals.kind == j, 0, CENSORED),
        covariates=x if effects is None else x[:, list(effects[j])],
    )
