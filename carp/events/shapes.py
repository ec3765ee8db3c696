"""Tables of other shapes, brought to one: rows of events, with tables of units beside them."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from carp.errors import InputError
from carp.events.cells.number_text import is_missing
from carp.events.columns.date_and_clock import carry_down
from carp.events.conventions import unit_columns
from carp.events.files.table import Table
from carp.events.ledger import Ledger, quoted
from carp.events.names import find_name, folded
from carp.events.options import Options
from carp.events.roles.survey import Survey
from carp.events.roles.time_names import named_time

ROW = "row"  # `--unit row` makes each row a unit


def prepared(table: Table, options: Options, ledger: Ledger, prefix: str = "") -> Table:
    """A copy of a table with `--missing` values emptied, and with a unit in every row.

    `prefix` tells this table's rows from another's, where each row is a unit.
    """
    table = replace(table, cells=table.cells.copy(deep=False))
    cells, units = table.cells, unit_key(table, options)
    if options.unit == [ROW] and not units:
        cells[ROW] = prefix + cells.index.astype(str)
    unknown = set(map(folded, options.missing))
    for column in cells.columns.difference([*units, ROW]) if unknown else ():
        text = table.text(column)
        chosen = text.isin([x for x in text.unique() if folded(x) in unknown])
        cells[column] = cells[column].mask(chosen, "" if cells[column].dtype.kind == "O" else None)
    for column in units:
        carry_down(table, column, ledger)
    return table


def unit_key(table: Table, options: Options) -> list[str]:
    """The columns that `--unit` names, or else the one with a unit's name."""
    if not options.unit:
        return unit_columns(table.cells)[:1]
    return [column for name in options.unit if (column := find_name(name, table.cells))]


def split(table: Table, options: Options) -> tuple[list[Table], list[Table]]:
    """A table for each of several columns of times; and with `--wide`, the rest as a unit table."""
    columns = {} if table.labelled else _columns_by_type(table, options)
    for pattern in options.wide:
        matching = [x for x in table.cells if fnmatchcase(x.casefold(), pattern.casefold())]
        label = table.label if table.labelled else "event"
        columns |= dict.fromkeys(matching or [table.column(pattern, "--wide")], label)
    parts = []
    for column, label in columns.items():
        cells = table.cells.loc[
            ~is_missing(table.text(column)), [column, *unit_key(table, options)]
        ]
        if len(cells):
            parts.append(Table(f"{table.name} [{column}]", cells, label, labelled=True))
    rest = [replace(table, cells=table.cells.drop(columns=list(columns)))] if options.wide else []
    return parts or [table], rest


def _columns_by_type(table: Table, options: Options) -> dict[str, str]:
    """The type of each column, where each of `--types` has a column of times and no other does."""
    found = {x: name for name in options.types if (x := find_name(name, table.cells))}
    if len(found) < max(len(options.types), 2) or options.time_column or options.date_column:
        return {}
    columns = Survey(table, options).columns
    ticks = any(not x.is_measure or x.levels <= 2 for x in columns if x in found)
    return {} if ticks or named_time([x for x in columns if x not in found]) else found


def joining_column(events: Table, units: Sequence[Table]) -> list[str]:
    """The column of units where no option names it: one that a `--unit-table` shares, or ROW."""
    shared = [x for x in events.cells for table in units if find_name(x, table.cells)]
    key = unit_columns(shared) or (shared if len(shared) == 1 else unit_columns(events.cells))
    if units and not key:
        raise InputError(
            f"No column clearly joins {events.name} to {units[0].name}. Name the one that holds "
            f"the units with --unit; the columns are {quoted(events.cells)}."
        )
    return key[:1] or [ROW]
