"""The roles that follow from the names in `carp.events.conventions`."""

from itertools import product

import numpy as np
import pandas as pd

from carp.events.conventions import (
    CENSORED_WORDS,
    DURATION_NAMES,
    STATUS_NAMES,
    TIME_NAMES,
    TYPE_NAMES,
    YES_WORDS,
    is_censoring_name,
    is_end_name,
    is_gap_name,
    is_start_name,
    is_stop_name,
    unit_columns,
    usual,
)
from carp.events.ledger import quoted
from carp.events.names import folded, stem, unit_named
from carp.events.roles import patterns
from carp.events.roles.case import Case, Finding
from carp.events.roles.time_names import named_time

ROWS_FOR_EACH_UNIT = 1.2  # with fewer, an `id` numbers the rows, of which a few are repeated
FEWEST_UNITS = 3  # two machines side by side are more likely the two types of one system


def status(case: Case) -> Finding | None:
    """A column with the name and the values of a status, or a column of types with "censored"."""
    survey, wanted = case.survey, case.options.censored
    if not case.alone and folded(survey.table.label) in ("censored", "suspensions"):
        return Finding({"censored": [survey.table.label]})
    kind = case.layout.kind or usual(case.labels, TYPE_NAMES) or ""
    named = [x for x in case.labels if stem(x) in STATUS_NAMES or is_censoring_name(x)]
    named.sort(key=lambda x: stem(x) != "status")
    if wanted:
        holding = [x for x in case.labels if survey.matching(x, wanted)]
        found = [x for x in (*named, kind) if x in holding] or holding * (len(holding) == 1)
        found += [kind] * (not holding and case.alone)
    else:
        found = [x for x in named if x != case.layout.kind and _is_status(case, x)]
    if found and found[0]:
        return Finding({"status": found[0]})
    values = case.saying_no(kind, CENSORED_WORDS) if kind and not wanted else []
    time = case.layout.time or named_time(survey, case.free) if values else ()
    # A row with no time is no event in any case.
    if values and np.isfinite(survey.series((), time).time[survey.rows_with(kind, values)]).any():
        return Finding({"status": kind, "censored": values}, f"{quoted(values)} means no event")
    return None


def _is_status(case: Case, column: str) -> bool:
    """Whether the values under a status's name are those of a status, unlike "reviewed"."""
    said, no = set(case.survey.words(column).values()), case.saying_no(column)
    if said & CENSORED_WORDS or is_censoring_name(column):
        return bool(case.saying_no(column, CENSORED_WORDS))  # "censored" may be 1, or may be 0
    followed = _named_pair(case) or usual(case.free, ["timezero"])
    if not no:
        return bool(said and said <= YES_WORDS and followed)
    # Under `event`, the codes 0, 1 and 2 of a plain log may be three types.
    return bool(case.survey.is_flag(column) or stem(column) not in TYPE_NAMES or followed)


def censored(case: Case) -> Finding | None:
    """In a status, the words for "no event" mean no event."""
    values = case.saying_no(case.layout.status) if case.layout.status else []
    return Finding({"censored": values}, f"{quoted(values)} means no event") if values else None


def time_zero(case: Case) -> Finding | None:
    column = None if case.options.gaps else usual(case.free, ["timezero"])
    return Finding({"time_zero": column}) if column else None


def lifetimes(case: Case) -> Finding | None:
    """Where no type recurs, or each row is a unit, numbers are ages: they count from 0."""
    options = case.options
    if not case.numeric or options.wide or case.layout.start or options.gaps:
        return None
    if options.unit == ["row"]:
        return Finding({"time_zero": 0})
    guess = Finding({"time_zero": 0}, "units were new at time 0", {"time_zero": "none"})
    return guess if options.once else None


def _named_pair(case: Case) -> tuple[str, str] | None:
    """A start and an end of each row, both dates or both numbers, that agree with any known time.

    Columns that are the same in all rows of a unit are the bounds of its follow-up instead.
    """
    survey, layout = case.survey, case.layout
    by_unit = survey.series(layout.unit or tuple(unit_columns(case.free)[:1]))
    columns = (*layout.time, *case.free)
    starts = [*filter(is_start_name, columns), usual(columns, TIME_NAMES)]
    ends = sorted(filter(is_end_name, columns), key=lambda x: not is_stop_name(x))
    for start, end in product([layout.start] if layout.start else filter(None, starts), ends):
        if start == end or layout.time not in ((), (start,), (end,)):
            continue
        alike = survey.is_dated(start) == survey.is_dated(end)
        if alike and all(
            survey.is_measure(x) and not by_unit.fixes(survey.values(x)) for x in (start, end)
        ):
            return start, end
    return None


