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
from carp.events.roles.layout import NEARLY_ALL, Finding, Layout
from carp.events.roles.patterns import follow_on
from carp.events.roles.survey import Column
from carp.events.roles.time_names import named_time

ROWS_FOR_EACH_UNIT = 1.2  # with fewer, an `id` numbers the rows, of which a few are repeated
FEWEST_UNITS = 3  # two machines side by side are more likely the two types of one system


def status(layout: Layout) -> Finding | None:
    """Find the `status` option: the column that tells events from censored rows.

    It has a usual name and values, or holds the `--censored` values, or is a column of types with a
    word such as "censored". Among several tables, one called "censored" or "suspensions" is instead
    taken to have no events.
    """
    label, wanted = layout.label, layout.options.censored
    if not layout.alone and folded(label) in ("censored", "suspensions"):
        return Finding({"censored": [label]})
    kind = layout.kind or usual(layout.labels, TYPE_NAMES)
    named = [x for x in layout.labels if stem(x) in STATUS_NAMES or is_censoring_name(x)]
    named.sort(key=lambda x: stem(x) != "status")
    if wanted:
        holding = [x for x in layout.labels if x.matching(wanted)]
        found = [x for x in (*named, kind) if x in holding] or holding * (len(holding) == 1)
    else:
        found = [x for x in named if x != layout.kind and _is_status(layout, x)]
    if found:
        return Finding({"status": found[0]})
    values = kind and not wanted and layout.no_types(kind.saying(CENSORED_WORDS))
    return Finding({"status": kind, "censored": values}) if values else None


def _is_status(layout: Layout, column: Column) -> bool:
    """Whether a column that is named like an event indicator also has the values of one."""
    if (worded := layout.no_types(column.saying(CENSORED_WORDS))) or is_censoring_name(column):
        return bool(worded)  # under "censored", 1 means no event in some tables and 0 in others
    followed = _named_pair(layout) or usual(layout.free, ["timezero"])
    if not layout.saying_no(column):
        return bool(followed) and len(column.saying(YES_WORDS)) == len(column.names)
    # Under `event`, the codes 0, 1 and 2 of a plain log may be three types.
    return bool(column.is_flag or stem(column) not in TYPE_NAMES or followed)


def censored(layout: Layout) -> Finding | None:
    """Find the `censored` option: the status column's values, such as 0, that mean no event."""
    values = layout.status and layout.saying_no(layout.status)
    return Finding({"censored": values}, f"{quoted(values)} means no event") if values else None


def time_zero(layout: Layout) -> Finding | None:
    """Find the `time_zero` option: a column called "time zero", unless the times are gaps."""
    column = not layout.gaps and usual(layout.free, ["timezero"])
    return Finding({"time_zero": column}) if column else None


def lifetimes(layout: Layout) -> Finding | None:
    """Find the option `time_zero=0` for numeric times, if each row is a unit with its lifetime.

    With `--once`, in place of `--unit row`, the same is returned as a guess.
    """
    options = layout.options
    if not layout.numeric or options.wide or layout.start or layout.gaps:
        return None
    if options.unit == ["row"]:
        return Finding({"time_zero": 0})
    guess = Finding({"time_zero": 0}, "units were new at time 0", {"time_zero": "none"})
    return guess if options.once else None


def _named_pair(layout: Layout) -> tuple[Column, Column] | None:
    """Return the (start, end) columns of the rows, found by their names, or None.

    Both hold dates or both numbers, and any time column already chosen must be one of them. A
    column that is constant within units is passed over, since it bounds the whole follow-up.
    """
    by_unit = layout.survey.series(layout.unit or tuple(unit_columns(layout.free)[:1]))
    starts = [*filter(is_start_name, layout.measures), usual(layout.measures, TIME_NAMES)]
    ends = sorted(filter(is_end_name, layout.measures), key=is_stop_name, reverse=True)
    for start, end in product([layout.start] if layout.start else filter(None, starts), ends):
        alike = start != end and start.is_plain == end.is_plain
        fixed = by_unit.fixes(start.values) or by_unit.fixes(end.values)
        if alike and not fixed and layout.time in ((), (start,), (end,)):
            return start, end
    return None


def start_and_end(layout: Layout) -> Finding | None:
    """Find the options for a pair of columns that are named like a start and an end.

    In a table that marks censored rows, they bound each row's follow-up (`start_column` and
    `time_column`). Otherwise they are when an event began and ended (`time_column` and
    `end_column`), unless rows start where others stop. For plain numbers that is only a guess, if
    no time column was chosen before.
    """
    if layout.gaps or not (pair := _named_pair(layout)):
        return None
    start, end = pair
    interval = {"start_column": start, "time_column": end}
    may_start = (
        not layout.options.start_column and is_start_name(start) and start not in layout.time
    )
    if layout.start or (may_start and layout.marks_censoring):
        return Finding(interval)
    # The end of a unit's follow-up recurs in its rows, as the ends of events do not.
    own = len(np.unique(end.values)) >= NEARLY_ALL * len(np.unique(start.values))
    if (may_start and follow_on(*pair)) or not own or end in layout.time or layout.duration:
        return None
    event = {"time_column": start, "end_column": end}
    if layout.time or not start.is_plain:
        return Finding(event)
    return Finding(event, f"each row is an event at {start!r} that lasts until {end!r}", interval)


