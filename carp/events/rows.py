"""Which rows of a table are events, with their time, type and unit; and why the others are not."""

import re
from dataclasses import replace

import pandas as pd

from carp.errors import InputError
from carp.events.cells.numbers import is_missing, looks_numeric, plain
from carp.events.columns.roles import Columns
from carp.events.columns.split_time import time_cells
from carp.events.columns.time import Times, read_times
from carp.events.files.table import Table, as_text
from carp.events.ledger import Ledger, cited, counted
from carp.events.names import tidy
from carp.events.options import Options

_GUARD = re.compile(r"^'(?=[=+\-@])")  # how a CSV file tells a spreadsheet that this is no formula
_UNTICKED = r"(?i)0(\.0*)?|false|no|n"
_SUMMARY = r"(?i)((grand |sub-?)?totals?|sum|mean|average)"


def read_rows(table: Table, columns: Columns, options: Options, ledger: Ledger) -> Times:
    """The times of a table's events, whose `moments` gain the columns `type` and `unit`."""
    times = read_times(table, columns, options, ledger)
    events = times.moments.assign(type=_types(table, columns), unit="")
    timed = events["whole"].notna()
    if not timed.all():
        _account_for_untimed(table, columns, events, options, ledger)
        events = events[timed]
    if not times.dated:
        events = _without_totals(events, table, ledger)

    if columns.indicators:
        other = events["type"] == ""
        ledger.drop("other type", other.sum())
        events = events[~other]
    events = _without(events, events["type"] == "", "type", table, ledger)
    for position, column in enumerate(columns.unit):
        labels = _unit_labels(table.text(column).loc[events.index])
        events["unit"] = events["unit"] + "/" + labels if position else labels
        events = _without(events, labels == "", "unit", table, ledger)
    return replace(times, moments=events)


def _types(table: Table, columns: Columns) -> pd.Series:
    if columns.kind:
        return _labels(table.text(columns.kind))
    types = pd.Series("" if columns.indicators else table.label, table.cells.index, "str")
    for name, column in columns.indicators.items():
        cells = table.text(column)
        ticked = ~is_missing(cells) & ~cells.str.fullmatch(_UNTICKED)
        twice = ticked & (types != "")
        if twice.any():
            raise InputError(
                f"{table.name}: more than one of the columns that --types names is filled in "
                f"{cited(cells[twice])}. Give each event a row of its own."
            )
        types = types.mask(ticked, name)
    return types


def _labels(cells: pd.Series) -> pd.Series:
    codes, spellings = pd.factorize(cells)
    labels = pd.array([_GUARD.sub("", tidy(spelling)) for spelling in spellings.tolist()], "str")
    return pd.Series(labels.take(codes), cells.index)


def _unit_labels(cells: pd.Series) -> pd.Series:
    """Among numbered units "NA" is a missing one; among named units it may be a name."""
    labels = _labels(plain(cells))
    missing = is_missing(labels)
    if missing.any() and looks_numeric(labels[~missing]).all():
        return labels.mask(missing, "")
    return labels


def _without_totals(events: pd.DataFrame, table: Table, ledger: Ledger) -> pd.DataFrame:
    """A sum below a column of plain numbers reads as a time, so its label must give it away."""
    totals = {}
    for row, cells in table.cells.loc[events.index[-3:]].apply(as_text).iterrows():
        label = cells[(cells != "") & ~looks_numeric(cells.astype("str"))].head(1).astype("str")
        if label.str.fullmatch(rf"{_SUMMARY}:?").any():
            column, word = label.index[0], label.iloc[0]
            # A word that recurs is a kind of event, such as a total failure.
            if (table.text(column) == word).sum() == 1:
                totals[row] = " ".join(cells).strip()
    if not totals:
        return events
    ledger.drop("marker", len(totals))
    ledger.warn(
        f"{table.name}: left out {counted(len(totals), 'summary line')}: "
        f"{cited(pd.Series(totals))}."
    )
    return events.drop(list(totals))


def _without(
    events: pd.DataFrame, lacking: pd.Series, what: str, table: Table, ledger: Ledger
) -> pd.DataFrame:
    if not lacking.any():
        return events
    rows = pd.Series("", events.index[lacking])
    ledger.drop(f"no {what}", len(rows))
    ledger.warn(
        f"{table.name}: left out {counted(len(rows), 'row')} with no {what}: {cited(rows)}."
    )
    return events[~lacking]


def _account_for_untimed(
    table: Table, columns: Columns, events: pd.DataFrame, options: Options, ledger: Ledger
) -> None:
    """Sort rows without a time into blanks, markers, missing times and mistakes."""
    timed = events["whole"].notna()
    rows = table.cells[~timed].apply(as_text)
    time = as_text(time_cells(table, columns)[~timed])
    line = rows.iloc[:, 0]
    for column in rows.columns[1:]:
        line = line + " " + rows[column]
    line = line.str.strip()

    blank = line == ""
    if columns.kind:
        eventful = events["type"][~timed].isin(set(events["type"][timed].unique()) - {""})
    else:
        eventful = is_missing(time) & is_missing(rows[columns.time[0]])
        eventful &= ~line.str.match(rf"{_SUMMARY}\b")
    # "NEXT SEGMENT" and "part 2 begins" are markers; "2008-13-45" and "about 25.4" are mistakes.
    wordy = ~time.str.contains(r"\p{N}") | time.str.match(r"\D*\pL\PL+\pL\D*\d{0,3}\D*$")
    comment = line.str.match("#|//|```") & ~is_missing(rows.iloc[:, 0])
    header = rows[columns.time[0]] == columns.time[0]
    marker = ~blank & ~eventful & (wordy | comment | header)
    missing = ~blank & ~marker & is_missing(time)
    unreadable = ~blank & ~marker & ~missing

    if not timed.any() or (unreadable.any() and not options.skip_unreadable):
        remedy = "Correct it, give its layout with --time-format, or give --skip-unreadable."
        if not timed.any():
            unreadable[:] = True
            remedy = "Name the right column with --time-column, or its layout with --time-format."
        raise InputError(
            f"{table.name}, column {' '.join(columns.time)!r}: no time can be read in "
            f"{cited(time[unreadable])}. {remedy}"
        )
    ledger.drop("blank", blank.sum())
    for reason, chosen, noun, detail in (
        ("marker", marker, "marker line", ""),
        ("no time", missing, "row", " with no time"),
        ("unreadable", unreadable, "row", " with an unreadable time"),
    ):
        if count := chosen.sum():
            ledger.drop(reason, count)
            ledger.warn(
                f"{table.name}: left out {counted(count, noun)}{detail}: {cited(line[chosen])}."
            )