def start_and_end(case: Case) -> Finding | None:
    """A start and a stop bound each row's follow-up, in a table that has a status.

    In any other table they are when an event began and ended, unless each row starts where
    another stops. Numbers under these names are less plainly so than dates, and give a warning.
    """
    layout, pair = case.layout, None if case.options.gaps else _named_pair(case)
    if pair is None:
        return None
    start, end = pair
    interval = {"start_column": start, "time_column": end}
    may_start = case.is_open("start_column") and is_start_name(start) and layout.time != (start,)
    if layout.start or (may_start and layout.marks_censoring):
        return Finding(interval)
    starts, ends = case.survey.values(start), case.survey.values(end)
    # The end of a unit's follow-up recurs in its rows, as the ends of events do not.
    own = len(np.unique(ends)) >= patterns.NEARLY_ALL * len(np.unique(starts))
    follow_on = may_start and patterns.follow_on(case.survey, start, end)
    if follow_on or not own or layout.time == (end,) or case.options.duration_column:
        return None
    event = {"time_column": start, "end_column": end}
    if case.survey.is_dated(start) or layout.time:
        return Finding(event)
    return Finding(event, f"each row is an event at {start!r} that lasts until {end!r}", interval)


def duration(case: Case) -> Finding | None:
    """A column with a duration's name, unless it is only the length of each row's interval."""
    column, layout, values = usual(case.unassigned, DURATION_NAMES), case.layout, case.survey.values
    if column and layout.start and layout.time:
        lengths = values(*layout.time) - values(layout.start)
        if pd.Series(lengths).corr(pd.Series(values(column))) > 0.999:
            return None  # as a covariate, it would give away when the interval ends
    return (
        Finding({"duration_column": column}) if column and not case.is_told("end_column") else None
    )


def unit(case: Case) -> Finding | None:
    """A column with a unit's name, if its values recur or each row can be a whole follow-up."""
    survey, layout, found = case.survey, case.layout, []
    typed = usual(case.free, TYPE_NAMES) or layout.kind or layout.tells_ends or not case.alone
    for column in unit_columns(case.unassigned):
        levels = survey.levels(column)
        several = levels >= (2 if typed or stem(column) == "id" else FEWEST_UNITS)
        recurs = survey.size >= ROWS_FOR_EACH_UNIT * levels or layout.status or layout.start
        if stem(column) == "unit":
            found += [] if all(map(unit_named, survey.labels(column)[1])) else [column]
        elif several and recurs and column in case.free:
            found += [] if survey.matching(column, case.options.types) else [column]
    found.sort(key=lambda x: survey.levels(x) == 1)
    return Finding({"unit": found[:1]}) if found else None


def time(case: Case) -> Finding | None:
    """A column with a time's name, the only column of dates, or the only one of any times."""
    survey, columns = case.survey, case.free
    measures = [x for x in columns if survey.holds(x) != "text"]
    if case.options.gaps:
        measures = columns = list(filter(survey.is_plain, measures))
        measures = list(filter(is_gap_name, measures)) or measures
    if case.layout.time:
        return None
    found = named_time(survey, columns if measures else case.unassigned)
    if len(measures) == 1 and (case.options.gaps or not found):
        return Finding({"time_column": measures[0]}, "the only column that can hold it")
    # Beside other times, a start may well begin an interval.
    may_start = len(found) == 1 and is_start_name(*found) and measures[1:]
    if not found or (may_start and (survey.is_plain(*found) or _named_pair(case))):
        return None
    return Finding({"time_column": list(found) if found[1:] else found[0]})


def gaps(case: Case) -> Finding | None:
    named = case.numeric and not case.layout.start and is_gap_name(*case.layout.time)
    return Finding({"gaps": True}, "gaps, by its name") if named else None


def types(case: Case) -> Finding | None:
    """The column that holds the `--types`, or else a column with a type's name."""
    survey, wanted = case.survey, case.options.types
    columns = [x for x in case.free if stem(x) in TYPE_NAMES and (wanted or _may_be_types(case, x))]
    named = usual(columns, TYPE_NAMES)
    holding = [x for x in (named, *case.labels * case.alone) if x and survey.matching(x, wanted)]
    if (holding and holding[0] == named) or (named and not (holding or case.layout.indicators)):
        return Finding({"type_column": named})
    if holding and not case.layout.indicators:
        return Finding({"type_column": holding[0]}, "it holds the --types")
    return None


def _may_be_types(case: Case, column: str) -> bool:
    """A `type` or `event` may instead number a unit's rows, repeat a status, or be a make."""
    survey, layout = case.survey, case.layout
    if not (layout.unit and layout.time):
        return True
    make = survey.levels(column) > 1 and case.describes_units(column)
    repeats = survey.is_flag(column) and len(survey.among(column, case.events)) == 1
    numbers = patterns.is_counter(survey, column, case.series)
    return not (numbers or (layout.status and (make or repeats)))


def types_in_status(case: Case) -> Finding | None:
    """A status holds the types if it has several values for events, or has a type's name."""
    column = case.layout.status
    if column is None or case.layout.indicators:
        return None
    events = set(map(folded, case.survey.among(column, case.events)))
    named = stem(column) in TYPE_NAMES and not case.is_told("status")
    if (len(events) > 1 or (named and events != {"0"})) and not events <= YES_WORDS:
        return Finding({"type_column": column}, "the status's values for events")
    return None
