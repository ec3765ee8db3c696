"""Each type fitted alone, as under independence, with the marginal that suits it best."""

from dataclasses import replace

import numpy as np

from carp.estimation.engine import estimate
from carp.estimation.result import Estimation
from carp.model.intervals import CENSORED, Intervals
from carp.model.process import Effects, Model

FAMILIES = ("lognormal", "weibull", "loglogistic")
FLEXIBLE, FLEXIBLE_FROM = "spline4", 50  # also tried for a type with this many events
ENOUGH_EVENTS = 2000  # to choose a family by; a longer log is thinned for the choice


def alone(intervals: Intervals, j: int, effects: Effects | None) -> Intervals:
    """Type j's own history and covariates, in which the other types' events are censored breaks."""
    x = intervals.covariates
    return replace(
        intervals,
        start_age=intervals.start_age[:, [j]],
        end_age=intervals.end_age[:, [j]],
        kind=np.where(intervals.kind == j, 0, CENSORED),
        covariates=x if effects is None else x[:, list(effects[j])],
    )


def best_renewals(intervals: Intervals, effects: Effects | None) -> list[Estimation]:
    """For each type, the one-type fit of lowest BIC. It has not converged only if none did."""
    return [_best(alone(intervals, j, effects)) for j in range(intervals.start_age.shape[1])]


def family_names(renewals: list[Estimation]) -> list[str]:
    return [fit.process.model.marginals[0].name for fit in renewals]


def _best(own: Intervals) -> Estimation:
    own = own[(own.kind == 0) | (own.end_age[:, 0] > own.start_age[:, 0])]
    share = ENOUGH_EVENTS / own.n_events
    sample = own if share > 0.5 else own[np.random.default_rng(0).random(len(own)) < share]
    names = [*FAMILIES, *[FLEXIBLE] * (own.n_events >= FLEXIBLE_FROM)]
    fits = (estimate(Model.named("independence", [name]), sample) for name in names)
    best = min(fits, key=lambda fit: fit.bic if fit.converged else np.inf)
    return best if sample is own else estimate(best.process.model, own, near=best.process)
