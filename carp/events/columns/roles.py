"""Which column is which: as the options say, else by its usual name, else by what it holds."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from carp.errors import InputError
from carp.events.cells.numbers import decimal_mark, is_missing, looks_numeric
from carp.events.cells.timestamps import looks_dated
from carp.events.files.table import Table
from carp.events.ledger import Ledger, quoted
from carp.events.names import (
    DURATION_NAMES,
    TIME_NAMES,
    TYPE_NAMES,
    find_name,
    stem,
    unit_in,
    unit_named,
    words,
)
from carp.events.options import Options

_CALENDAR_FIELDS = ("year", "month", "day", "hour", "minute", "second")
_UNIT_NAMES = ["node", "machine", "system", "subject", "patient", "device", "asset", "unitid"]
_START_WORDS = {"start", "started", "begin", "began", "onset"}
_END_WORDS = {"end", "ended", "stop", "stopped", "finish", "fixed", "updated", "entered"}


@dataclass(frozen=True)
class Columns:
    """The part that each column of a table plays."""

    time: list[str]  # one column; a date and a time of day; or the year, month, day and so on
    kind: str | None
    indicators: dict[str, str]  # type: the column that is filled in the rows of that type
    unit: list[str]
    duration: str | None
    decimal: str | None  # the decimal mark that the table as a whole shows

    @property
    def identifying(self) -> set[str | None]:
        return {*self.time, self.kind, *self.indicators.values(), *self.unit}


def find_columns(table: Table, options: Options, ledger: Ledger, *, alone: bool) -> Columns:
    """`alone` says that this is the only table, so that it must tell the types apart itself."""
    time = _time_columns(table, options)
    if not time:
        raise InputError(
            f"{table.name}: no column is clearly the time of the events. Name it with "
            f"--time-column; the columns are {quoted(table.cells)}. If each type has a column of "
            "times, name those with --types."
        )
    guessed = len(time) == 1 and not options.time_column and stem(time[0]) not in TIME_NAMES
    if guessed and table.cells.shape[1] > 1 and _holds(table, time[0]) == "number":
        ledger.warn(
            f"{table.name}: {time[0]!r} was taken as the time at which each event happened (not "
            "the gap since the last). --time-column names another."
        )
    unit = [_required(table, name, "--unit") for name in options.unit]
    if options.duration_column:
        duration = find_name(options.duration_column, table.cells)
        if alone:
            duration = _required(table, options.duration_column, "--duration-column")
    else:
        duration = _usual(set(table.cells) - set(time), DURATION_NAMES)

    kind, indicators = None, {}
    if options.type_column and not table.labelled:
        kind = _required(table, options.type_column, "--type-column")
    elif not table.labelled:
        free = [column for column in table.cells if column not in (*time, *unit, duration)]
        kind = _usual(free, TYPE_NAMES)
        marked = {name: column for name in options.types or () if (column := find_name(name, free))}
        if kind is None and marked and len(marked) == len(options.types):
            indicators = marked
        elif kind is None and alone:
            kind = _labels_column(table, free)

    if not unit:
        free = [column for column in table.cells if column not in (*time, kind)]
        if column := _usual(free, ["unit"]):
            unit = [] if all(map(unit_named, table.sample(column).unique())) else [column]
        elif (column := _usual(free, _UNIT_NAMES)) and table.cells[column].nunique() > 1:
            ledger.warn(
                f"{table.name}: all rows were read as one series. If each {column!r} is a "
                f"series of its own, give --unit {column!r}."
            )
    text = [table.sample(column) for column in table.cells if table.cells[column].dtype == "str"]
    decimal = decimal_mark(pd.concat(text, ignore_index=True)) if text else None
    return Columns(time, kind, indicators, unit, duration, decimal)


def has_time_column(table: Table, options: Options) -> bool:
    try:
        columns = _time_columns(table, options)
    except InputError:
        return False
    return bool(columns) and _holds(table, columns[0]) != "text"


def columns_by_type(table: Table, options: Options) -> dict[str, str]:
    """For a table with a column of times for each of `--types`, that column; else nothing."""
    named = {name: find_name(name, table.cells) for name in options.types or ()}
    found = {name: column for name, column in named.items() if column}
    if len(found) < max(len(named), 2) or _time_columns(table, options):
        return {}
    for column in found.values():
        holds = _holds(table, column)
        if holds == "text" or (holds == "number" and table.sample(column).nunique() <= 2):
            return {}  # ticks that mark the type of a row
    return found


def usual_type_column(table: Table) -> str | None:
    return _usual(table.cells, TYPE_NAMES)


def _time_columns(table: Table, options: Options) -> list[str]:
    time = options.time_column and _required(table, options.time_column, "--time-column")
    date = options.date_column and _required(table, options.date_column, "--date-column")
    if time and date:
        return [date, time]
    if time and _holds(table, time) != "clock":
        return [time]

    holds = {column: _holds(table, column) for column in table.cells}
    if not time:
        holds = {
            column: content
            for column, content in holds.items()
            if stem(column) not in DURATION_NAMES
            and column != options.duration_column
            and not _END_WORDS & set(words(column))
        }
    dates = [column for column in holds if holds[column] == "date"]
    stamps = [column for column in holds if holds[column] == "timestamp"]
    clocks = [column for column in holds if holds[column] == "clock"]
    if not time and not date and (stamp := _usual(stamps, TIME_NAMES)):
        return [stamp]

    named = _usual(holds, TIME_NAMES)
    date = date or _likeliest(dates) or _usual(holds, ["date", "datum", "fecha"])
    time = time or _likeliest(clocks)
    if date and time and date != time:
        return [date, time]
    if date and named and named != date and holds[named] == "number" and holds[date] != "text":
        return [date, named]  # "0716" perhaps; checked when it is read
    fields = []
    for field in _CALENDAR_FIELDS:
        column = next((x for x in holds if unit_named(x) == f"{field}s"), None)
        if column is None:
            break
        fields.append(column)
    if len(fields) >= 3 and not stamps and (not named or time):
        return [*fields[:3], time] if time else fields
    if options.date_column:
        return [str(date)]
    if named and (holds[named] != "text" or not stamps + dates):
        return [named]
    column = _likeliest(stamps) or _likeliest(dates) or time
    if column is None and not stamps + dates:
        numbers = [column for column in holds if holds[column] == "number"]
        timely = [
            x
            for x in numbers
            if "time" in words(x) or (len(x) > 1 and unit_in(x)) or x == "column 1"
        ]
        gaps = {"gap", "interval", "waiting", "wait", "between", "interarrival"}
        column = _likeliest([x for x in timely or numbers if not gaps & set(words(x))])
    return [column] if column else []


def _holds(table: Table, column: str) -> str:
    """What most cells hold: "timestamp", "date", "clock", "number" or "text"."""
    cells = table.sample(column)
    cells = cells[cells.str.contains(r"\p{N}")] if len(cells) < 5 else cells[~is_missing(cells)]
    if looks_dated(cells).mean() >= 0.5:
        timed = cells.str.contains(r"\d[T _]+(?:at )?\d\d?[:.h]\d\d") & ~cells.str.endswith(
            "00:00:00"
        )
        return "timestamp" if timed.any() else "date"
    if cells.str.match(r"(?:0 days )?\d\d?:\d\d").mean() >= 0.5:
        return "clock"
    return "number" if looks_numeric(cells).mean() >= 0.5 else "text"


def _likeliest(columns: list[str]) -> str | None:
    if len(columns) == 1:
        return columns[0]
    starts = [column for column in columns if _START_WORDS & set(words(column))]
    return _usual(columns, TIME_NAMES) or (starts[0] if len(starts) == 1 else None)


def _labels_column(table: Table, columns: list[str]) -> str | None:
    """The only column of repeating words, if there is just one."""
    found = []
    for column in columns:
        cells = table.sample(column)
        repeating = 1 < cells.nunique() <= max(len(cells) / 2, 2)
        if repeating and _holds(table, column) == "text":
            found.append(column)
    return found[0] if len(found) == 1 else None


def _usual(columns: Iterable[str], names: list[str]) -> str | None:
    known = [column for column in sorted(columns) if stem(column) in names]
    return min(known, key=lambda column: names.index(stem(column)), default=None)


def _required(table: Table, name: str, flag: str) -> str:
    column = find_name(name, table.cells)
    if column is None:
        raise InputError(
            f"{table.name} has no column {name!r}. {flag} can be {quoted(table.cells)}."
        )
    return column
