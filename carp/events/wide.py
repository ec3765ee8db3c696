"""Tables with several columns of event times, which are read as a table for each column."""

import re
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from carp.events.cells.text import is_missing
from carp.events.files.table import Table
from carp.events.ledger import Ledger, quoted
from carp.events.names import find_name
from carp.events.options import Options
from carp.events.roles.survey import Column, Survey
from carp.events.roles.time_names import named_time


def split_columns(
    table: Table, unit: list[str], options: Options, ledger: Ledger
) -> tuple[list[Table], list[Table]]:
    """Split a table into one for each column of event times, which keeps the columns of the `unit`.

    Returns (tables of events, tables of units). With `--wide` the remaining columns make a table of
    units, and otherwise there is none. A table with nothing to split is returned whole.
    """
    columns = _wide(table, options, ledger) if options.wide else _named_as_types(table, options)
    parts = []
    for column, label in columns.items():
        cells = table.cells.loc[~is_missing(table.text(column)), [column, *unit]]
        if len(cells):
            parts.append(Table(f"{table.name} [{column}]", cells, label, labelled=True))
    rest = [replace(table, cells=table.cells.drop(columns=list(columns)))] if options.wide else []
    return parts or [table], rest


def _wide(table: Table, options: Options, ledger: Ledger) -> dict[str, str]:
    """Return {column: type} for the columns that `--wide` names, or matches by a pattern.

    If `--types` has a name for each entry of `--wide`, they are paired in order. Otherwise all
    events are of one type. It warns if the columns of one type seem to hold several, or gaps.
    """
    survey, types = Survey(table, options), options.types
    if table.labelled or len(types) != len(options.wide):
        types = [table.label if table.labelled else "event"] * len(options.wide)
    bounds = survey.find(options.end), survey.find(options.time_zero)
    by_type: dict[str, list[Column]] = {}
    for pattern, name in zip(options.wide, types, strict=True):
        found = [x for x in survey.columns if fnmatchcase(x.casefold(), pattern.casefold())]
        found = found or [x for x in survey.columns if x == table.column(pattern, "--wide")]
        by_type.setdefault(name, []).extend(x for x in found if x not in bounds)
    for found in by_type.values():
        unlike = len({re.sub(r"\d", "", x) for x in found}) > 1 and not options.types
        if unlike or (np.diff([x.values for x in found], axis=0) < 0).any():
            ledger.warn(
                f"{table.name}: {quoted(found)} were read as the times of one type of event, "
                "though their names differ or their values decrease within a row. If they hold "
                "several types, give --types one name for each name or pattern in --wide, and name "
                "any death in --terminal. If they hold gaps, replace the gaps in each row by their "
                "cumulative sums."
            )
    return {column: name for name, found in by_type.items() for column in found}


def _named_as_types(table: Table, options: Options) -> dict[str, str]:
    """Return {column: type} if each of two or more `--types` names its own column of times.

    The result is empty if they do not, or if another column is the time.
    """
    found = {x: name for name in options.types if (x := find_name(name, table.cells))}
    told = table.labelled or options.time_column or options.date_column
    if told or len(found) < max(len(options.types), 2):
        return {}
    columns = Survey(table, options).columns
    ticks = any(not x.is_measure or x.levels <= 2 for x in columns if x in found)
    return {} if ticks or named_time([x for x in columns if x not in found]) else found
