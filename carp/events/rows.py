"""Which rows of a table are events, with their time, type and unit; and why the others are not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.cells.number_text import is_missing, looks_numeric, plain
from carp.events.cells.text_type import TEXT, begins_with, contains, matches
from carp.events.columns.date_and_clock import time_cells
from carp.events.columns.event_times import Times, read_other_times, read_times
from carp.events.columns.layout import Layout
from carp.events.files.table import Table, as_labels, as_text
from carp.events.ledger import Ledger, cited, counted
from carp.events.names import folded
from carp.events.options import Options

_UNTICKED = r"(?i)0(\.0*)?|false|no|n|alive"
_NEARLY_ALL = 0.9
_SUMMARY = r"(?i)((grand |sub-?)?totals?|sum|mean|average)"


def read_rows(table: Table, columns: Layout, options: Options, ledger: Ledger) -> Times:
    """The times of a table's rows, whose `moments` gain `type`, `unit` and three flags.

    `event`: the row is an event. `censored`: it says that there was none. `closes`: its unit was
    followed until then, even if the row is left out of the events.
    """
    times = read_times(table, columns, options, ledger)
    if columns.gaps and times.dated:
        raise InputError(f"{table.name}: --gaps takes numbers, but {columns.time[0]!r} has dates.")
    times = replace(times, cells=time_cells(table, columns))
    others = _other_times(table, columns, times, options)
    unit, unitless = _units(table, columns)
    rows = times.moments.assign(type=_types(table, columns), unit=unit, closes=columns.tells_ends)
    if columns.count:
        rows["count"] = _counts(table, columns.count)

    untimed = rows["whole"].isna()
    baseline = untimed & ~unitless & bool(columns.unit)
    if baseline.any():
        bounded = options.end is not None or options.time_zero is not None
        baseline = _baseline_rows(rows, baseline & is_missing(as_text(times.cells)), bounded)
    if (untimed & ~baseline).any():
        if columns.gaps:
            _refuse_lost_gaps(table, columns, untimed & ~unitless & (rows["type"] != ""))
        rest = replace(table, cells=table.cells[~baseline])
        _account_for_untimed(rest, columns, rows[~baseline], options, ledger)
        rows = rows[~untimed | baseline]
    if not times.dated:
        rows = _without_totals(rows, table, ledger)

    rows = _with_events(rows.assign(censored=baseline), table, columns, options, ledger)
    unitless = unitless.loc[rows.index]
    _lacking(unitless & (rows["event"] | rows["censored"]), "unit", table, ledger)
    rows = rows[~unitless]
    ledger.drop("no event", rows["censored"].sum())
    if columns.gaps:
        rows = _summed(rows[::-1] if options.newest_first else rows, table)
        others["time_zero"] = rows.assign(whole=0.0)
    return replace(times, moments=rows, others=others)


def read_units(
    table: Table, columns: Layout, parts: Sequence[Times], options: Options, ledger: Ledger
) -> Times:
    """A table of units, as rows with no time. `parts` are the rows of the tables of events."""
    unit, unitless = _units(table, columns)
    unit = unit[~_lacking(unitless, "unit", table, ledger)]
    if len(twice := unit[unit.duplicated()]):
        raise InputError(
            f"{table.name} must have one row for each unit, but repeats one in {cited(twice)}. "
            "Remove the repeats, or name every column that tells units apart with --unit."
        )
    with_events = pd.concat(x.moments["unit"][x.moments["whole"].notna()] for x in parts)
    if not options.wide and len(absent := with_events[~with_events.isin(unit)].drop_duplicates()):
        raise InputError(
            f"{table.name} has no row for the unit of the events in {cited(absent)}. Add one, or "
            "correct the unit's name."
        )
    blank = {"whole": np.nan, "fraction": 0.0, "absolute": False}
    times = replace(parts[0], moments=pd.DataFrame(blank, table.cells.index))
    others = _other_times(table, columns, times, options)
    rows = times.moments.loc[unit.index].assign(unit=unit, type="", censored=True)
    ledger.drop("describing a unit", len(rows))
    return replace(times, moments=rows.assign(event=False, closes=False), others=others)


def _other_times(
    table: Table, columns: Layout, times: Times, options: Options
) -> dict[str, pd.DataFrame]:
    """The moments of each further role, such as the start or the end."""
    others = {}
    for role in ("start", "end", "time_zero", "event_end"):
        if column := getattr(columns, role):
            lenient = options.but(skip_unreadable=True) if role == "event_end" else options
            others[role] = read_other_times(table, column, columns, times, lenient)
    return others


def _units(table: Table, columns: Layout) -> tuple[pd.Series, pd.Series]:
    """The name of each row's unit, and the rows that lack it or a part of it."""
    names = pd.Series("", table.cells.index, TEXT)
    unitless = pd.Series(False, names.index)
    for position, column in enumerate(columns.unit):
        label = _unit_labels(table.text(column))
        names = names + "/" + label if position else label
        unitless |= label == ""
    return names, unitless


