"""The columns that hold the time by their names, be it in one column or in parts."""

from collections.abc import Sequence
from itertools import takewhile

from carp.events.conventions import (
    DURATION_NAMES,
    TIME_NAMES,
    is_end_name,
    is_gap_name,
    is_start_name,
    usual,
)
from carp.events.names import find_name, stem, unit_named, words
from carp.events.options import Options, as_names
from carp.events.roles.survey import Survey

_CALENDAR_FIELDS = ("years", "months", "days", "hours", "minutes", "seconds")


def told_time(survey: Survey, options: Options) -> tuple[str, ...]:
    """The time that the options name, with the date or the time of day that it needs."""
    table, name = survey.table, options.time_column
    names = [name] if isinstance(name, str) and find_name(name, table.cells) else as_names(name)
    time = [table.column(x, "--time-column") for x in names]
    date = [table.column(x, "--date-column") for x in filter(None, [options.date_column])]
    if len(date + time) == 1 and (date or survey.holds(*time) == "clock"):
        return _in_parts(survey, list(filter(_may_be_time, table.cells)), date, time) or (
            *date,
            *time,
        )
    return *date, *time


def named_time(survey: Survey, columns: Sequence[str]) -> tuple[str, ...]:
    """The one of `columns` that is plainly the time, or its parts; else nothing."""
    columns = list(filter(_may_be_time, columns))
    stamps, dates = (_holding(survey, columns, kind) for kind in ("timestamp", "date"))
    if not usual(stamps, TIME_NAMES) and (parts := _in_parts(survey, columns, [], [])):
        return parts
    named = usual(stamps, TIME_NAMES) or usual(columns, TIME_NAMES)
    if named and (survey.holds(named) != "text" or not stamps + dates):
        return (named,)
    timely = [
        x
        for x in _holding(survey, columns, "number", "elapsed")
        if "time" in words(x) or unit_named(x) or x == "column 1" == survey.table.cells.columns[0]
        if not is_gap_name(x) and len(x) > 3
    ]
    return tuple(_likeliest(stamps or dates or timely))


def _may_be_time(column: str) -> bool:
    clerical = {"updated", "entered"} & set(words(column))
    return not (stem(column) in DURATION_NAMES or is_end_name(column) or clerical)


def _holding(survey: Survey, columns: list[str], *kinds: str) -> list[str]:
    return [column for column in columns if survey.holds(column) in kinds]


def _in_parts(
    survey: Survey, columns: list[str], date: list[str], clock: list[str]
) -> tuple[str, ...]:
    """A date and a time of day; or a year, a month, a day and so on. One part may be known."""
    named = usual(columns, TIME_NAMES)
    date = date or _likeliest(_holding(survey, columns, "date"))
    date = date or [x for x in columns if stem(x) in ("date", "datum", "fecha")][:1]
    clock = clock or _likeliest(_holding(survey, columns, "clock"))
    if date and not clock and named and survey.holds(named) == "number":
        clock = [named] if survey.holds(*date) != "text" else []  # "0716", checked when it is read
    if date and clock and date != clock:
        return *date, *clock
    by_field = {unit_named(column): column for column in reversed(columns)}
    fields = tuple(map(by_field.__getitem__, takewhile(by_field.get, _CALENDAR_FIELDS)))
    if len(fields) < 3 or _holding(survey, columns, "timestamp") or (named and not clock):
        return ()
    return (*fields[:3], *clock) if clock else fields


def _likeliest(columns: list[str]) -> list[str]:
    """The only column, or the one with a time's name, or the only start; else none."""
    named = usual(columns, TIME_NAMES)
    found = [named] if named else list(filter(is_start_name, columns)) or columns
    return found if len(found) == 1 else []
