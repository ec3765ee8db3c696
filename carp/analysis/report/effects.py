"""Each effect of a fit as a time ratio: how many times as long it makes a type's gaps."""

import calendar
from collections.abc import Iterator

import numpy as np
import pandas as pd

from carp.analysis.cells import simple_table
from carp.analysis.fit.result import Fit
from carp.estimation.histories import find_history
from carp.events.terms import logged
from carp.inference.submodels import FRAILTY
from carp.model.history import Cycle
from carp.model.jet import Array
from carp.render.tables import Number, Table

DRAWS = 4000  # of the parameters, behind the interval of a cycle

# A term, the number of a type, a change in words, and its effect with the ends of its interval.
Effect = tuple[str, int, str, Array]


def time_ratios(fit: Fit) -> pd.DataFrame:
    """A row for each `term` and `type`: a `change`, and its `ratio` with `lower` and `upper`."""
    slopes = [_mean_slope(fit, j) for j in range(len(fit.types))]
    rows = [
        (term, fit.types[j], change, *np.exp(effect / slopes[j]))
        for term, j, change, effect in _effects(fit)
    ]
    return pd.DataFrame(rows, columns=["term", "type", "change", "ratio", "lower", "upper"])


def ratio_table(ratios: pd.DataFrame, *, spline: bool) -> Table:
    """The frame of `time_ratios` as a table."""
    rows = [
        (x.change, x.type, *(Number(value, None) for value in (x.ratio, x.lower, x.upper)))
        for x in ratios.itertuples()
    ]
    notes = ["A ratio above 1 means longer gaps, and so fewer events."]
    if spline:
        notes.append(
            "Under a spline the ratio varies with the length of the gap. This is its average over "
            "the middle 80% of the gaps, and its interval takes the spline's shape as known."
        )
    heads = ["With", "Gaps of", "Times as long", "95% from", "to"]
    return simple_table("effects", "The effects as time ratios.", heads, rows, "plrrr", notes)


def _effects(fit: Fit) -> Iterator[Effect]:
    design, process, estimates = fit._design, fit.estimation.process, fit.parameters
    labels = design.labels(fit.types)
    free = process.model.free(len(labels))

    def limits(name: str) -> Array:
        return np.array([estimates[name].estimate, estimates[name].lower, estimates[name].upper])

    for term, columns in design.groups().items():
        for j, name in enumerate(fit.types):
            own = [k for k in columns if free[j, k]]
            if own and isinstance(find_history(fit.events, term), Cycle):
                yield term, j, *_cycle(fit, term, j, own)
                continue
            for k in own:
                change, step = _change(fit, k)
                yield term, j, change, step * limits(f"B[{name}, {labels[k]}]")
    for j, name in enumerate(fit.types if fit.frailty else ()):
        yield FRAILTY, j, "a frailty one standard deviation higher", limits(f"frailty[{name}]")


def _change(fit: Fit, column: int) -> tuple[str, float]:
    """A change in this column of x that is typical of the log, in words and as a number."""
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
        return f"{logged(name) or name}{whose} twice as large", np.log(2)
    if len(np.unique(x)) == 2:
        return f"{name}{whose} {x.max():g} rather than {x.min():g}", np.ptp(x)
    step = float(f"{x.std():.1g}")
    if is_history and name == "elapsed":
        return f"each further {step:,g} {events.time_unit or 'time units'}", step
    return f"{name}{whose} higher by {step:,g}", step


def _cycle(fit: Fit, term: str, j: int, columns: list[int]) -> tuple[str, Array]:
    """The contrast between the starting times that give the longest and the shortest gaps."""
    process = fit.estimation.process
    sine_and_cosine = process.coefficients[j, columns]
    amplitude = np.hypot(*sine_and_cosine)
    vectors = fit._solution.uncertainty.draws(DRAWS, np.random.default_rng(0))
    draws = process.from_vector(process.model, vectors).coefficients[:, j, columns]
    limits = np.quantile(draws @ sine_and_cosine / amplitude, [0.025, 0.975])
    turn = np.arctan2(*sine_and_cosine) / (2 * np.pi)
    change = f"a start at the peak of {term} rather than its trough"
    if term == "cycle(day)" and fit.events.origin is not None:
        hour = round(24 * turn)
        change = f"a start near {hour % 24:02}:00 rather than {(hour + 12) % 24:02}:00"
    elif term == "cycle(year)" and fit.events.origin is not None:
        months, month = calendar.month_name[1:], int(np.floor(12 * turn))
        change = f"a start in {months[month % 12]} rather than {months[(month + 6) % 12]}"
    return change, 2 * np.append(amplitude, limits)


def _mean_slope(fit: Fit, j: int) -> float:
    """The mean slope of type j's spline over the middle 80% of its log gaps; otherwise 1."""
    marginal, shape = list(fit.estimation.process.margins())[j]
    if not marginal.n_shape:
        return 1.0
    ends = np.quantile(np.log(fit.intervals.end_age[fit.intervals.kind == j, j]), [0.1, 0.9])
    return float(np.ptp(marginal.warp(ends, shape)) / np.ptp(ends))
