"""From any moment: which type comes next, and when each will."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from carp.analysis.forecast.given import Start
from carp.analysis.forecast.state import State, state_at
from carp.analysis.forecast.tables import forecast_tables
from carp.analysis.solution import Solution
from carp.analysis.summarised import Summarised
from carp.errors import InputError
from carp.inference.dynamics import RUNS_AWAY
from carp.inference.unit_frailties import frailty_draws
from carp.inference.waits import Waits, first_event, wait_intervals
from carp.keywords import for_caller
from carp.model.jet import Array
from carp.model.process import Process
from carp.render.summary import Summary

STRATA = 2000  # equally likely waits for the first event, each under parameters of its own
PATHS = 20  # from each of them, for up to two types
ENDS = ("median", "lower", "upper")


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Summarised):
    """A forecast from one moment: which type comes next, and the wait for each type.

    Attributes:
        table: A row for each type that can still occur. It has the type's `age`, its
            `probability_next`, and the `median`, `lower` and `upper` wait for its next event.
            `median_at`, `lower_at` and `upper_at` give those as the log writes its times. A wait is
            infinite where the unit dies first.
        at: The moment, as the log would write it.
        unit: The unit that is forecast, or None if the log has only one.
        covariates: The values in force.
        level: The probability that a wait lies in its interval.
        time_unit: The unit of ages and waits.
        plug_in: Whether the estimates were taken as exact.
        warnings: What the reader should know about this forecast.
        terminal: The type that ends the unit, if there is one. Its `probability_next` is the chance
            that the unit dies before any other event.
        default_unit: Whether no unit was named, so that the one with the latest event was taken.

    Example:
        >>> waits = fit.forecast(unit="3").table
        >>> waits["probability_next"].idxmax()
        'pump'
    """

    table: pd.DataFrame
    at: str
    unit: str | None
    covariates: dict[str, float]
    level: float
    time_unit: str | None
    plug_in: bool
    warnings: tuple[str, ...]
    terminal: str | None = None
    default_unit: bool = False

    def summary(self) -> Summary:
        """Return the chance that each type is next, and its wait, as tables for display."""
        given = ", ".join(f"{name} = {value:.4g}" for name, value in self.covariates.items())
        title = f"Forecast from {self.at}" + (f", unit {self.unit}" if self.unit else "")
        tables = forecast_tables(self.table, self.level, self.time_unit, self.plug_in)
        facts = [f"Given {given}"] * bool(given)
        if self.terminal and len(self.table) > 1:
            chance = self.table["probability_next"][self.terminal]
            facts.append(
                f"The chance that {self.terminal!r} ends the unit before any other event is "
                f"{chance:.1%}. A wait of 'never' means that the unit has ended by then."
            )
        if self.unit and self.default_unit:
            why = "Of the units in service, this one had the latest event. See --for-unit."
            facts.append(for_caller(why))
        return Summary(title, tuple(facts), tables, self.warnings)


def forecast(
    solution: Solution, start: Start, level: float, plug_in: bool, rng: np.random.Generator
) -> Forecast:
    """Forecast which type of event one unit has next, and the time until each type's next event.

    `level` is the coverage of the prediction intervals. `plug_in` takes the estimates as exact.
    """
    events, design, levels = solution.events, solution.design, interval_levels(level)
    state = state_at(solution, start)
    draws = parameter_draws(solution, STRATA, plug_in, rng)
    chances, waits = _simulate(solution, state, draws, levels, rng)

    now, named = state.now[0], dict(zip(ENDS, waits.quantiles[:, 0], strict=True))
    moments = {f"{end}_at": [events.label_time(now + w) for w in named[end]] for end in ENDS}
    columns = {"age": state.ages[0], "probability_next": chances, **named, **moments}
    table = pd.DataFrame(columns, index=pd.Index(events.types, name="type"))
    typical = solution.dynamics.typical + design.centres
    values = np.where(np.isfinite(state.values[0]), state.values[0], typical)
    return Forecast(
        table=table.dropna(subset="age"),
        at=events.label_time(now),
        unit=events.units[state.unit[0]] if len(events.units) > 1 else None,
        covariates=dict(zip(design.labels(events.types), values.tolist(), strict=True)),
        level=level,
        time_unit=events.time_unit,
        plug_in=plug_in,
        warnings=(*solution.notice, *state.warnings, *_bound_warnings(solution, waits)),
        terminal=events.terminal,
        default_unit=start.unit is None,
    )


def parameter_draws(
    solution: Solution, count: int, plug_in: bool, rng: np.random.Generator
) -> Array:
    """Draw `count` rows of parameters that reflect the uncertainty of the estimates.

    With `plug_in`, every row holds the estimates themselves.
    """
    if plug_in:
        return np.tile(solution.process.vector(), (count, 1))
    return solution.uncertainty.draws(count, rng)


def interval_levels(level: float) -> Array:
    """Return the probabilities 0.5, (1 - level) / 2 and (1 + level) / 2, of a median and limits.

    An InputError is raised unless `level` is above 0 and at most 0.99.
    """
    if not 0 < level <= 0.99:
        raise InputError(f"--level {level:g} should be above 0 and at most 0.99, such as 0.9.")
    return np.array([0.5, (1 - level) / 2, (1 + level) / 2])


def _simulate(
    solution: Solution, state: State, draws: Array, levels: Array, rng: np.random.Generator
) -> tuple[Array, Waits]:
    """Return each type's chance of coming next in one unit, and quantiles of the time until each.

    `draws` are rows of parameters, and `levels` are the quantiles' probabilities. An InputError is
    raised if the starting ages or covariates are too extreme for the chances to be computed.
    """
    dynamics, ages, x = solution.dynamics, state.ages, state.values - solution.design.centres
    (z,) = frailty_draws(solution.process, draws, state.past, 1, rng)
    processes = Process.from_vector(solution.process.model, draws).given(z)
    start = dynamics.completed(processes, ages.repeat(STRATA, axis=0), x.repeat(STRATA, axis=0))
    waits, chances = first_event(*start, (np.arange(STRATA) + 0.5) / STRATA)
    sound = np.isfinite(chances).all(axis=1)
    if sound.mean() < 0.99:
        raise InputError(
            f"At {solution.events.label_time(state.now[0])} the ages or covariates are too far "
            "beyond the log's for a forecast. Check --at, --age and --given, or bring the log up "
            "to date."
        )
    draws, waits, chances = draws[sound], waits[sound], chances[sound]
    paths = 2 * PATHS // max(len(solution.types), 2)
    uniforms = (np.arange(paths) + rng.random((len(draws), paths))) / paths
    thresholds = chances.cumsum(axis=1)[:, None, :-1]
    kind = (rng.permuted(uniforms, axis=1)[..., None] > thresholds).sum(axis=-1)
    first, each = (waits.repeat(paths), kind.ravel()), draws.repeat(paths, axis=0)
    z = z[sound].repeat(paths)
    result = wait_intervals(dynamics, each, ages, x, levels, rng, frailties=z, first=first)
    return chances.mean(axis=0), result


def _bound_warnings(solution: Solution, waits: Waits) -> list[str]:
    """Warnings for the types that some simulated paths never reached."""
    warnings, unit = [], solution.events.time_unit or "time units"
    words = ("median", "lower end", "upper end")
    for j, name in enumerate(solution.types):
        floors = zip(words, waits.at_least[:, 0, j], waits.cut_short[:, 0, j], strict=True)
        if known := [
            f"its {word} is at least {x:.3g} {unit}" for word, x, short in floors if short
        ]:
            warnings.append(
                f"The simulation stopped at its bound of {waits.events:,} events, with paths still "
                f"waiting for {name!r}. The table counts those as never arriving; all that is sure "
                f"of the wait is that {', and '.join(known)}."
            )
        elif np.isinf(waits.quantiles[:, 0, j]).any() and not solution.events.once:
            warnings.append(f"On many simulated paths {name!r} never comes. {RUNS_AWAY}")
    return warnings