def _counts(table: Table, column: str) -> pd.Series:
    """The `--count` of each row that has one."""
    cells = table.text(column)
    cells = cells[~is_missing(cells)]
    if len(wrong := cells[~matches(cells, r"0*[1-9]\d{0,14}(\.0*)?")]):
        raise InputError(
            f"{table.name}, column {column!r}: --count takes whole numbers from 1, but not "
            f"{cited(wrong)}. Correct or remove such rows."
        )
    return cells.astype(float)


def _baseline_rows(rows: pd.DataFrame, blank: pd.Series, bounded: bool) -> pd.Series:
    """The rows whose time is `blank` because they describe a unit, and not because it is unknown.

    Either nearly every unit opens with such a row, or units are `bounded` by an end or a time zero
    and the row is unlike any events of its unit.
    """
    opening = ~rows["unit"].duplicated()
    usual = opening.sum() > 2 and blank[opening].mean() >= _NEARLY_ALL
    unlike = (rows["type"] == "") | blank.groupby(rows["unit"]).transform("all")
    return blank & ((opening & usual) | (bounded & unlike))


def _with_events(
    rows: pd.DataFrame, table: Table, columns: Layout, options: Options, ledger: Ledger
) -> pd.DataFrame:
    """The rows with the flags `event` and `censored`, and with the type of terminal events."""
    censored = rows["censored"] | columns.all_censored
    if columns.status:
        censored |= as_labels(table.cells[columns.status]).loc[rows.index].isin(columns.censored)
    if options.terminal:
        ending = _terminal_rows(table, columns, options.terminal).loc[rows.index]
        ending &= rows["whole"].notna()
        # A column of its own can mark a death in a row whose status or type gives another event.
        other = columns.status or columns.kind or columns.indicators
        both = (
            ending & ~censored & ~rows["type"].str.casefold().isin(["", folded(options.terminal)])
        )
        both &= bool(columns.terminal and other and other != columns.terminal)
        kind = rows["type"].mask(ending & ~both, options.terminal)
        rows, censored = rows.assign(type=kind, also_terminal=both), censored & ~ending
    unticked = (rows["type"] == "") & bool(columns.indicators) & ~censored
    if columns.unticked_ends:
        censored, unticked = censored | unticked, unticked & False
    ledger.drop("other type", unticked.sum())
    event = ~censored & ~unticked
    if columns.status and columns.status != columns.kind:
        blank = is_missing(table.text(columns.status)).loc[rows.index]
        event &= ~_lacking(event & blank, "status", table, ledger)
    event &= ~_lacking(event & (rows["type"] == ""), "type", table, ledger)
    return rows.assign(event=event, censored=censored)


def _terminal_rows(table: Table, columns: Layout, name: str) -> pd.Series:
    """The rows with the terminal event, by its own column or by a status or a type."""
    if columns.terminal:
        return _ticked(table, columns.terminal)
    ending = pd.Series(False, table.cells.index)
    for column in filter(None, (columns.status, columns.kind)):
        values = as_labels(table.cells[column])
        ending |= values.isin(table.matching(column, values.unique(), [name]))
    return ending


def _ticked(table: Table, column: str) -> pd.Series:
    """The rows in which a column is filled in, and does not say no."""
    cells = table.text(column).replace(table.codes.get(column, {}))
    return ~is_missing(cells) & ~matches(cells, _UNTICKED)


def _types(table: Table, columns: Layout) -> pd.Series:
    """The type of each row, which is empty if it has none."""
    if columns.kind:
        return as_labels(table.cells[columns.kind], whole=columns.kind == columns.status)
    types = pd.Series("" if columns.indicators else table.label, table.cells.index, TEXT)
    for name, column in columns.indicators.items():
        cells, ticked = table.text(column), _ticked(table, column)
        twice = ticked & (types != "")
        if twice.any():
            raise InputError(
                f"{table.name}: more than one of the columns that mark types is filled in "
                f"{cited(cells[twice])}. Give each event a row of its own."
            )
        types = types.mask(ticked, name)
    return types


