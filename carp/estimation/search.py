"""Fitting many models to one log: every combination of families, or a stepwise choice."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from carp.estimation.engine import estimate, ranked, with_knots
from carp.estimation.multistart import Search
from carp.estimation.result import Estimation
from carp.estimation.starts import starts
from carp.memory import reuse_freed_arrays
from carp.model.copulas import COPULAS
from carp.model.intervals import Intervals
from carp.model.likelihood import Likelihood
from carp.model.marginals import Marginal
from carp.model.process import Effects, Model
from carp.model.stack import Stack

Progress = Callable[[int, int], object]  # told how many models are done, and of how many so far

WORTH_A_PROCESS = 100_000  # intervals times models; less work ends before another could start
# Events. In a shorter log many models run to perfect dependence, and are not followed to the end.
SHORT = 500


def fit_families(
    copulas: Sequence[str],
    marginals: Sequence[str],
    intervals: Intervals,
    *,
    effects: Effects | None = None,
    frailty: bool = False,
    cores: int | None = None,
    progress: Progress = lambda done, total: None,
) -> list[Estimation]:
    """Fit every combination of these families, or choose among them stepwise where that is slow.

    In a stepwise choice, each type first takes the marginal that is best for it alone, and each
    copula is tried with those. Under the best copula, each type then tries its runner-up, and keeps
    it if the AIC falls. A frailty changes which marginal is best, so then a type tries them all.

    Returns:
        The fit of every model that was tried.
    """
    types = intervals.end_age.shape[1]
    placed = (Model.named("independence", [name] * types, effects) for name in marginals)
    alike = [with_knots(model, intervals) for model in placed]
    choices = [list(each) for each in zip(*(model.marginals for model in alike), strict=True)]
    if "lognormal" in marginals:  # which a spline of one degree of freedom would repeat
        choices = [[x for x in each if x.name != "spline1"] for each in choices]
    tried: list[Estimation] = []

    def fit(families: Iterable[str], margins: Iterable[Sequence[Marginal]]) -> list[Estimation]:
        """Fit each of these copulas with each set of marginals, and record and return the fits."""
        models = [
            Model(tuple(m), COPULAS[c], effects, frailty) for c, m in product(families, margins)
        ]
        before = len(tried)
        tried.extend(
            fit_models(
                models,
                intervals,
                cores=cores,
                progress=lambda done, total: progress(before + done, before + total),
            )
        )
        return tried[before:]

    if not is_stepwise(types, len(marginals), frailty):
        return fit(copulas, product(*choices))
    choices = [
        [x.process.model.marginals[0] for x in ranked(each, intervals, j, effects)]
        for j, each in enumerate(choices)
    ]
    best = min(fit(copulas, [[each[0] for each in choices]]), key=_merit)
    for j, each in enumerate(choices):
        model = best.process.model
        others = each[1:] if frailty else each[1:2]
        rivals = [(*model.marginals[:j], x, *model.marginals[j + 1 :]) for x in others]
        best = min([best, *fit([model.copula.name], rivals)], key=_merit)
    return tried


def is_stepwise(types: int, marginals: int, frailty: bool) -> bool:
    """Whether marginal families are chosen stepwise, as their combinations are too many to fit.

    `types` is the number of event types, and `marginals` the number of candidate families.
    """
    return (types > 2 and marginals > 1) or (frailty and types == 2 and marginals > 2)


def fit_models(
    models: Sequence[Model],
    intervals: Intervals,
    *,
    cores: int | None = None,
    progress: Progress = lambda done, total: None,
) -> list[Estimation]:
    """Fit each model from several starts, and return the fits in the order of `models`.

    `cores` is the number of processes to use, or None for all. It does not affect the results.
    """
    groups: dict[object, list[Model]] = {}
    for model in dict.fromkeys(models):
        groups.setdefault((model.marginals, model.effects, model.frailty), []).append(model)
    cost = len(intervals) * len(models) * max(intervals.end_age.shape[1] - 1, 1) ** 2
    if cores == 1 or len(groups) < 2 or cost < WORTH_A_PROCESS:
        stack = Stack.of(intervals)
        results = (_neighbours(group, stack) for group in groups.values())
    else:
        from joblib import Parallel, cpu_count, delayed

        # Its workers do not import the main module, so a script needs no guard.
        pool = Parallel(min(cores or cpu_count(), len(groups)), return_as="generator")
        results = pool(delayed(_in_worker)(group, intervals) for group in groups.values())
    fits: dict[Model, Estimation] = {}
    for group, result in zip(groups.values(), results, strict=True):
        fits.update(zip(group, result, strict=True))
        progress(len(fits), len(models))
    return [fits[model] for model in models]


def _in_worker(models: Sequence[Model], intervals: Intervals) -> list[Estimation]:
    """Fit models that share their marginals, in a worker process that is set to reuse memory."""
    reuse_freed_arrays()
    return _neighbours(models, intervals)


def _neighbours(models: Sequence[Model], intervals: Intervals | Stack) -> list[Estimation]:
    """Fit models that differ only in their copula, and return the fits in the same order.

    Without a frailty, one fit under independence gives all of them their starting marginals.
    """
    stack, fits = Stack.of(intervals), []
    alone = with_knots(replace(models[0], copula=COPULAS["independence"]), stack.intervals)
    independent = estimate(alone, stack, thorough=True)
    for model in models:
        if not model.n_theta:
            fits.append(independent)
            continue
        if model.frailty:
            fits.append(estimate(replace(alone, copula=model.copula), stack, thorough=True))
            continue
        with np.errstate(all="ignore"):
            likelihood = Likelihood(replace(alone, copula=model.copula), stack)
            search = Search(likelihood, to_the_edge=stack.events.sum() > SHORT)
            search.maximise(starts(likelihood, independent.process), thorough=True)
            fits.append(search.result()[0])
    return fits


def _merit(fit: Estimation) -> float:
    """The AIC by which a fit is ranked: infinite if it failed or ran to perfect dependence."""
    return fit.aic if fit.converged and not fit.perfect else np.inf
