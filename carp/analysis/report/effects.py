"""Each effect of a fit as a time ratio: how many times as long it makes a type's gaps."""

import calendar
from collections.abc import Iterator

import numpy as np
import pandas as pd

from carp.analysis.cells import simple_table
from carp.analysis.fit.parameters import BOOTSTRAP
from carp.analysis.fit.result import Fit
from carp.analysis.parameter_names import parameter_names
from carp.estimation.histories import find_history
from carp.events.names import logged
from carp.inference.submodels import FRAILTY
from carp.model.history import Cycle
from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.process import Process
from carp.render.tables import Number, Table

DRAWS = 4000  # of the parameters, for a ratio that depends on several of them
SLIGHT = 0.1  # a ratio whose whole interval is this near to 1 is given as a percentage
NARROW = 0.25  # a doubling lies outside the data of a logarithm with a smaller standard deviation

# A term, the number of a type, a change in words, the weights of the parameters that it adds, and
# whether the change is in what another type's event recorded.
Contrast = tuple[str, int, str, dict[str, float], bool]


def time_ratios(fit: Fit) -> pd.DataFrame:
    """Tabulate how many times as long each covariate, and any frailty, makes each type's gaps.

    A row compares the gaps of one `type` with and without a stated change in one `term`, the other
    terms being fixed. `change` is a phrase, such as "age higher by 10". `ratio` is the gap with the
    change over the gap without it, and `lower` and `upper` are its 95% confidence limits. `cross`
    is true if the covariate is one that another type's events record.

    A frailty adds a row for each type, which compares units one standard deviation apart. Under a
    spline marginal, the ratio is an average over the middle 80% of the gaps.
    """
    process, estimates, rows = fit.estimation.process, fit.parameters, []
    if fit._draws is not None and fit.interval_method == BOOTSTRAP:
        draws = fit._draws[np.isfinite(fit._draws).all(axis=1)]
    else:
        draws = fit._solution.uncertainty.draws(DRAWS, np.random.default_rng(0))
    vectors = np.vstack([process.vector(), draws])
    values = dict(
        zip(parameter_names(process.model, fit._design, fit.types), vectors.T, strict=True)
    )
    slopes = _mean_slopes(Process.from_vector(process.model, vectors), fit.intervals)
    for term, j, change, weights, cross in _contrasts(fit):
        effects = sum(weight * values[name] for name, weight in weights.items()) / slopes[j]
        limits = np.quantile(effects[1:], [0.025, 0.975])
        # The draws ignore that a frailty may be zero, so it always takes its parameter's limits.
        if term == FRAILTY or (len(weights) == 1 and not process.model.marginals[j].n_shape):
            ((name, weight),) = weights.items()
            limits = weight * np.array([estimates[name].lower, estimates[name].upper])
            limits /= slopes[j][0]
        rows.append((term, fit.types[j], change, *np.exp([effects[0], *limits]), cross))
    return pd.DataFrame(
        rows, columns=["term", "type", "change", "ratio", "lower", "upper", "cross"]
    )


def size_in_words(ratio: float, lower: float, upper: float) -> str:
    """Word a ratio of gap lengths and its 95% interval, as in "are 2 times as long (95% ...)".

    If the whole interval is within 10% of 1, the wording is "change by +3.0% (95% ...)".
    """
    if lower > 1 - SLIGHT and upper < 1 + SLIGHT:
        return f"change by {ratio - 1:+.1%} (95% interval {lower - 1:+.1%} to {upper - 1:+.1%})"
    return (
        f"are {Number(ratio, None)} times as long (95% interval {Number(lower, None)} to "
        f"{Number(upper, None)})"
    )


def ratio_table(ratios: pd.DataFrame, *, spline: bool) -> Table:
    """Lay out the factors by which covariates multiply the gaps, with their 95% intervals.

    `ratios` is the frame of `time_ratios`. `spline` adds a note on how to read them under a spline.
    """
    rows = [
        (x.change, x.type, *(Number(value, 3) for value in (x.ratio, x.lower, x.upper)))
        for x in ratios.itertuples()
    ]
    notes = [
        "A ratio above 1 means longer gaps, and so fewer events. Each holds the other terms fixed. "
        "The intervals take the model as given, and another family can give other ratios."
    ]
    if ratios["term"].str.startswith("cycle(").any():
        notes.append("A cycle is compared between its peak and trough, which the fit chose.")
    if spline:
        notes.append(
            "Under a spline the ratio varies with the length of the gap. This is its average over "
            "the middle 80% of the gaps."
        )
    heads = ["With", "Gaps of", "Times as long", "95% from", "to"]
    return simple_table("effects", "The effects as time ratios.", heads, rows, "plrrr", notes)


