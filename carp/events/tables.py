"""From the tables as they were loaded to the tables to read, each with its columns' roles."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from carp.errors import InputError
from carp.events import shapes
from carp.events.columns.layout import Layout, Tables
from carp.events.conventions import is_end_name, is_start_name, unit_columns
from carp.events.doubts.review import review
from carp.events.files.geysertimes import primary_reports
from carp.events.files.table import Table
from carp.events.ledger import Ledger, quoted
from carp.events.log import SIMULATED
from carp.events.options import Options
from carp.events.questions import Question, Reading
from carp.events.roles.case import Case, Setting
from carp.events.roles.settle import settle
from carp.events.roles.survey import Survey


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
) -> tuple[Tables, Options]:
    """The tables with their layouts, those of units last; and the options that they complete."""
    if not options.unit and (loaded.units or options.wide):
        options = options.but(unit=shapes.joining_column(loaded.events[0], loaded.units))
    events, units = _reshaped(loaded, options, ledger)
    described, times = [], []
    for survey in (Survey(table, options) for table in units):
        times += [str(x) for x in survey.columns if x.is_measure and x not in options.unit]
        options = _with_named_bounds(options, times)
        described.append((survey.table, _unit_layout(survey, options)))
    layouts: list[tuple[Table, Layout]] = []
    setting = Setting(not events[1:], loaded.told_follow_up, times, on_trial)
    for number, table in enumerate(events):
        if (key := (number, table.name, *table.cells)) not in loaded.surveys:
            loaded.surveys[key] = Survey(
                replace(table, cells=table.cells.copy(deep=False)), options
            )
        told = options.but(time_column=table.cells.columns[0]) if options.wide else options
        case = settle(Case(loaded.surveys[key], told, setting, {}))
        review(case, ledger)
        layouts.append((table, case))

    unit = max(layout.unit for _, layout in layouts)
    if any(x.unit != unit and set(unit) <= set(table.cells) for table, x in layouts):
        readings = (
            Reading("it does so in all", {"unit": list(unit)}),
            Reading("all rows are one series", {"unit": ["none"]}),
        )
        raise Question(f"{unit[0]!r} tells series apart in some of the files.", readings)
    return layouts + described, options.but(time_zero=case.options.time_zero)


def _reshaped(loaded: Loaded, options: Options, ledger: Ledger) -> tuple[list[Table], list[Table]]:
    """The tables of events and those of units, with their rows counted in the ledger."""
    events: list[Table] = []
    units = [shapes.prepared(table, options, ledger) for table in loaded.units]
    for number, table in enumerate(loaded.events, start=1):
        table = shapes.prepared(table, options, ledger, f"{number}/" if loaded.events[1:] else "")
        if "data" in table.cells and "simulated" in set(table.sample("data")):
            ledger.warn(SIMULATED)  # carp marks each row that it simulates in this way
        for reason, count in table.left_out.items():
            ledger.rows_read += count
            ledger.drop(reason, count)
        parts, rest = shapes.split(table, options)
        events, units = events + parts, units + rest
    ledger.rows_read += sum(len(table.cells) for table in events + units)
    events = [primary_reports(table, options, ledger) for table in events]
    if len(events) == 1 and not events[0].labelled and options.types in ([], ["event"]):
        events[0].label = "event"
    return events, units


def _with_named_bounds(options: Options, columns: list[Any]) -> Options:
    """In a table of units, the only start is the time zero, and the only end is the end."""
    for role, is_named in (("time_zero", is_start_name), ("end", is_end_name)):
        named = list(filter(is_named, columns))
        if options.is_open(role) and len(named) == 1:
            options = options.but(**{role: named[0]})
    return options


def _unit_layout(survey: Survey, options: Options) -> Layout:
    """The roles in a table of units: the unit, and any time zero and end."""
    table = survey.table
    unit = shapes.unit_key(table, options) or unit_columns(table.cells)[:1]
    if len(unit) != len(options.unit):
        raise InputError(
            f"{table.name} has no column {quoted(options.unit)} to join it on. Give the units' "
            f"column the same name in both tables; its columns are {quoted(table.cells)}."
        )
    end, time_zero = survey.find(options.end), survey.find(options.time_zero)
    return Layout(unit=tuple(unit), end=end, time_zero=time_zero, decimal=survey.decimal)
