"""Why a log cannot be fitted, found before trying; and what to know about a fit that was made."""

import numpy as np

from carp.errors import InputError
from carp.estimation.design import Design
from carp.estimation.result import Estimation
from carp.events.log import EventLog
from carp.inference.wald import wald_kendall_tau
from carp.model.intervals import Intervals
from carp.model.jet import Array

SPARE_GAPS = 2  # beyond a type's own parameters, or a scale could shrink to zero
GAPS_PER_PARAMETER = 5  # below this, large-sample intervals are not to be trusted
NEARLY_PERFECT = 0.99  # Kendall's tau
NOT_CONVERGED = (
    "THE FIT DID NOT CONVERGE. These numbers are where the search stopped, not estimates. Look "
    "for outages and misread times, or try another --copula, other --marginals or fewer "
    "--covariates."
)


def require_two_types(events: EventLog) -> None:
    if not isinstance(events, EventLog):
        raise TypeError(f"Expected what carp.read_events returns, not a {type(events).__name__}.")
    if len(events.types) != 2:
        names = ", ".join(map(repr, events.types))
        raise InputError(f"The model needs two types, and the log has {names}. See --types.")
    if not len(events):
        raise InputError("The log has no events. Check --from and --until.")


def require_estimable(events: EventLog, design: Design, intervals: Intervals) -> None:
    """Raise the first reason why the likelihood can have no single maximum."""
    needed = 2 + len(design.columns) + SPARE_GAPS
    for j, (name, count) in enumerate(events.counts().items()):
        gaps = intervals.end_age[intervals.kind == j, j]
        if len(gaps) < needed:
            fewer = ", or use fewer --covariates" if design.columns else ""
            raise InputError(
                f"Too few events of type {name!r}: of its {count}, {len(gaps)} can be used, and "
                f"this model needs at least {needed}. An event is used once every type has been "
                f"seen in its unit and every covariate is known. Give a longer log{fewer}."
            )
        if gaps.min() <= 0:
            at = events.time[intervals.opened_by[intervals.kind == j][gaps.argmin()]]
            raise InputError(
                f"Two events of type {name!r} are both at {events.label_time(at)}. Remove one."
            )
        if np.ptp(gaps) <= 1e-9 * gaps.max():
            raise InputError(
                f"Every gap of type {name!r} is {gaps[0]:.6g}: a schedule, with no randomness to "
                "model. Check that --time-column names the times of the events."
            )
    _require_informative(intervals.covariates, design.centres, design.labels(events.types))


def _require_informative(x: Array, centres: Array, labels: list[str]) -> None:
    for column, centre, label in zip(x.T, centres, labels, strict=True):
        if np.ptp(column) <= 1e-14 * np.abs(column + centre).max():
            raise InputError(
                f"The covariate {label!r} is constant (always {column[0] + centre:.6g}), so its "
                "effect cannot be estimated. Leave it out of --covariates, or give "
                "--covariates none."
            )
    if len(labels) > 1:
        values, vectors = np.linalg.eigh(np.corrcoef(x.T))
        if values[0] < 1e-10:
            involved = [repr(labels[k]) for k in np.flatnonzero(np.abs(vectors[:, 0]) > 1e-3)]
            raise InputError(
                f"The covariates {' and '.join(involved)} are collinear: one follows from the "
                "rest, so their effects cannot be told apart. Leave one out of --covariates."
            )


def log_warnings(events: EventLog, design: Design, intervals: Intervals) -> list[str]:
    """What holds for any model of these intervals."""
    warnings = []
    if events.ties:
        warnings.append(
            f"Ties between types: {events.ties:,}. Events at one instant are taken in the order "
            f"of the types ({', '.join(events.types)})."
        )
    for j, name in enumerate(events.types):
        gaps, parameters = int((intervals.kind == j).sum()), 2 + len(design.columns)
        if gaps < GAPS_PER_PARAMETER * parameters:
            warnings.append(
                f"Only {gaps} gaps of type {name!r} for its {parameters} parameters: standard "
                "errors and tests are rough."
            )
    return warnings


def estimation_warnings(estimation: Estimation) -> list[str]:
    copula = estimation.process.model.copula
    warnings = [] if estimation.converged else [NOT_CONVERGED]
    if estimation.converged and estimation.at_boundary:
        warnings.append(
            f"The estimate of {copula.parameter} is at the boundary, {copula.independence:g}, "
            f"which is independence. The {copula.name} copula cannot express negative "
            "dependence; the gaussian and frank copulas can."
        )
    with np.errstate(all="ignore"):
        tau = wald_kendall_tau(estimation).estimate
    if abs(tau) > NEARLY_PERFECT:
        warnings.append(
            f"The search took {copula.parameter} to almost perfect dependence. The likelihood may "
            "have no peak short of it, so errors, tests and AIC are not to be trusted. A short log "
            "can do this by chance: give a longer one, fewer --covariates or --copula independence."
        )
    return warnings
