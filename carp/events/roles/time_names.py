"""The columns that hold the time by their names, be it in one column or in parts."""

from itertools import takewhile

from carp.events.conventions import (
    DURATION_NAMES,
    TIME_NAMES,
    is_end_name,
    is_gap_name,
    is_start_name,
    usual,
)
from carp.events.names import SECONDS, stem, unit_named, words
from carp.events.options import Options, as_names
from carp.events.roles.survey import Column, Survey

_CALENDAR_FIELDS = ("years", "months", "days", "hours", "minutes", "seconds")


def told_time(survey: Survey, options: Options) -> tuple[Column, ...]:
    """Return the columns of the time that `--time-column` and `--date-column` name, if any.

    A date or a time of day that is named alone gains its other half, if the table has one.
    """
    name = options.time_column
    names = [name] if survey.find(name) else as_names(name)
    time = [x for name in names if (x := survey.find(name, "--time-column"))]
    date = [x] if (x := survey.find(options.date_column, "--date-column")) else []
    if len(date + time) == 1 and (date or time[0].holds == "clock"):
        return tuple(_in_parts(_candidates(survey.columns), date, time) or date + time)
    return *date, *time


def named_time(columns: list[Column]) -> list[Column]:
    """Return the column that is the time by its name or contents, or the columns of its parts.

    The list is empty if there is no clear choice.
    """
    columns = _candidates(columns)
    stamps, dates = _holding(columns, "timestamp"), _holding(columns, "date")
    if not usual(stamps, TIME_NAMES) and (parts := _in_parts(columns, [], [])):
        return parts
    named = usual(stamps, TIME_NAMES) or usual(columns, TIME_NAMES)
    if named and (named.holds != "text" or not stamps + dates):
        return [named]
    timely = [x for x in columns if "time" in words(x) or x.lower() in SECONDS or x == "column 1"]
    timely = [x for x in timely if x.is_measure and not is_gap_name(x)]
    return _likeliest(stamps or dates or timely)


def _candidates(columns: list[Column]) -> list[Column]:
    """Return the columns not named like a duration, an end, or an "updated" or "entered" time."""
    clerical = {"updated", "entered"}
    columns = [x for x in columns if not is_end_name(x) and clerical.isdisjoint(words(x))]
    return [x for x in columns if stem(x) not in DURATION_NAMES]


def _holding(columns: list[Column], kind: str) -> list[Column]:
    """The columns whose cells are of this kind."""
    return [column for column in columns if column.holds == kind]


def _in_parts(columns: list[Column], date: list[Column], clock: list[Column]) -> list[Column]:
    """Return the columns of a time that is split up: date and time of day, or year, month, day...

    `date` and `clock` hold the date and the time of day if they are known already. The list is
    empty if the time is not split.
    """
    named = usual(columns, TIME_NAMES)
    date = date or _likeliest(_holding(columns, "date"))
    date = date or [x for x in columns if stem(x) in ("date", "datum", "fecha")][:1]
    clock = clock or _likeliest(_holding(columns, "clock"))
    if date and date[0].is_measure and named and named.holds == "number":
        clock = clock or [named]  # "0716" perhaps, which is checked when it is read
    if date and clock and date != clock:
        return date + clock
    by_field = {unit_named(column): column for column in reversed(columns)}
    fields = [by_field[field] for field in takewhile(by_field.get, _CALENDAR_FIELDS)]
    if len(fields) < 3 or _holding(columns, "timestamp") or (named and not clock):
        return []
    return fields[:3] + clock if clock else fields


def _likeliest(columns: list[Column]) -> list[Column]:
    """Choose the column with a time's name, else the only start, else the only column.

    Returns it in a list, which is empty if there is no such column.
    """
    named = usual(columns, TIME_NAMES)
    found = [named] if named else list(filter(is_start_name, columns)) or columns
    return found if len(found) == 1 else []
