"""Which of several columns is the clock: the one that names and values single out, if any."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from carp.errors import InputError
from carp.events.ledger import quoted
from carp.events.names import (
    TIME_NAMES,
    is_gap_name,
    is_unit_name,
    stem,
    unit_in,
    unit_named,
    words,
)
from carp.events.questions import Reading
from carp.events.roles.decision import BY_NAME, Decision
from carp.events.roles.evidence import endings, order, series
from carp.events.roles.evidence.survey import Series
from carp.events.roles.evidence.time_columns import likely_times
from carp.model.copulas import MOST_TYPES

_MOST_RIVALS = 20
ONLY_ONE = "the only column of times"
UNCLEAR = "no column is clearly the time of the events."


class Clocks:
    """What the values say of the columns that could be the time, before the unit is known."""

    def __init__(self, case: Decision) -> None:
        self.case, self.survey = case, case.survey
        self.columns = [x for x in case.free if x not in case.covariates]
        self.groupings, self.rises = cache(self._groupings), cache(self._rises)

    def _groupings(self, column: str) -> list[list[str]]:
        """The unit if it is known, or else the columns that may turn out to be it."""
        case, survey = self.case, self.survey
        if not case.seek_unit:
            return [case.layout.unit]
        groups = series.candidates(survey, [x for x in self.columns if x != column])
        return [[], *(list(x) for x in groups if not x[1:] and survey.recurs(x[0]))]

    def _rises(self, column: str) -> bool:
        """Whether the rows of each unit, or of each type in it, are in the order of a column."""
        survey, kind = self.survey, self.case.layout.kind
        groups = self.groupings(column)
        groups = groups + [[*x, kind] for x in groups if kind]
        return order.runs_one_way(survey.values(column), map(survey.units, groups))

    def describes_units(self, column: str) -> bool:
        survey = self.survey
        return any(
            Series(survey.units(x), survey.values(column)).fixes(survey.values(column))
            for x in self.groupings(column)
            if x and (not self.case.seek_unit or is_unit_name(x[0]) or survey.holds(x[0]) == "text")
        )

    def counts_rows(self, column: str) -> bool:
        survey = self.survey
        rows = (survey.in_file_order(survey.units(x)) for x in self.groupings(column))
        return survey.is_discrete(column) and any(
            endings.is_counter(survey, column, x) for x in rows
        )

    def rivals(self, column: str | None) -> list[str]:
        """The other columns of numbers that could be times or gaps."""
        survey = self.survey
        numbers = [x for x in self.columns if survey.is_measure(x) and not survey.is_dated(x)]
        if numbers in ([], [column]):
            return []
        likely = likely_times(self.case.table, numbers)[:_MOST_RIVALS]
        likely += [x for x in numbers if is_gap_name(x) and x not in likely]
        return [
            x
            for x in likely
            if x != column
            and not (self.describes_units(x) or self.counts_rows(x))
            and (not (survey.values(x) < 0).any() or self.rises(x))
        ]


def choose_clock(case: Decision, guess: str | None) -> tuple[str, str]:
    """The column of times and the reason for it, given the `guess` from names, if there is one."""
    clocks, survey, gaps = Clocks(case), case.survey, case.options.gaps
    named = bool(guess) and stem(str(guess)) in TIME_NAMES
    reason = BY_NAME if named else ONLY_ONE
    sure = bool(guess) and guess not in case.covariates
    if guess and sure and not gaps and (_is_instant(case, guess) or clocks.rises(guess)):
        _check_clock(clocks, guess, timely=named or _has_time_unit(guess))
        return guess, reason

    rivals = clocks.rivals(guess)
    if not rivals and guess:
        return guess, reason
    if not rivals:
        columns = clocks.columns + case.layout.roles.get("duration", [])
        raise ask_for_time(case, UNCLEAR, likely_times(case.table, columns))
    fixed = bool(guess) and clocks.describes_units(str(guess))
    columns = [guess, *rivals] if guess and (named or not fixed) else rivals
    rising = [x for x in columns if clocks.rises(x)]
    gap_named = [x for x in columns if is_gap_name(x)]
    plain = guess if sure and not fixed and (named or unit_named(str(guess))) else None
    if gaps:
        left = [x for x in columns if x in gap_named or not (x in rising or _is_instant(case, x))]
        said = [x for x in left if x in gap_named or x == plain]
        # A wait may be for a spare part, so it does not outrank another length of time.
        timed = [x for x in left if x not in said and _has_time_unit(x)]
        if len(said) == 1 and not (timed and {"wait", "waiting"} & set(words(said[0]))):
            return said[0], BY_NAME
        if left == columns and len(left) == 1:
            return left[0], "the only column that can hold gaps"
    elif plain and not rising and (named or not gap_named):
        return plain, reason
    elif columns == gap_named and len(columns) == 1:
        return columns[0], ONLY_ONE
    if not guess:
        columns += likely_times(case.table, case.layout.roles.get("duration", []))
    columns.sort(key=lambda x: ((x in rising) == bool(gaps), x not in gap_named))
    dated = [x for x in likely_times(case.table, clocks.columns) if survey.is_dated(x)]
    raise ask_for_time(case, UNCLEAR, list(dict.fromkeys([*([] if gaps else dated), *columns])))


def _check_clock(clocks: Clocks, guess: str, *, timely: bool) -> None:
    """Ask if dates or rising numbers may be something else, such as a day of purchase or a cost."""
    case, survey = clocks.case, clocks.survey
    if clocks.describes_units(guess):
        dated = [x for x in clocks.columns if survey.is_dated(x) and not clocks.describes_units(x)]
        rivals = dated + [x for x in clocks.rivals(guess) if is_gap_name(x) or clocks.rises(x)]
        if rivals:
            raise ask_for_time(case, f"{guess!r} never changes within a unit.", [*rivals, guess])
    elif not timely and survey.holds(guess) == "number" and case.options.gaps is None:
        rivals = [x for x in clocks.rivals(guess) if is_gap_name(x)]
        steps = np.diff(survey.values(guess))
        steps[steps < 0] = np.nan  # where the next unit begins
        sides = (y for x in map(survey.values, rivals) for y in (x[1:], x[:-1]))
        agreeing = max((np.isclose(steps, x, rtol=0.05).sum() for x in sides), default=0)
        if rivals and agreeing <= np.isfinite(steps).sum() / 2:
            raise ask_for_time(case, UNCLEAR, [*rivals, guess])


def ask_for_time(case: Decision, problem: str, times: Sequence[str]) -> InputError:
    if not times:
        return InputError(
            f"{case.table.name}: {problem} The model needs a time for each event. If one of "
            f"{quoted(case.table.cells)} holds it, name that with --time-column."
        )
    what = "gaps" if case.options.gaps else "times"
    readings = [Reading(f"{x!r} holds the {what}", {"time_column": x}) for x in times[:3]]
    rising = (not (np.diff(case.survey.values(x)) < 0).any() for x in times)
    if 1 < len(times) == case.table.cells.shape[1] <= MOST_TYPES and all(rising):
        readings.insert(0, Reading("each type has a column of times", {"types": list(times)}))
    return case.question(problem, *readings)


def _is_instant(case: Decision, column: str) -> bool:
    return case.survey.is_dated(column) or case.survey.holds(column) == "text"


def _has_time_unit(column: str) -> bool:
    return bool(unit_in(column)) or "time" in words(column)
