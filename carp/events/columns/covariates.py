"""The numbers that go with each event: its duration and any other covariates.

An unknown value, or a bound such as ">4m", becomes NaN and is named in a warning.
"""

from collections.abc import Sequence

import pandas as pd

from carp.errors import InputError
from carp.events.axis import Axis
from carp.events.cells.numbers import is_missing, looks_numeric, read_numbers
from carp.events.columns.duration import read_duration_column
from carp.events.columns.roles import Columns
from carp.events.files.table import Table, as_text
from carp.events.ledger import UNKNOWN_POLICY, Ledger, cited, counted, listed, quoted
from carp.events.names import find_name, stem, without_unit, words
from carp.events.options import Options

_BOUND = r"[<>≤≥]=? *[-+]?[\d.,]+|[\d.,]+ *\+"
_TRUTH = {"true": "1", "false": "0"}


def read_covariates(
    events: pd.DataFrame,
    tables: Sequence[tuple[Table, Columns]],
    axis: Axis,
    options: Options,
    ledger: Ledger,
) -> tuple[pd.DataFrame, str | None]:
    """A column for each covariate, indexed as `events`, and the name of the duration."""
    headers = [columns.duration for _, columns in tables if columns.duration]
    duration = without_unit(headers[0]) if headers else None
    unmatched = list(options.covariates or ())
    frames: list[pd.DataFrame] = []
    for number, (table, columns) in enumerate(tables):
        rows = events["row"][events["table"] == number]
        cells = table.cells.loc[rows.to_numpy()]
        named = {name: _column(name, table, columns) for name in options.covariates or ()}
        unmatched = [name for name in unmatched if not named[name]]
        values, gappy = {}, []
        for column in cells:
            where = f"{table.name}, column {column!r}"
            required = column in named.values()
            if column == columns.duration:
                values[duration] = read_duration_column(
                    cells[column], table, columns, axis, options, ledger, required=required
                )
            elif required or (options.covariates is None and _may_be_one(column, table, columns)):
                numbers = _numbers(cells[column], where, columns, options, ledger, required)
                if numbers is not None:
                    earlier = dict.fromkeys(name for frame in frames for name in frame)
                    same = (x for x in earlier if words(x) == words(column))
                    values[next(same, column)] = numbers
                    if not required and numbers.isna().any():
                        gappy.append(f"{column!r} ({counted(numbers.isna().sum(), 'row')})")
        if gappy:
            ledger.warn(
                f"{table.name}: values are missing in {listed(gappy, len(gappy))}. {UNKNOWN_POLICY}"
            )
        frames.append(pd.DataFrame(values, index=cells.index).set_axis(rows.index))

    if unmatched:
        known = dict.fromkeys(
            x for table, columns in tables for x in table.cells if x not in columns.identifying
        )
        raise InputError(
            f"{', '.join(table.name for table, _ in tables)}: no column is named "
            f"{quoted(unmatched)}. --covariates can be {quoted([*known, 'previous-gap', 'none'])}."
        )
    if options.duration_column and not duration:
        raise InputError(f"No file has the --duration-column {options.duration_column!r}.")
    joined = pd.concat(frames).reindex(events.index)
    for (table, _), frame in zip(tables, frames, strict=True):
        if len(frame) and (absent := [name for name in joined if name not in frame]):
            ledger.warn(f"{table.name} has no column {quoted(absent)}: unknown for its events.")
    if duration:
        known_by_type = joined[duration].notna().groupby(events["type"], observed=True).any()
        if not known_by_type.all():
            lacking = quoted(known_by_type.index[~known_by_type])
            ledger.warn(f"No duration is known for {lacking}, so by default none is used.")
            duration = None
    return joined, duration


def _column(name: str, table: Table, columns: Columns) -> str | None:
    column = find_name(name, table.cells)
    return column or (columns.duration if stem(name) == "duration" else None)


def _may_be_one(column: str, table: Table, columns: Columns) -> bool:
    """Whether a column that nobody named is worth reading: numbers, and not row numbers."""
    last = (words(column) or ["id"])[-1]
    serial = last in ("id", "index", "row", "no") or column in ("column 1", "Unnamed: 0")
    if serial or column in columns.identifying:
        return False
    cells = table.sample(column)
    return bool((looks_numeric(cells) | is_missing(cells)).mean() >= 0.5 or cells.empty)


def _numbers(
    cells: pd.Series, where: str, columns: Columns, options: Options, ledger: Ledger, required: bool
) -> pd.Series | None:
    """The numbers of a column; None if it is not `required` and not cleanly numeric."""
    if required and cells.dtype == "str":
        cells = cells.str.lower().map(_TRUTH).fillna(cells).astype("str")
    try:
        values = read_numbers(cells, where, options.decimal, columns.decimal)
    except InputError:
        if required:
            raise
        return None
    unknown = as_text(cells[values.isna()])
    bad = ~is_missing(unknown) & ~unknown.str.fullmatch(_BOUND)
    if not required:
        return None if bad.any() or values.isna().all() else values
    if bad.any():
        raise InputError(
            f"{where}: not a number in {cited(unknown[bad])}. Correct or empty such cells, or "
            "leave the column out of --covariates."
        )
    if len(unknown):
        ledger.warn(f"{where}: no value in {cited(unknown)}. {UNKNOWN_POLICY}")
    return values
