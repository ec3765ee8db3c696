"""What to know about a maximum that was found, apart from the checks of its model."""

from dataclasses import replace

import numpy as np

from carp.analysis.parameter_names import parameter_names
from carp.analysis.solution import Solution
from carp.estimation.engine import GAPS_FOR_EACH_DF, estimate
from carp.estimation.result import Estimation
from carp.events.ledger import counted
from carp.events.log import EventLog
from carp.model.coordinates import LEAST_SLOPE
from carp.model.frailty import SINGLE_LIMIT
from carp.model.marginals.spline import distinct_gaps

NOT_CONVERGED = (
    "THE FIT DID NOT CONVERGE. These numbers are where the search stopped, not estimates. Look "
    "for outages and misread times, or try another --copula, other --marginals or fewer "
    "--covariates."
)
TIES_MATTER = 0.5  # standard errors
GREATEST_LOADING = 30  # in scales; up to this, the tests hold the quadrature to its accuracy


def estimation_warnings(estimation: Estimation) -> list[str]:
    """Warnings of a search that failed, or that ended on an edge of the parameter space."""
    model = estimation.process.model
    copula = model.copula
    warnings = [] if estimation.converged else [NOT_CONVERGED]
    if estimation.converged and estimation.at_boundary:
        able = "gaussian and frank copulas" if model.types == 2 else "gaussian copula"
        warnings.append(
            f"The estimate of {copula.parameter} is at the boundary, {copula.independence:g}, "
            f"which is independence. The {copula.name} copula cannot express negative "
            f"dependence; the {able} can."
        )
    if estimation.perfect:
        warnings.append(
            f"The search took {copula.parameter} to almost perfect dependence. The likelihood may "
            "have no maximum short of it, so the estimates and AIC are not to be trusted. A short "
            "log can do this by chance: give a longer one, fewer --covariates or --copula "
            "independence."
        )
    return warnings


def frailty_warnings(solution: Solution) -> list[str]:
    """Return warnings of a frailty estimated as zero or enormous, and of units that enter late.

    The list is empty if the model has no frailty or the fit did not converge.
    """
    process, rows, warnings = solution.process, solution.intervals, []
    if not (process.model.frailty and solution.estimation.converged):
        return []
    if solution.estimation.zero_frailty:
        return [
            "The estimate of the frailty is at the boundary, 0: the units differ no more than "
            "chance explains. The other estimates are those of the model without a frailty."
        ]
    for j, ratio in enumerate(np.abs(process.loadings) / process.scale):
        single = np.bincount(rows.unit[rows.kind == j]).max() == 1
        if ratio > (SINGLE_LIMIT if single else GREATEST_LOADING):
            consequence = (
                "With one such event in a unit the two are hard to tell apart, and the search was "
                "held there. Do not trust either estimate, and try other --marginals."
                if single
                else "The integral over the frailty is then less exact."
            )
            warnings.append(
                f"The frailty of {solution.types[j]!r} is {ratio:.0f} times its scale, so it "
                f"explains almost all the variation of that type. {consequence}"
            )
    units, first = np.unique(rows.unit, return_index=True)
    if late := int((rows.start[first] > solution.events.time_zero[units]).sum()):
        warnings.append(
            f"The likelihood starts after time zero for {counted(late, 'unit')}, because of late "
            "entry or an unknown covariate. Their frailties are taken as typical, although what "
            "went before may have selected them. That can bias mu and the frailty."
        )
    return warnings


def spline_warnings(solution: Solution) -> list[str]:
    """Warnings of a spline that is too flexible for its gaps, or has a slope on its bound."""
    process, rows, warnings = solution.process, solution.intervals, []
    for j, (marginal, shape) in enumerate(process.margins()):
        if not marginal.n_shape:
            continue
        name, df = solution.types[j], marginal.n_shape + 1
        gaps = np.log(rows.end_age[rows.kind == j, j])
        if (distinct := len(distinct_gaps(gaps))) < GAPS_FOR_EACH_DF * df:
            warnings.append(
                f"Type {name!r} has {len(gaps):,} gaps, {distinct:,} of them distinct, for a "
                f"spline of {df} degrees of freedom. It will follow chance and rounding, which "
                "flatters its AIC. --marginals spline chooses no more than the gaps can fix."
            )
        (flat,) = (marginal.weights(shape) < 1.001 * LEAST_SLOPE * process.scale[j]).nonzero()
        if len(flat):
            slopes = ", ".join(f"slope{k + 1}" for k in flat)
            warnings.append(
                f"The spline of type {name!r} is as flat as it may be in places ({slopes}), as "
                "between two modes. Standard errors hold it there."
            )
    return warnings


def tie_warnings(solution: Solution) -> list[str]:
    """Refit with simultaneous events in the opposite order, and return a warning if that matters.

    It matters if an estimate moves by more than half a standard error, or if the refit does not
    converge. Otherwise the list is empty.
    """
    events, design, process = solution.events, solution.design, solution.process
    if not events.ties or solution.estimation.perfect:  # which has no errors to measure by
        return []
    if ((reversed_log := _ties_reversed(events)).kind == events.kind).all():
        return []
    rows, estimates = design.intervals(reversed_log), process.vector()
    errors = np.sqrt(np.diag(solution.estimation.covariance))
    # The search from every start, as a fit in the other order would make, is the slower.
    for thorough in (False, True):
        other = estimate(process.model, rows, near=None if thorough else process, thorough=thorough)
        moved = np.nan_to_num(np.abs(other.process.vector() - estimates) / errors)
        if other.converged and moved.max() <= TIES_MATTER:
            return []
    orders = [",".join(events.types), ",".join(reversed(events.types))]
    advice = "The log does not say which came first: only finer times can settle it."
    if not other.converged:
        return [f"With tied events in the order {orders[1]}, the fit does not converge. {advice}"]
    names = parameter_names(process.model, design, events.types)
    worst = [k for k in np.argsort(-moved) if moved[k] > TIES_MATTER]
    pairs = [f"{names[k]} is {estimates[k]:.4g} or {other.process.vector()[k]:.4g}" for k in worst]
    more = f", and {len(worst) - 6} more estimates move" * (len(worst) > 6)
    return [
        f"The order of tied events decides the result. With the types in the order {orders[0]} "
        f"(as here) or {orders[1]}: {'; '.join(pairs[:6])}{more}. These differ by up to "
        f"{moved.max():.1f} standard errors. {advice}"
    ]


def _ties_reversed(events: EventLog) -> EventLog:
    """The log with the events of each instant reversed, except that a terminal one stays last."""
    terminal = np.array([name == events.terminal for name in events.types])[events.kind]
    order = np.lexsort((-events.kind, terminal, events.time, events.unit))
    covariates = {name: values[order] for name, values in events.covariates.items()}
    return replace(events, kind=events.kind[order], covariates=covariates)
