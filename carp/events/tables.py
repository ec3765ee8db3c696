"""From the tables as they were loaded to the tables to read, each with its columns' roles."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from carp.errors import InputError
from carp.events.conventions import is_end_name, is_start_name, unit_columns
from carp.events.doubts.review import review
from carp.events.files.geysertimes import primary_reports
from carp.events.files.table import Table
from carp.events.ledger import Ledger, quoted
from carp.events.log import SIMULATED
from carp.events.names import find_name, folded
from carp.events.options import Options
from carp.events.questions import Question, Reading
from carp.events.roles.layout import Layout, Setting
from carp.events.roles.settle import settle
from carp.events.roles.survey import Survey
from carp.events.times.date_and_clock import carry_down
from carp.events.wide import split_columns

ROW = "row"  # `--unit row` makes each row a unit
# A table of units is read with these options unset, since they name columns of a table of events.
_NO_EVENTS = dict.fromkeys(
    [
        "time_column",
        "date_column",
        "start_column",
        "type_column",
        "types",
        "status",
        "terminal",
        "duration_column",
        "end_column",
    ]
)


class Loaded(NamedTuple):
    """What every attempt at reading starts from.

    Attributes:
        events: The tables of events.
        units: The `--unit-table`, if there is one.
        told_follow_up: Whether the user's own options name a status or an end.
        surveys: The surveys made so far, which later attempts use again.
    """

    events: Sequence[Table]
    units: Sequence[Table]
    told_follow_up: bool
    surveys: dict[tuple[object, ...], Survey]


def arrange(
    loaded: Loaded, options: Options, ledger: Ledger, *, on_trial: bool
) -> tuple[list[Layout], Options]:
    """Give the columns of every table their roles, and check the result.

    Returns the tables with their roles, those of units last, and the options with any unit, time
    zero and end that were inferred for the whole log. Raises Question where the user must choose.
    `on_trial` says that the options are a possible answer to a question, which is being tested.
    """
    if not options.unit and (loaded.units or options.wide):
        options = options.but(unit=_joining_column(loaded.events[0], loaded.units))
    events, units = _reshaped(loaded, options, ledger)
    described, times = [], []
    for table in units:
        survey = Survey(table, options)
        times += [str(x) for x in survey.columns if x.is_measure and x not in options.unit]
        options = _with_named_bounds(options, times)
        described.append(_unit_layout(survey, options))
    layouts: list[Layout] = []
    setting = Setting(not events[1:], loaded.told_follow_up, times, on_trial)
    for number, table in enumerate(events):
        key = (number, table.name, *table.cells)
        survey = loaded.surveys[key] = loaded.surveys.get(key) or Survey(table, options)
        survey.table = table  # as this attempt has prepared it
        told = options.but(time_column=table.cells.columns[0]) if options.wide else options
        layout = settle(Layout(survey, told, setting, {}))
        review(layout, ledger)
        layouts.append(layout)

    unit = max(layout.unit for layout in layouts)
    if any(x.unit != unit and set(unit) <= set(x.cells) for x in layouts):
        readings = (
            Reading("it does so in all", {"unit": list(unit)}),
            Reading("all rows are one series", {"unit": ["none"]}),
        )
        raise Question(f"{unit[0]!r} tells series apart in some of the files.", readings)
    return layouts + described, options.but(time_zero=layout.options.time_zero)


def _reshaped(loaded: Loaded, options: Options, ledger: Ledger) -> tuple[list[Table], list[Table]]:
    """Clean and split the loaded tables, and return (tables of events, tables of units).

    Their rows are counted in `ledger`, as are the rows that are left out.
    """
    events: list[Table] = []
    units = [_prepared(table, options, ledger) for table in loaded.units]
    for number, table in enumerate(loaded.events, start=1):
        table = _prepared(table, options, ledger, f"{number}/" if loaded.events[1:] else "")
        if "data" in table.cells and "simulated" in set(table.sample("data")):
            ledger.warn(SIMULATED)  # carp marks each row that it simulates in this way
        for reason, count in table.left_out.items():
            ledger.rows_read += count
            ledger.drop(reason, count)
        parts, rest = split_columns(table, _unit_key(table, options), options, ledger)
        events, units = events + parts, units + rest
    ledger.rows_read += sum(len(table.cells) for table in events + units)
    events = [primary_reports(table, options, ledger) for table in events]
    if len(events) == 1 and not events[0].labelled and options.types in ([], ["event"]):
        events[0].label = "event"
    return events, units


def _with_named_bounds(options: Options, columns: list[Any]) -> Options:
    """Return the options with an unset time zero and end filled in from a unit table's columns.

    A column is taken if it is the only one named like a start, or the only one named like an end.
    """
    for role, is_named in (("time_zero", is_start_name), ("end", is_end_name)):
        named = list(filter(is_named, columns))
        if options.is_open(role) and len(named) == 1:
            options = options.but(**{role: named[0]})
    return options


def _unit_layout(survey: Survey, options: Options) -> Layout:
    """Find the unit, time zero and end columns in a table that has a row for each unit.

    Raises InputError if it lacks the unit's column, on which it is joined to the events.
    """
    table = survey.table
    unit = _unit_key(table, options) or unit_columns(table.cells)[:1]
    if len(unit) != len(options.unit):
        raise InputError(
            f"{table.name} has no column {quoted(options.unit)} to join it on. Give the units' "
            f"column the same name in both tables; its columns are {quoted(table.cells)}."
        )
    return Layout(survey, options.but(unit=unit, **_NO_EVENTS), Setting(), {})


def _prepared(table: Table, options: Options, ledger: Ledger, prefix: str = "") -> Table:
    """A copy of a table with `--missing` values emptied, and with a unit in every row.

    `prefix` tells this table's rows from another's, where each row is a unit.
    """
    table = replace(table, cells=table.cells.copy(deep=False))
    cells, units = table.cells, _unit_key(table, options)
    if options.unit == [ROW] and not units:
        cells[ROW] = prefix + cells.index.astype(str)
    unknown = set(map(folded, options.missing))
    for column in cells.columns.difference([*units, ROW]) if unknown else ():
        text, codes = table.text(column), table.codes.get(column, {})
        chosen = text.isin([x for x in text.unique() if {folded(x), codes.get(x)} & unknown])
        cells[column] = cells[column].mask(chosen, "" if cells[column].dtype.kind == "O" else None)
    for column in units:
        carry_down(table, column, ledger)
    return table


def _unit_key(table: Table, options: Options) -> list[str]:
    """The columns that `--unit` names, or else the one with a unit's name."""
    if not options.unit:
        return unit_columns(table.cells)[:1]
    return [column for name in options.unit if (column := find_name(name, table.cells))]


def _joining_column(events: Table, units: Sequence[Table]) -> list[str]:
    """Choose the column of units where `--unit` is not given, and return it in a list.

    It is one that a `--unit-table` shares, or one with a unit's name. Failing that, it is ["row"],
    which makes each row a unit, or an InputError if there is a table of units to join.
    """
    shared = [x for x in events.cells for table in units if find_name(x, table.cells)]
    key = unit_columns(shared) or (shared if len(shared) == 1 else unit_columns(events.cells))
    if units and not key:
        raise InputError(
            f"No column clearly joins {events.name} to {units[0].name}. Name the one that holds "
            f"the units with --unit; the columns are {quoted(events.cells)}."
        )
    return key[:1] or [ROW]
