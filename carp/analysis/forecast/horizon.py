"""How many events a unit or a whole fleet will have within a horizon."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from carp.analysis.forecast.given import Start
from carp.analysis.forecast.result import interval_levels, parameter_draws
from carp.analysis.forecast.state import fleet_at, state_at
from carp.analysis.forecast.tables import counts_table
from carp.analysis.log.trends import lost_trends
from carp.analysis.solution import Solution
from carp.analysis.summarised import Summarised
from carp.errors import InputError
from carp.events.log import EventLog
from carp.events.names import SECONDS, unit_named
from carp.inference.dynamics import RUNS_AWAY
from carp.inference.horizon import future_counts
from carp.inference.unit_frailties import frailty_draws
from carp.keywords import for_caller
from carp.render.summary import Summary

FEWEST_FUTURES, MOST_FUTURES = 200, 10_000
WORK = 500_000  # simulated events in all, unless that makes too few futures
MOST_EVENTS, MOST_IN_A_UNIT = 500_000, 20_000  # in one future; more would take many minutes


@dataclass(frozen=True, eq=False, repr=False)
class ExpectedEvents(Summarised):
    """The number of events to come within a horizon.

    Attributes:
        table: A row for each type, for all the units together. It has the `expected` count, the
            `lower` and `upper` ends of a prediction interval for the count, and `probability_any`,
            the chance of at least one event.
        by_unit: The expected counts, with a row for each unit and a column for each type.
        horizon: Its length, in `time_unit`.
        at: When it begins, as the log would write it. None if the units begin at different times,
            each at the end of its own observation.
        level: The least probability that a count lies in its interval.
        time_unit: The log's unit of time.
        plug_in: Whether the estimates were taken as exact.
        warnings: What the reader should know about this forecast.

    Example:
        >>> fit.expected_events(0.5).by_unit.shape  # 12 machines and 2 types
        (12, 2)
    """

    table: pd.DataFrame
    by_unit: pd.DataFrame
    horizon: float
    at: str | None
    level: float
    time_unit: str | None
    plug_in: bool
    warnings: tuple[str, ...]

    def summary(self) -> Summary:
        """Return the expected counts and their prediction intervals as a table for display."""
        title = f"Events in the next {self.horizon:,.6g} {self.time_unit or 'time units'}"
        units = self.by_unit.index
        who = f"unit {units[0]}" if len(units) == 1 else f"{len(units):,} units together"
        since = self.at or (
            "the end of its own observation. With --at they begin at one moment, and those no "
            "longer followed up by then are left out"
        )
        fact = f"For {who}, {'from' if self.at else 'each from'} {since}."
        table = counts_table(self.table, self.level, self.plug_in)
        return Summary(title, (for_caller(fact),), (table,), self.warnings)


def expected_events(
    solution: Solution,
    horizon: float | str,
    start: Start,
    level: float,
    plug_in: bool,
    rng: np.random.Generator,
) -> ExpectedEvents:
    """Simulate each type's number of events within a horizon, for one unit or all in service.

    Return the expected counts, with prediction intervals of coverage `level`. `plug_in` takes the
    estimates as exact. An InputError is raised if there would be too many events to simulate.
    """
    events, levels = solution.events, interval_levels(level)
    length = _length(horizon, events)
    if start.unit is not None or len(events.units) == 1:
        state = state_at(solution, start)
    elif start.ages or start.covariates:
        raise InputError("--age and --given describe one unit. Name it with --for-unit.")
    else:
        state = fleet_at(solution, start.at)

    rows, units = solution.intervals, len(state.unit)
    usual = length * rows.n_events / (rows.stop - rows.start).sum()
    if len(events.once) == len(events.types):
        usual = min(usual, len(events.types))
    if usual > (most := min(MOST_IN_A_UNIT, MOST_EVENTS / units)):
        raise InputError(
            f"--horizon {horizon} holds about {usual * units:,.0f} events, too many to simulate. "
            f"Give at most {0.9 * length * most / usual:.2g}."
        )
    futures = int(np.clip(WORK / units / (usual + 1), FEWEST_FUTURES, MOST_FUTURES))
    draws = parameter_draws(solution, futures, plug_in, rng)
    frailties = frailty_draws(solution.process, draws, state.past, units, rng)
    initial = state.ages, state.values - solution.design.centres
    counts = future_counts(solution.dynamics, draws, frailties, initial, length, usual, rng)
    if counts is None:
        raise InputError(f"There is no expected count. {RUNS_AWAY} Or give a shorter --horizon.")

    totals, by_unit = counts
    _, lower, upper = np.quantile(totals, levels, axis=0, method="inverted_cdf").astype(int)
    columns = {"expected": totals.mean(axis=0), "lower": lower, "upper": upper}
    columns["probability_any"] = (totals > 0).mean(axis=0)
    types = pd.Index(events.types, name="type")
    names = pd.Index([events.units[i] for i in state.unit], name="unit")
    warnings = *state.warnings, *_extrapolation(solution, length)
    return ExpectedEvents(
        table=pd.DataFrame(columns, index=types),
        by_unit=pd.DataFrame(by_unit, index=names, columns=types),
        horizon=length,
        at=None if np.ptp(state.now) else events.label_time(state.now[0]),
        level=level,
        time_unit=events.time_unit,
        plug_in=plug_in,
        warnings=(*solution.notice, *warnings, *lost_trends(solution, spells=True)),
    )


def _length(horizon: float | str, events: EventLog) -> float:
    """Convert a horizon, a number or text such as "6 weeks", to the log's unit of time.

    An InputError is raised if it is not a positive length, or names a unit when the log has none.
    """
    number, word = re.findall(r"(?s)(.*?)([^\W\d]*)$", str(horizon).strip())[0]
    length = float(pd.to_numeric(number, errors="coerce"))
    if not 0 < length < np.inf or (word and not unit_named(word)):
        raise InputError(f"--horizon {horizon!r} should be a length of time, such as 30 or 30days.")
    if not (named := unit_named(word)):
        return length
    if events.time_unit is None:
        raise InputError(
            f"--horizon is in {named}, but the unit of the log's times is unknown. Give a plain "
            "number, or read the log with --time-unit."
        )
    return length * SECONDS[named] / SECONDS[events.time_unit]


def _extrapolation(solution: Solution, length: float) -> list[str]:
    """A warning if the horizon is longer than any unit was followed up."""
    rows = solution.intervals
    longest = np.bincount(rows.unit, rows.stop - rows.start).max()
    if length <= longest:
        return []
    return [
        f"The horizon is longer than any unit was followed up ({longest:,.4g}), so the forecast "
        "rests on the model far more than on the log."
    ]
