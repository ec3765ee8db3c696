"""Each type fitted alone, as under independence, with the marginal that suits it best."""

from collections.abc import Iterable

from carp.estimation.engine import ranked
from carp.estimation.result import Estimation
from carp.model.intervals import Intervals
from carp.model.marginals import NAMED
from carp.model.process import Effects

FAMILIES = ("lognormal", "weibull", "loglogistic", "spline4")  # those that the tests choose among
SPLINE_FROM = 50  # the fewest events of a type for which a spline is tried


def best_renewals(
    intervals: Intervals, effects: Effects | None, families: Iterable[str] = FAMILIES
) -> list[Estimation]:
    """Fit each type alone with each marginal family, and return each type's fit of lowest AIC.

    A fit that did not converge is chosen only if none did. Splines are tried only for a type with
    at least SPLINE_FROM events.
    """
    best = []
    for j in range(intervals.start_age.shape[1]):
        enough = (intervals.kind == j).sum() >= SPLINE_FROM
        marginals = [NAMED[name] for name in families if enough or "spline" not in name]
        best.append(ranked(marginals, intervals, j, effects)[0])
    return best


def family_names(renewals: list[Estimation]) -> tuple[str, ...]:
    """The name of the marginal family in each of these fits of a single type."""
    return tuple(fit.process.model.marginals[0].name for fit in renewals)