def _contrasts(fit: Fit) -> Iterator[Contrast]:
    """Yield a linear contrast of the parameters for each effect of a covariate or of the frailty.

    Each is a tuple of the term's name, the index of the affected type, the change in words, the
    weights by parameter name, and whether another type's events record the covariate.
    """
    labels = fit._design.labels(fit.types)
    free = fit.estimation.process.model.free(len(labels))
    for term, columns in fit._design.groups().items():
        for j, name in enumerate(fit.types):
            own = {k: f"B[{name}, {labels[k]}]" for k in columns if free[j, k]}
            if own and isinstance(find_history(fit.events, term), Cycle):
                yield term, j, *_peak_against_trough(fit, term, *own.values()), False
                continue
            for k, parameter in own.items():
                change, step = _change(fit, k)
                regressor, owner = fit._design.places[k]
                yield term, j, change, {parameter: step}, regressor.source == "event" and owner != j
    for j, name in enumerate(fit.types if fit.frailty else ()):
        yield (
            FRAILTY,
            j,
            "a frailty higher by one standard deviation",
            {f"frailty[{name}]": 1.0},
            False,
        )


def _change(fit: Fit, column: int) -> tuple[str, float]:
    """Choose the change in a column of the design matrix for which to report its effect.

    Return a phrase, such as "age higher by 10", and the size of the change in the column. It is one
    level or value against another, a doubling or a 10% rise under a logarithm, or otherwise the
    standard deviation to one significant figure.
    """
    events, design = fit.events, fit._design
    regressor, owner = design.places[column]
    name, x = regressor.covariate, fit.intervals.covariates[:, column] + design.centres[column]
    is_own = regressor.source != "event" or len(fit.types) == 1 or regressor.own_only
    whose = "" if is_own else f" of {fit.types[owner]}"
    if name in events.levels:
        level = regressor.name.removeprefix(f"{name}=")
        return f"{name}{whose} {level} rather than {events.levels[name][0]}", 1.0
    is_history = find_history(events, name) is not None
    if (logged(name) and name not in events.covariates) or (is_history and name == "recent-gaps"):
        words, factor = ("larger by 10%", 1.1) if x.std() < NARROW else ("twice as large", 2)
        return f"{logged(name) or name}{whose} {words}", np.log(factor)
    if len(np.unique(x)) == 2:
        return f"{name}{whose} {x.max():g} rather than {x.min():g}", np.ptp(x)
    step = float(f"{x.std():.1g}")
    if is_history and name == "elapsed":
        return f"{step:,g} more {events.time_unit or 'time units'} elapsed", step
    return f"{name}{whose} higher by {step:,g}", step


def _peak_against_trough(
    fit: Fit, term: str, sine: str, cosine: str
) -> tuple[str, dict[str, float]]:
    """Contrast the points of a cycle at which a gap that starts there is longest and shortest.

    `sine` and `cosine` name the cycle's coefficients. Return the contrast in words, and the weights
    of those two coefficients by name.
    """
    angle = np.arctan2(fit.parameters[sine].estimate, fit.parameters[cosine].estimate)
    turn = angle / (2 * np.pi)
    change = f"the last event at the peak of {term} rather than its trough"
    if term == "cycle(day)" and fit.events.origin is not None:
        hour = round(24 * turn)
        change = f"the last event near {hour % 24:02}:00 rather than {(hour + 12) % 24:02}:00"
    elif term == "cycle(year)" and fit.events.origin is not None:
        months, month = calendar.month_name[1:], int(np.floor(12 * turn))
        change = f"the last event in {months[month % 12]} rather than {months[(month + 6) % 12]}"
    return change, {sine: 2 * np.sin(angle), cosine: 2 * np.cos(angle)}


def _mean_slopes(processes: Process, intervals: Intervals) -> list[Array]:
    """Return the mean slope of each type's spline over the middle 80% of its log gaps.

    Each type has an array, with a slope for each set of parameters in `processes`. The slope is 1
    for a marginal that is not a spline.
    """
    slopes = []
    for j, (marginal, shape) in enumerate(processes.margins()):
        ends = np.quantile(np.log(intervals.end_age[intervals.kind == j, j]), [0.1, 0.9])
        low, high = (marginal.warp(np.full(len(shape), end), shape) for end in ends)
        slopes.append((high - low) / np.ptp(ends) if np.ptp(ends) else np.ones(len(shape)))
    return slopes
