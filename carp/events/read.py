"""Reading event logs as people have them. The steps are in `read_events`, in order."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.axis import Axis
from carp.events.checks import period
from carp.events.checks.outages import describe_outages, find_outages, split_at_outages
from carp.events.checks.repeats import drop_repeats
from carp.events.columns.covariates import read_covariates
from carp.events.columns.duration import warn_of_overlong_durations
from carp.events.columns.roles import Columns, find_columns
from carp.events.columns.types import choose_types, require_two_types
from carp.events.files.geysertimes import primary_reports
from carp.events.files.sources import load_tables
from carp.events.files.table import Table
from carp.events.ledger import Ledger, quoted
from carp.events.log import SIMULATED, EventLog
from carp.events.options import Options
from carp.events.rows import read_rows

Input: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Sequence[Input] | Mapping[str, Input]"


def read_events(
    source: Input,
    *more: Input,
    types: Sequence[str] | None = None,
    unit: str | Sequence[str] | None = None,
    covariates: Sequence[str] | None = None,
    timezone: str | None = None,
    start: Any = None,
    until: Any = None,
    end: Any = None,
    time_column: str | None = None,
    date_column: str | None = None,
    type_column: str | None = None,
    duration_column: str | None = None,
    day_first: bool | None = None,
    time_format: str | None = None,
    time_unit: str | None = None,
    duration_unit: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    merge: str | None = None,
    skip_unreadable: bool = False,
    split_outages: bool = False,
    max_gap: float | Mapping[str, float] | None = None,
    refresh: bool = False,
) -> EventLog:
    """Read and check a log of events. Look at the `warnings` of the result.

    Args:
        source: A path, an https address or a DataFrame; a list of them; or a mapping from type
            names to them. A file without a column of types holds the type it is named after.
        types: The types to keep, in order. By default all, alphabetically.
        unit: The column, or columns, that tell independent series apart.
        covariates: Columns that must hold numbers; the duration is kept besides. By default,
            the duration and every column that is cleanly numeric.
        timezone: The zone of local times, such as "America/Denver". By default they are taken
            as written, with no clock changes.
        start: Leave out the events before this time (`--from`).
        until: Leave out the events after this time.
        end: When observation ended, or a mapping from units to such times. By default, each
            unit ends at its last event.
        time_column: The column of times, if it has no usual name. Likewise `date_column`
            (where the date is apart from the time of day), `type_column` and `duration_column`.
        day_first: Whether 01/02/2024 is in February. Needed only if no date shows it.
        time_format: A `strptime` format, or what numeric times are: "unix", "excel", "number".
        time_unit: The unit of the log's times and durations. Hours by default for timestamps;
            numeric times keep their own.
        duration_unit: The unit of durations that do not state one.
        decimal: The decimal mark, "." or ",". Needed only if no number shows it.
        separator: The character between cells. Found by default, as is the `encoding`.
        sheet: The sheet of a workbook.
        merge: Combine conflicting rows for one event by their "mean", "min", "max" or "sum".
        skip_unreadable: Warn of unreadable times and durations instead of stopping.
        split_outages: Make a unit of each stretch in which every type was being recorded.
        max_gap: The longest gap that is not an outage, in `time_unit`, for all types or by type.
        refresh: Download addresses again instead of using the cached copies.

    Raises:
        InputError: Naming the file, the row, the cause and the remedy.
    """
    options = Options(**{k: v for k, v in locals().items() if k not in ("source", "more")})
    ledger = Ledger()

    tables, sources = load_tables([source, *more], options, ledger)
    if any("data" in x.cells and "simulated" in set(x.sample("data")) for x in tables):
        ledger.warn(SIMULATED)  # carp marks each row that it simulates in this way
    tables = [primary_reports(table, options, ledger) for table in tables]
    names = [table.name for table in tables]
    layouts = [(x, find_columns(x, options, ledger, alone=len(tables) == 1)) for x in tables]
    parts = [read_rows(table, columns, options, ledger) for table, columns in layouts]

    events, axis = period.join(parts, names, options)
    named_by_file = {table.label for table, columns in layouts if columns.kind is None}
    events = choose_types(events, options.types, named_by_file, ledger)
    events, axis = period.place(events, axis, names, options, ledger)
    if not options.types and events["type"].nunique() > 1:
        events["type"] = events["type"].cat.remove_unused_categories()
    require_two_types(
        events, names, chosen=bool(options.types), remedy=_remedy_for_one_type(layouts)
    )

    values, duration = read_covariates(events, layouts, axis, options, ledger)
    events, values = drop_repeats(events, values, names, options.merge, ledger)
    units = sorted(events["unit"].unique().tolist(), key=_natural)
    log = EventLog.from_arrays(
        events["type"].cat.categories.tolist(),
        events["time"],
        events["type"].cat.codes,
        unit=pd.Index(units).get_indexer(events["unit"]),
        units=[name or "1" for name in units],
        covariates=dict(values.items()),
        duration=duration,
        origin=axis.origin,
        timezone=axis.timezone,
        time_unit=axis.unit,
        sources=tuple(sources),
    )
    warn_of_overlong_durations(log, ledger)
    if end is not None:
        log = replace(log, end=_ends(log, axis, options))

    outages = find_outages(log, max_gap)
    if len(outages) and split_outages:
        log = split_at_outages(log, outages, ledger)
    elif len(outages):
        ledger.warn(
            f"{describe_outages(log, outages)} If recording had stopped, such gaps distort the "
            "fit: --split-outages splits the log there. If they are real, raise the limit with "
            "--max-gap."
        )
    return replace(log, warnings=tuple(ledger.warnings), accounting=ledger.accounting(len(log)))


def _remedy_for_one_type(layouts: list[tuple[Table, Columns]]) -> str:
    table, columns = layouts[0]
    others = [column for column in table.cells if column not in columns.identifying]
    remedy = "Give the file of the other type as well"
    if others:
        remedy += f", or name the column of types with --type-column ({quoted(others)})"
    if len(others) > 1:
        remedy += "; if each type has a column of its own, name those with --types"
    return remedy + "."


def _natural(name: str) -> tuple[list[str | int], str]:
    """A key that puts "node 2" before "node 10"."""
    pieces = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(x) if i % 2 else x for i, x in enumerate(pieces)], name


def _ends(log: EventLog, axis: Axis, options: Options) -> np.ndarray:
    if isinstance(options.end, Mapping):
        given = {str(name): value for name, value in options.end.items()}
        if unknown := [name for name in given if name not in log.units]:
            raise InputError(f"--end names {quoted(unknown)}; the units are {quoted(log.units)}.")
        located = {name: axis.locate(x, "--end", options.day_first) for name, x in given.items()}
        ends = np.array([located.get(name, np.nan) for name in log.units])
    else:
        ends = np.full(len(log.units), axis.locate(options.end, "--end", options.day_first))

    if (late := log.time > ends[log.unit]).any():
        raise InputError(
            f"--end is before the event at {log.label_time(log.time[late].max())}. Give a later "
            "end, or leave out the later events with --until."
        )
    until = (
        np.inf
        if options.until is None
        else axis.locate(options.until, "--until", options.day_first)
    )
    if (ends > until).any():
        raise InputError(
            "--end is after --until, which would claim that nothing happened in between. Give "
            "both the same time."
        )
    return ends
