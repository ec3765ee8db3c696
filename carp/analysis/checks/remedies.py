"""Why a check failed, and which options mend it. Each is tried before it is offered."""

from dataclasses import replace

import numpy as np

from carp.analysis.cells import listed, stated
from carp.analysis.checks.misfit import LEVEL, misfit
from carp.analysis.checks.outliers import find_outlier
from carp.analysis.explanations import (
    EXPLANATIONS,
    Explanation,
    Screening,
    options_for,
    screen,
    with_terms,
)
from carp.analysis.families import marginal_names
from carp.analysis.solution import Solution
from carp.estimation.engine import estimate
from carp.inference.renewal import best_renewals, family_names
from carp.inference.residuals import precision
from carp.inference.submodels import FRAILTY
from carp.model.intensity import increments
from carp.model.marginals import MARGINALS
from carp.model.process import Model

CONVINCING = 0.01  # an explanation is blamed only below this p, since several are tried
CLEARLY_BETTER = 10.0  # in AIC, for other marginals to be offered although they fail the check too
MOST_INTERVALS = 60_000  # in a longer log, trying remedies would take many times as long as the fit
COARSE = 0.4  # a step of rounding above this share of the gaps' interquartile range distorts them
FAR_MORE = 3  # times the expected count, to which 2 is added so that chance seldom reaches it


def advice(solution: Solution) -> str:
    """Write the likely cause of a failed goodness-of-fit check, and the options that mend it.

    It refits without an outlier, with further terms such as a trend, and with other marginals. In a
    very long log it tries nothing, and says so.
    """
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
    screening = screen(solution.problem, solution.process.model.frailty, EXPLANATIONS)
    if screening.unmodelled:
        return screening.unmodelled
    mended, blamed = _with_missing_terms(solution, screening)
    causes = [x.finding for x in blamed]
    options = options_for(solution.design.covariates, blamed)
    if other := _with_other_marginals(mended):
        mended = other
        causes.append("the gaps need other marginals")
        options = f"{options} --marginals {','.join(marginal_names(other.process.model))}".strip()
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
    """The overall p-value of a fit's goodness-of-fit tests, or NaN if they cannot be made."""
    found = misfit(solution)
    return np.nan if found is None else found.p


def _with_missing_terms(
    solution: Solution, screening: Screening
) -> tuple[Solution, list[Explanation]]:
    """Refit with any frailty, trend or other absent term that `screening` finds at p < 0.01.

    Return the new fit and a list of what was added. If there is nothing to add, or the refit fails
    or has almost perfect dependence, return the given fit and an empty list.
    """
    model = solution.process.model
    blamed = [x for x in screening.missing if screening.tests[x].p < CONVINCING]
    if not blamed:
        return solution, []
    wider = with_terms(solution.problem, blamed)
    frailty = model.frailty or any(x.term == FRAILTY for x in blamed)
    families = Model.named(model.copula.name, marginal_names(model), wider.design.effects, frailty)
    refit = estimate(families, wider.intervals)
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
    if names == marginal_names(model):
        return None
    families = Model.named(model.copula.name, names, model.effects, model.frailty)
    other = replace(solution, estimation=estimate(families, solution.intervals))
    gain, p = solution.estimation.aic - other.estimation.aic, _p(other)
    return other if (gain > 0 and p >= LEVEL) or (gain > CLEARLY_BETTER and p >= 0) else None


def _other_causes(solution: Solution) -> str:
    """Write a sentence or two on a cause of misfit that no option mends.

    The causes are coarse rounding, and events that follow the one before far sooner than expected.
    If the log shows neither, the text points to the plot of the residuals.
    """
    checked, unit = solution.goodness, solution.events.time_unit or "time units"
    rows = checked.intervals
    waits = rows.stop - rows.start
    soon = np.quantile(waits[rows.kind >= 0], 0.1, method="lower")
    follows = rows.opened_by >= 0
    ages = np.minimum(rows.end_age, rows.start_age + soon)
    expected = increments(checked.estimation.process, replace(rows, end_age=ages))[follows].sum(0)
    for j, name in enumerate(solution.types):
        gaps = rows.end_age[rows.kind == j, j]
        if (step := precision(gaps)) > COARSE * np.ptp(np.quantile(gaps, [0.25, 0.75])):
            return (
                f"The gaps of {name!r} are rounded to steps of {step:.3g} {unit}, which is coarse "
                "enough to fail the check by itself."
            )
        seen = (follows & (rows.kind == j) & (waits <= soon)).sum()
        if seen > FAR_MORE * (expected[j] + 2):
            return (
                f"One cause is that {name!r} came within {soon:.3g} {unit} of the previous "
                f"event {seen:,} times, where the model expects {expected[j]:,.0f}. No model here "
                "describes one event that sets off another at once."
            )
    return "The plot of the residuals shows where the model fails."