def duration(layout: Layout) -> Finding | None:
    """Find the `duration_column` option by name, unless it only repeats the intervals' lengths."""
    column = usual(layout.unassigned, DURATION_NAMES)
    if column is None or layout.is_told("end_column"):
        return None
    lengths = layout.series.time - layout.start.values if layout.start else None
    if lengths is not None and pd.Series(lengths).corr(pd.Series(column.values)) > 0.999:
        return None  # as a covariate, it would give away when the interval ends
    return Finding({"duration_column": column})


def unit(layout: Layout) -> Finding | None:
    """Find the `unit` option: a column named like "patient" or "id" whose values can be units."""
    found = [x for x in unit_columns(layout.unassigned) if _is_unit(layout, x)]
    found.sort(key=lambda x: x.levels == 1)
    return Finding({"unit": found[:1]}) if found else None


def _is_unit(layout: Layout, column: Column) -> bool:
    """Whether the values under a unit's name can be those of units."""
    if stem(column) == "unit":
        return not all(map(unit_named, column.names))  # "hours" is another kind of unit
    typed = usual(layout.labels, TYPE_NAMES) or layout.kind or layout.tells_ends or not layout.alone
    several = column.levels >= (2 if typed or stem(column) == "id" else FEWEST_UNITS)
    recurs = (
        layout.survey.size >= ROWS_FOR_EACH_UNIT * column.levels or layout.status or layout.start
    )
    return (
        bool(several and recurs)
        and column in layout.free
        and not column.matching(layout.options.types)
    )


def time(layout: Layout) -> Finding | None:
    """Find the `time_column` option: a column with a time's name, or the only possible one."""
    columns = layout.free
    measures = [x for x in columns if x.holds != "text"]
    if layout.gaps:
        columns = [x for x in columns if x.is_plain]
        measures = list(filter(is_gap_name, columns)) or columns
    found = named_time(columns if measures else layout.unassigned)
    if len(measures) == 1 and (layout.gaps or not found):
        return Finding({"time_column": measures[0]}, "the only column that can hold it")
    # Beside other times, a start may well begin an interval.
    may_start = len(found) == 1 and is_start_name(*found) and measures[1:]
    if layout.time or not found or (may_start and (found[0].is_plain or _named_pair(layout))):
        return None
    return Finding({"time_column": found if found[1:] else found[0]})


def gaps(layout: Layout) -> Finding | None:
    """Find the option `gaps=True`, if the time column is numeric and named like "gap" or "wait"."""
    named = layout.numeric and not layout.start and is_gap_name(*layout.time)
    return Finding({"gaps": True}, "gaps, by its name") if named else None


def types(layout: Layout) -> Finding | None:
    """Find the `type_column` option: the column that holds `--types`, or one named like "type"."""
    wanted = layout.options.types
    columns = [
        x for x in layout.free if stem(x) in TYPE_NAMES and (wanted or _may_be_types(layout, x))
    ]
    named = usual(columns, TYPE_NAMES)
    holding = [x for x in (named, *layout.labels * layout.alone) if x and x.matching(wanted)]
    found = [*holding, named][0]
    if found and (not layout.indicators or named in holding):
        return Finding({"type_column": found})
    return None


def _may_be_types(layout: Layout, column: Column) -> bool:
    """Whether a column named like "type" or "event" can hold the types of event.

    It cannot if it numbers each unit's rows. Beside a status column, it also cannot if it only
    repeats the status or describes the unit, as a machine's make does.
    """
    if not layout.unit:
        return True
    make = column.levels > 1 and layout.describes_units(column)
    repeats = column.is_flag and len(column.among(layout.events)) == 1
    return not (column.numbers_rows(layout.series) or (layout.status and (make or repeats)))


def types_in_status(layout: Layout) -> Finding | None:
    """Find the `type_column` option where the status column also gives the types of event.

    It does if it has several values for events, or is named like a column of types.
    """
    if layout.status is None or layout.indicators:
        return None
    events = set(map(folded, layout.status.among(layout.events)))
    named = stem(layout.status) in TYPE_NAMES and not layout.is_told("status") and events != {"0"}
    if (len(events) > 1 or named) and not events <= YES_WORDS:
        return Finding({"type_column": layout.status}, "the status's values for events")
    return None