def _refuse_lost_gaps(table: Table, columns: Layout, lost: pd.Series) -> None:
    """Refuse a gap that cannot be read, since all later times depend on it."""
    cells = table.text(columns.time[0])
    if len(cells := cells[lost & (cells != columns.time[0])]):
        raise InputError(
            f"{table.name}: no gap can be read in {cited(cells)}, so the later times of its unit "
            "are unknown. Correct it, or remove the unit's rows from there on."
        )


def _summed(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Gaps as times, rounded so that equal sums are equal numbers unless that harms a gap."""
    gaps = rows["whole"]
    if (gaps < 0).any():
        raise InputError(
            f"{table.name}: the gap is negative in {cited(gaps[gaps < 0])}. Correct it."
        )
    times = gaps.groupby(rows["unit"], sort=False).cumsum()
    decimals = 13 - int(np.log10(max(times.max(), 1e-9)))
    if not gaps[gaps > 0].min() < 10.0 ** (6 - decimals):
        times = times.round(decimals)
    if (lost := (gaps > 0) & (times.groupby(rows["unit"]).diff() == 0)).any():
        raise InputError(
            f"{table.name}: the gap in {cited(gaps[lost])} is too small to add to the time before "
            "it, which holds 16 digits. Correct it, or split the series into several units."
        )
    return rows.assign(whole=times)


def _unit_labels(cells: pd.Series) -> pd.Series:
    """Among numbered units "NA" is a missing one; among named units it may be a name."""
    labels = as_labels(plain(cells))
    missing = is_missing(labels)
    if missing.any() and looks_numeric(labels[~missing]).all():
        return labels.mask(missing, "")
    return labels


def _without_totals(events: pd.DataFrame, table: Table, ledger: Ledger) -> pd.DataFrame:
    """A sum below a column of plain numbers reads as a time, so its label must give it away."""
    totals = {}
    for row, cells in table.cells.loc[events.index[-3:]].apply(as_text).iterrows():
        label = cells[(cells != "") & ~looks_numeric(cells.astype(TEXT))].head(1).astype(TEXT)
        if matches(label, rf"{_SUMMARY}:?").any():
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


def _lacking(lacking: pd.Series, what: str, table: Table, ledger: Ledger) -> pd.Series:
    """Count and warn of the rows that are left out for lacking something, and return them."""
    if len(rows := pd.Series("", lacking.index[lacking])):
        ledger.drop(f"no {what}", len(rows))
        ledger.warn(
            f"{table.name}: left out {counted(len(rows), 'row')} with no {what}: {cited(rows)}."
        )
    return lacking


def _account_for_untimed(
    table: Table, columns: Layout, events: pd.DataFrame, options: Options, ledger: Ledger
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
        eventful &= ~begins_with(line, rf"{_SUMMARY}\b")
    # "NEXT SEGMENT" and "part 2 begins" are markers; "2008-13-45" and "about 25.4" are mistakes.
    wordy = ~contains(time, r"\p{N}") | begins_with(time, r"\D*\pL\PL+\pL\D*\d{0,3}\D*$")
    comment = begins_with(line, "#|//|```") & ~is_missing(rows.iloc[:, 0])
    header = rows[columns.time[0]] == columns.time[0]
    remark = comment | header | begins_with(line, rf"{_SUMMARY}\b")
    eventful |= ~remark & ~is_missing(time) & _are_like_events(rows, table, columns, timed)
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


def _are_like_events(
    rows: pd.DataFrame, table: Table, columns: Layout, timed: pd.Series
) -> pd.Series:
    """Which of these rows hold, beside their time, what the `timed` rows do and no marker would."""
    alike = pd.Series(False, rows.index)
    for column in rows.columns.difference(columns.time):
        cells, usual = rows[column], as_text(table.cells[column][timed])
        fitting = cells.isin(usual.unique())
        if looks_numeric(usual.head(100)).mean() >= 0.5:
            fitting |= looks_numeric(cells)
        elif column == columns.kind:
            # The only row of its type; but spaces also split "NEXT SEGMENT" into two cells.
            one_word = ~contains(cells + rows[columns.time[0]], " ")
            fitting |= one_word & (cells.str.isupper() <= usual.str.isupper().any())
        alike |= fitting & ~is_missing(cells)
    return alike
