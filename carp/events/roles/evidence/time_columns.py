"""Evidence of which columns hold the time: their names, and what their cells look like."""

from collections.abc import Sequence

import pandas as pd

from carp.errors import InputError
from carp.events.cells.number_text import is_missing, looks_numeric
from carp.events.cells.text_type import begins_with, contains
from carp.events.cells.timestamp_text import looks_dated
from carp.events.files.table import Table
from carp.events.names import (
    DURATION_NAMES,
    TIME_NAMES,
    find_name,
    is_end_name,
    is_gap_name,
    is_start_name,
    is_unit_name,
    stem,
    unit_in,
    unit_named,
    usual,
    words,
)
from carp.events.options import Options

_CALENDAR_FIELDS = ("year", "month", "day", "hour", "minute", "second")


def has_time_column(table: Table, options: Options) -> bool:
    try:
        columns = named_time(table, list(table.cells), options)
    except InputError:
        return False
    return bool(columns) and holds(table, columns[0]) != "text"


def columns_by_type(table: Table, options: Options) -> dict[str, str]:
    """For a table with a column of times for each of `--types`, that column; else nothing."""
    named = {name: find_name(name, table.cells) for name in options.types or ()}
    found = {name: column for name, column in named.items() if column}
    if len(found) < max(len(named), 2) or named_time(table, list(table.cells), options):
        return {}
    for column in found.values():
        held = holds(table, column)
        if held == "text" or (held == "number" and table.sample(column).nunique() <= 2):
            return {}  # ticks that mark the type of a row
    return found


def named_time(table: Table, columns: Sequence[str], options: Options) -> list[str]:
    """The time that the options name, or the one of `columns` that is plainly it; else nothing."""
    time = options.time_column and table.column(options.time_column, "--time-column")
    date = options.date_column and table.column(options.date_column, "--date-column")
    if time and date:
        return [date, time]
    if time and holds(table, time) != "clock":
        return [time]

    held = {column: holds(table, column) for column in columns}
    if not time:
        held = {
            column: content
            for column, content in held.items()
            if stem(column) not in DURATION_NAMES
            and column != options.duration_column
            and not is_end_name(column)
            and not {"updated", "entered"} & set(words(column))
        }
    dates = [column for column in held if held[column] == "date"]
    stamps = [column for column in held if held[column] == "timestamp"]
    clocks = [column for column in held if held[column] == "clock"]
    if not time and not date and (stamp := usual(stamps, TIME_NAMES)):
        return [stamp]

    named = usual(held, TIME_NAMES)
    date = date or _likeliest(dates) or usual(held, ["date", "datum", "fecha"])
    time = time or _likeliest(clocks)
    if date and time and date != time:
        return [date, time]
    if (
        date
        and named
        and named != date
        and held[named] == "number"
        and holds(table, date) != "text"
    ):
        return [date, named]  # "0716" perhaps; checked when it is read
    fields = []
    for field in _CALENDAR_FIELDS:
        column = next((x for x in held if unit_named(x) == f"{field}s"), None)
        if column is None:
            break
        fields.append(column)
    if len(fields) >= 3 and not stamps and (not named or time):
        return [*fields[:3], time] if time else fields
    if options.date_column:
        return [str(date)]
    if named and (held[named] != "text" or not stamps + dates):
        return [named]
    column = _likeliest(stamps) or _likeliest(dates) or time
    if column is None and not stamps + dates:
        numbers = [column for column in held if held[column] in ("number", "elapsed")]
        timely = [
            x
            for x in numbers
            if "time" in words(x) or (len(x) > 1 and unit_in(x)) or held[x] == "elapsed"
        ]
        if (
            not timely
            and "column 1" in numbers
            and all(x.startswith("column ") for x in table.cells)
        ):
            timely = ["column 1"]  # of a file with no header
        timely = timely or numbers
        column = _likeliest([x for x in timely if not is_gap_name(x)] or timely)
    return [column] if column else []


def holds(table: Table, column: str) -> str:
    """What most cells hold: "timestamp", "date", "clock", "elapsed", "number" or "text"."""
    cells = table.sample(column)
    cells = cells[contains(cells, r"\p{N}")] if len(cells) < 5 else cells[~is_missing(cells)]
    if looks_dated(cells).mean() >= 0.5:
        timed = contains(cells, r"\d[T _]+(?:at )?\d\d?[:.h]\d\d") & ~cells.str.endswith("00:00:00")
        return "timestamp" if timed.any() else "date"
    if begins_with(cells, r"(?:\d+ days?,? )?\d+:\d\d").mean() >= 0.5:
        return (
            "elapsed"
            if begins_with(cells, r"[1-9]\d* day|2[5-9]:|[3-9]\d:|\d{3,}:").any()
            else "clock"
        )
    return "number" if looks_numeric(cells).mean() >= 0.5 else "text"


def _likeliest(columns: list[str]) -> str | None:
    if len(columns) == 1:
        return columns[0]
    starts = [column for column in columns if is_start_name(column)]
    return usual(columns, TIME_NAMES) or (starts[0] if len(starts) == 1 else None)


def likely_times(table: Table, columns: Sequence[str]) -> list[str]:
    """The columns that could hold times, those with the most distinct values first."""
    distinct, signed = {}, {}
    for column in columns:
        if holds(table, column) in ("timestamp", "date", "number", "elapsed"):
            cells = table.cells[column]
            numbers = pd.to_numeric(cells.head(50), errors="coerce")
            row_numbers = len(numbers) > 9 and (numbers.diff()[1:] == 1).all()
            if not row_numbers and not is_unit_name(column):
                distinct[column] = cells.nunique()
                signed[column] = bool((numbers < 0).any())
    least = min(max(distinct.values(), default=0) / 2, 30)
    likely = [column for column, count in distinct.items() if count >= least]
    likely = [x for x in likely if not any(_heads_runs(table, x, y) for y in likely[:10])] or likely
    return sorted(likely, key=lambda x: (holds(table, x) == "number", signed[x], -distinct[x]))


def _heads_runs(table: Table, column: str, other: str) -> bool:
    """Whether a number stays the same over runs of rows in which another rises."""
    held, moving = (
        pd.to_numeric(table.cells[x].head(1000), errors="coerce") for x in (column, other)
    )
    if not holds(table, column) == holds(table, other) == "number":
        return False
    same = held.diff() == 0
    return bool(same.sum() >= max(10, len(held) / 4) and (moving.diff()[same] > 0).mean() > 0.9)
