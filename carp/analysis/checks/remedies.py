"""Why a check failed, and which options mend it. Each is tried before it is offered."""

from dataclasses import replace

import numpy as np

from carp.analysis.cells import listed, stated
from carp.analysis.checks.misfit import LEVEL, misfit
from carp.analysis.checks.outliers import find_outlier
from carp.analysis.explanations import (
    SERIAL,
    SIMPLE,
    Explanation,
    Screening,
    options_for,
    screen,
    with_terms,
)
from carp.analysis.solution import Solution
from carp.estimation.engine import estimate
from carp.inference.renewal import best_renewals, family_names
from carp.inference.residuals import precision
from carp.inference.submodels import FRAILTY
from carp.model.marginals import MARGINALS
from carp.model.process import Model

CONVINCING = 0.01  # an explanation is blamed only below this p, since several are tried
CLEARLY_BETTER = 10.0  # in AIC, for other marginals to be offered although they fail the check too
MOST_INTERVALS = 60_000  # in a longer log, trying remedies would take many times as long as the fit
COARSE = 0.4  # a step of rounding above this share of the gaps' interquartile range distorts them


def advice(solution: Solution) -> str:
    """The likely cause of a failed check, and what came of trying to mend it."""
    if len(solution.intervals) > MOST_INTERVALS:
        return (
            "A log this long fails for very small misfits too, so look at the residuals. No remedy "
            "was tried: carp report tries them."
        )
    outlier = find_outlier(solution)
    if outlier and (p := _p(outlier.without)) >= LEVEL:
        return (
            f"The likely cause is one outlier, {outlier.name}. Without it the check passes "
            f"({stated(p)})."
        )
    screening = screen(solution.problem, solution.process.model.frailty, SIMPLE + SERIAL)
    if screening.unmodelled:
        return screening.unmodelled
    mended, blamed = _with_missing_terms(solution, screening)
    causes = [x.finding for x in blamed]
    options = options_for(solution.design.covariates, blamed)
    if other := _with_other_marginals(mended):
        mended = other
        causes.append("the gaps need other marginals")
        options = f"{options} --marginals {','.join(_marginals(other))}".strip()
    if not causes:
        return f"No other marginal or term that carp tried mends this. {_other_causes(solution)}"
    if (p := _p(mended)) >= LEVEL:
        return (
            f"The likely cause is that {listed(causes)}. With {options} the check passes "
            f"({stated(p)})."
        )
    return (
        f"Part of the cause is that {listed(causes)}. With {options} the model fits better, but "
        f"it still does not pass the check. {_other_causes(solution)}"
    )


def _p(solution: Solution) -> float:
    """The p-value of a fit's check, or NaN if it cannot be checked."""
    found = misfit(solution)
    return np.nan if found is None else found.p


def _with_missing_terms(
    solution: Solution, screening: Screening
) -> tuple[Solution, list[Explanation]]:
    """The fit with the terms that the log clearly needs, and the explanations behind them."""
    model = solution.process.model
    blamed = [x for x in screening.missing if screening.tests[x].p < CONVINCING]
    if not blamed:
        return solution, []
    wider = with_terms(solution.problem, blamed)
    frailty = model.frailty or any(x.term == FRAILTY for x in blamed)
    names = [marginal.name for marginal in model.marginals]
    refit = estimate(
        Model.named(model.copula.name, names, wider.design.effects, frailty), wider.intervals
    )
    if not refit.converged or refit.perfect:
        return solution, []
    mended = replace(solution, design=wider.design, intervals=wider.intervals, estimation=refit)
    return mended, blamed


def _with_other_marginals(solution: Solution) -> Solution | None:
    """Try to mend a fit that fails the goodness-of-fit check, with each type's best marginal.

    The new fit is returned if it has a lower AIC and passes the check, or if its AIC is lower by
    more than CLEARLY_BETTER. Otherwise the result is None, as it is if the given fit already
    passes.
    """
    if _p(solution) >= LEVEL:
        return None
    model, checked = solution.process.model, solution.goodness
    best = best_renewals(checked.intervals, checked.estimation.process.model.effects, MARGINALS)
    names = family_names(best)
    if names == _marginals(solution):
        return None
    families = Model.named(model.copula.name, names, model.effects, model.frailty)
    other = replace(solution, estimation=estimate(families, solution.intervals))
    gain, p = solution.estimation.aic - other.estimation.aic, _p(other)
    return other if (gain > 0 and p >= LEVEL) or (gain > CLEARLY_BETTER and p >= 0) else None


def _marginals(solution: Solution) -> tuple[str, ...]:
    """The name of each type's marginal family."""
    return tuple(marginal.name for marginal in solution.process.model.marginals)


def _other_causes(solution: Solution) -> str:
    """A sentence on what else may fail the check: coarse rounding, if the gaps show it."""
    rows = solution.intervals
    for j, name in enumerate(solution.types):
        gaps = rows.end_age[rows.kind == j, j]
        if (step := precision(gaps)) > COARSE * np.ptp(np.quantile(gaps, [0.25, 0.75])):
            return (
                f"The gaps of {name!r} are rounded to steps of {step:.3g} "
                f"{solution.events.time_unit or 'time units'}, which is coarse enough to fail the "
                "check by itself."
            )
    return (
        "To see where and how badly it fails, look at the residuals, which `carp report` and "
        "`Fit.plot` draw. No model here describes events that come in bursts, or that follow "
        "another type's at once."
    )
