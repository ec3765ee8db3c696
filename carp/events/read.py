"""Reading event logs as people have them. The steps are in `read_events`, in order."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from carp.choices import MergeRule, TimeUnit
from carp.events.assemble import assemble
from carp.events.cells.text import TEXT
from carp.events.checks import period
from carp.events.checks.outages import handle_outages
from carp.events.checks.repeats import drop_repeats
from carp.events.columns.covariates import read_covariates
from carp.events.columns.event_durations import warn_of_overlong_durations
from carp.events.columns.event_types import check_types, choose_types, warn_of_slips
from carp.events.copies import with_like_units, with_terminal_events
from carp.events.files.download import public_name
from carp.events.files.table import Table
from carp.events.follow_up import follow_units
from carp.events.ledger import Ledger, quoted
from carp.events.log import EventLog
from carp.events.options import Options
from carp.events.questions import Question, Trial, completed
from carp.events.roles.layout import Layout
from carp.events.rows import read_rows, read_units
from carp.events.sources import load_tables
from carp.events.tables import Loaded, arrange
from carp.keywords import as_call

_FEWEST_EVENTS = 4  # of a type, for the simplest model: two parameters, and two gaps to spare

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
    time_unit: TimeUnit | None = None,
    duration_unit: TimeUnit | None = None,
    decimal: Literal[".", ","] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    merge: MergeRule | None = None,
    skip_unreadable: bool = False,
    split_outages: bool = False,
    max_gap: float | Mapping[str, float] | None = None,
    refresh: bool = False,
    status: str | None = None,
    censored: Any = None,
    time_zero: Any = None,
    start_column: str | None = None,
    gaps: bool | None = None,
    end_column: str | None = None,
    ignore: str | Sequence[str] | None = None,
    once: str | Sequence[str] | None = None,
    terminal: str | None = None,
    unit_table: "Input | None" = None,
    wide: str | Sequence[str] | None = None,
    count: str | None = None,
    missing: Any = None,
    newest_first: bool | None = None,
) -> EventLog:
    """Read and check a log of events. Look at the `warnings` of the result.

    Args:
        source: A path, an https address, or a table of pandas, Polars or Arrow; a list of them;
            or a mapping from type names to them. Among several files, one without a column of
            types holds the type that it is named after.
        *more: Further sources, which are read together with the first.
        types: The types to keep, in order, or the columns that mark them. By default all,
            alphabetically.
        unit: The column, or columns, that tell independent series apart. "none" pools the rows,
            and "row" makes each row a unit.
        covariates: Columns of numbers, true and false, or text, and "log(NAME)"; the duration is
            kept besides. By default, every column that could serve is kept.
        timezone: The zone of local times, such as "America/Denver". By default they are taken
            as written, with no clock changes.
        start: Leave out the events before this time (`--from`).
        until: Leave out the events after this time. Units whose end is blank are followed until
            then.
        end: When observation ended: a time, a column, or a mapping or Series from units to
            times. By default, or with "none", each unit ends at its last row.
        time_column: The column of times, if it has no usual name.
        date_column: The column of dates, if they are apart from the times of day.
        type_column: The column of types, or "none" if all events are of one type.
        duration_column: The column that says how long each event lasted.
        day_first: Whether 01/02/2024 is in February. Needed only if no date shows it.
        time_format: A `strptime` format, or what numeric times are: "number", or the clock of
            "unix", "excel", "sas", "spss" or "stata".
        time_unit: The unit of the log's times and durations. Hours by default for timestamps;
            numeric times keep their own.
        duration_unit: The unit of durations that do not state one.
        decimal: The decimal mark, "." or ",". Needed only if no number shows it.
        separator: The character between the cells of a text file. By default it is detected.
        encoding: The encoding of a text file, such as "cp1252". By default it is detected.
        sheet: The sheet of a workbook, or the data frame in an `.rda` file.
        merge: Combine conflicting rows for one event by their "mean", "min", "max" or "sum".
        skip_unreadable: Warn of unreadable times and durations instead of stopping.
        split_outages: Make a unit of each stretch in which every type was being recorded.
        max_gap: The longest gap that is not an outage, in `time_unit`, for all types or by type.
        refresh: Download addresses again instead of using the cached copies.
        status: The column that tells events from other rows; "none" if every row is an event.
        censored: The values of `status`, else of the column of types, that mark a row with no
            event. With `status`, by default 0, false, no and censored.
        time_zero: When every type was new, in the same forms as `end`.
        start_column: The starts of the rows' intervals, which stop at their times.
        gaps: Whether each time is the gap since the unit's previous row.
        end_column: When each event ended, which gives its duration.
        ignore: Columns that play no role, whatever they look like.
        once: Types that do not recur.
        terminal: The type whose event ends its unit: a value of the type or status column, or a
            column of 0 and 1. It needs a time zero, and comes last among the types.
        unit_table: A file or table with one row for each unit, joined on the unit's column. Its
            columns can be the time zero, the end and covariates. It may list units without events.
        wide: The columns that hold the times of events, where each row is a unit. "time*" stands
            for every column whose name begins with "time". For several types of event, give
            `types` a name for each entry.
        count: The column that says how many like units a row with no event stands for.
        missing: Further values that mean unknown, such as -99.
        newest_first: With `gaps`, whether each unit's rows are listed from its last to its first.

    Returns:
        The log. Its `columns` say which column took each role, and its `warnings` name each guess.

    Raises:
        InputError: Naming the file, the row, the cause and the remedy. Where the table can be
            read in several ways, it gives the call for each, and has their keywords in `readings`.

    Example:
        >>> rows = pd.DataFrame({"id": [1, 1, 2], "time": [4, 9, 7], "status": [1, 0, 0]})
        >>> log = carp.read_events(rows, unit="id", status="status", time_zero=0)
        >>> log.counts(), log.end.tolist()
        ({'event': 1}, [9.0, 7.0])
    """
    given = {key: x for key, x in locals().items() if key not in ("source", "more")}
    loading, options = Ledger(), Options(**given)
    tables, sources = load_tables([source, *more], options, loading)
    units: list[Table] = []
    if unit_table is not None:
        units, of_units = load_tables(unit_table, options.but(sheet=None), loading)
        sources += of_units
    told = (status or options.censored or end is not None) and not (units or wide or terminal)
    loaded = Loaded(tables, units, bool(told), surveys={})

    def attempt(further: Mapping[str, Any]) -> tuple[EventLog, Ledger]:
        """Read the log with further options, and return it with its row counts and warnings."""
        ledger = Ledger(warnings=list(loading.warnings))
        layouts, settled = arrange(loaded, options.but(**further), ledger, on_trial=bool(further))
        return _read(layouts, settled, ledger), ledger

    try:
        log, ledger = attempt({})
    except Question as question:
        asked = completed(question, lambda further: _judged(*attempt(further)))
        defaults = read_events.__kwdefaults__ or {}
        typed = {key: _shown(x) for key, x in given.items() if x is not defaults[key]}
        asked.spell = partial(as_call, _shown([source, *more])[1:-1], typed)
        raise asked from None
    warnings = tuple(dict.fromkeys(ledger.warnings))
    accounting = {"rows read": ledger.rows_read, "events": len(log), **ledger.left_out}
    return replace(log, sources=tuple(sources), warnings=warnings, accounting=accounting)


def _read(tables: list[Layout], options: Options, ledger: Ledger) -> EventLog:
    """Parse and check the rows of tables whose columns have their roles, and build the log."""
    names = [table.name for table in tables]
    parts = [read_rows(table, ledger) for table in tables if table.time]
    parts += [read_units(table, parts, ledger) for table in tables if not table.time]
    rows, axis = period.join(parts, names, options)
    rows = with_like_units(rows, options, ledger)
    rows = with_terminal_events(rows, options.terminal, ledger)

    named_by_file = {table.label for table in tables if table.kind is None}
    types = choose_types(rows[rows["event"]], options, named_by_file, ledger)
    rows["event"] = rows.index.isin(types.index)
    rows, axis = period.place(rows, axis, options, ledger)
    events = rows[rows["event"]].assign(type=types)
    if not options.types:
        events["type"] = events["type"].cat.remove_unused_categories()
        if absent := types.cat.categories.drop(events["type"].cat.categories).tolist():
            ledger.warn(f"No {quoted(absent)} falls between --from and --until, so it is no type.")
    check_types(events["type"], names, one_column=all(x.kind for x in tables if x.time))
    warn_of_slips(events, ledger)

    # Without a time zero or a row that ends it, a unit is no more than its events.
    if options.time_zero is None:
        rows = rows[rows["event"] | rows["closes"] | rows["censored"]]
    rows = rows.assign(type=types.astype(TEXT).reindex(rows.index).fillna(rows["type"]))
    covariates = read_covariates(rows, tables, axis, options, ledger)
    followed = follow_units(rows, covariates.values, tables[0], axis, options, ledger)
    marks = drop_repeats(events, covariates, tables, options, ledger)
    log = assemble(
        events.loc[marks.index], marks, rows, covariates, followed, axis, options, tables
    )
    warn_of_overlong_durations(log, ledger)
    return handle_outages(log, options, ledger)


def _judged(log: EventLog, ledger: Ledger) -> Trial:
    """Return whether a log has enough events to fit, and the guesses made in reading it.

    An event counts only if it comes after the ages of all types in its unit are known.
    """
    first = np.full((len(log.units), len(log.types)), np.inf)
    np.minimum.at(first, (log.unit, log.kind), log.time)
    known_from = np.fmin(first.max(axis=1), log.time_zero)
    usable = log.time > known_from[log.unit]
    fewest = np.bincount(log.kind[usable], minlength=len(log.types)).min()
    return fewest >= _FEWEST_EVENTS, ledger.guesses


def _shown(value: Any) -> str:
    """An argument as Python code, with "..." for a table."""
    if isinstance(value, str | os.PathLike):
        name = os.fsdecode(value)
        return repr(public_name(name) if "://" in name else name)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, Mapping) and len(value) <= 10:
        return f"{{{', '.join(f'{key!r}: {_shown(x)}' for key, x in value.items())}}}"
    return "..." if hasattr(value, "__len__") else repr(value)
