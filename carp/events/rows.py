"""Which rows of a table are events, with their time, type and unit; and why the others are not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.cells.number_text import looks_numeric, read_numbers
from carp.events.cells.text import (
    TEXT,
    as_labels,
    as_text,
    begins_with,
    contains,
    is_missing,
    matches,
    plain,
)
from carp.events.conventions import STATUS_NAMES, usual
from carp.events.files.summaries import SUMMARY
from carp.events.ledger import Ledger, cited, counted
from carp.events.names import folded
from carp.events.roles.layout import NEARLY_ALL, Layout
from carp.events.roles.survey import Column
from carp.events.times.event_times import Times, read_other_times, read_times

_UNTICKED = r"(?i)0(\.0*)?|false|no|n|alive|censored"
_WORD = r"[^ -@\[-`]+"  # anything but spaces, digits and ASCII punctuation
_DETAILS = {"marker": "", "unreadable": " with an unreadable time"}


def read_rows(table: Layout, ledger: Ledger) -> Times:
    """Parse each row of a table of events into its time, type and unit, and say what it is.

    The result's `moments` frame has the parsed time, `type`, `unit` and three flags. `event`: the
    row is an event. `censored`: it says that there was none. `closes`: its unit was followed until
    then, even if the row is left out of the events. Rows that cannot be used are counted in
    `ledger`, or raise InputError.
    """
    options = table.options
    times = read_times(table, table.time, options, ledger)
    if table.gaps and times.dated:
        raise InputError(f"{table.name}: --gaps takes numbers, but {table.time[0]!r} has dates.")
    untimed, blank = times.moments["whole"].isna(), is_missing(times.cells)
    # A marker or a comment may run into other columns, but a row whose time is blank is neither.
    others = _other_times(table, times, ~untimed | blank)
    unit, unitless = _units(table)
    rows = times.moments.assign(
        type=_types(table), unit=unit, closes=table.tells_ends, count=_counts(table)
    )

    baseline = _baseline_rows(rows, blank & ~unitless & bool(table.unit), table)
    if (untimed & ~baseline).any():
        if table.gaps:
            _refuse_lost_gaps(
                as_text(times.cells[untimed & ~unitless & (rows["type"] != "")]), table
            )
        _account_for_untimed(table, rows[~baseline], times.cells, ledger)
        rows = rows[~untimed | baseline]

    rows = _with_events(rows.assign(censored=baseline), table, ledger)
    if marker := table.status or table.kind or usual(table.cells, STATUS_NAMES):
        marks = table.text(marker).loc[rows.index]
        if len(undated := marks[baseline & marks.isin(marks[rows["event"]].unique())]):
            ledger.warn(
                f"{table.name}: an event with no time was left out in {cited(undated)}. That row "
                f"has no time, so it was read as a description of its unit, whatever {marker!r} "
                "says. If it is an event, fill in its time."
            )
    unitless = unitless.loc[rows.index]
    _lacking(unitless & (rows["event"] | rows["censored"]), "unit", table, ledger)
    rows = rows[~unitless]
    ledger.drop("no event", rows["censored"].sum())
    if table.gaps:
        rows = _summed(rows[::-1] if options.newest_first else rows, table)
        others["time_zero"] = rows.assign(whole=0.0)
    return replace(times, moments=rows, others=others)


def read_units(table: Layout, parts: Sequence[Times], ledger: Ledger) -> Times:
    """Parse a table with a row for each unit into rows that have no time and no event.

    `parts` are the parsed tables of events. Raises InputError if a unit is repeated, or has events
    but no row here.
    """
    unit, unitless = _units(table)
    unit = unit[~_lacking(unitless, "unit", table, ledger)]
    if len(twice := unit[unit.duplicated()]):
        raise InputError(
            f"{table.name} must have one row for each unit, but repeats one in {cited(twice)}. "
            "Remove the repeats, or name every column that tells units apart with --unit."
        )
    with_events = pd.concat(x.moments["unit"][x.moments["whole"].notna()] for x in parts)
    if not table.options.wide and len(
        absent := with_events[~with_events.isin(unit)].drop_duplicates()
    ):
        raise InputError(
            f"{table.name} has no row for the unit of the events in {cited(absent)}. Add one, or "
            "correct the unit's name."
        )
    blank = {"whole": np.nan, "fraction": 0.0, "absolute": False}
    times = replace(parts[0], moments=pd.DataFrame(blank, table.cells.index))
    others = _other_times(table, times, True)
    rows = times.moments.loc[unit.index].assign(
        count=_counts(table), unit=unit, type="", censored=True, event=False, closes=False
    )
    ledger.drop("describing a unit", len(rows))
    return replace(times, moments=rows, others=others)


def _other_times(table: Layout, times: Times, checked: pd.Series | bool) -> dict[str, pd.DataFrame]:
    """Parse a table's "start", "end", "time_zero" and "event_end" columns, keyed by that role.

    Each that the table has is read in the same way as its main `times`. An unreadable cell is
    an error only in the `checked` rows.
    """
    others, options = {}, table.options
    for role in ("start", "end", "time_zero", "event_end"):
        if column := getattr(table, role):
            lenient = options.but(skip_unreadable=True) if role == "event_end" else options
            others[role] = read_other_times(table, column, times, checked, lenient)
    return others


def _units(table: Layout) -> tuple[pd.Series, pd.Series]:
    """Return the name of each row's unit, and a mask of the rows that lack all or part of it."""
    names = pd.Series("", table.cells.index, TEXT)
    unitless = pd.Series(False, names.index)
    for position, column in enumerate(table.unit):
        label = _unit_labels(table.text(column))
        names = names + "/" + label if position else label
        unitless |= label == ""
    return names, unitless | _are_notes(names, table)


def _are_notes(names: pd.Series, table: Layout) -> pd.Series:
    """Which rows have a note where the name of a unit should be.

    Such a row would pass for a unit without events. It opens with "# ", or else has a
    single cell whose pattern of words and punctuation no other name has.
    """
    comment = begins_with(names, "# ") & ~names.duplicated(keep=False)
    single = table.survey.filled == 1
    if not single.any():
        return comment
    pattern = names.str.replace(r"\d", "", regex=True).str.replace(_WORD, "a", regex=True)
    return comment | (single & ~pattern.duplicated(keep=False) & pattern.duplicated().any())


def _counts(table: Layout) -> pd.Series | float:
    """Return the number of units that each row stands for; NaN where `--count` gives none.

    Raises InputError for a value that is not a positive whole number.
    """
    if not table.count:
        return np.nan
    cells, where = table.text(table.count), f"{table.name}, column {table.count!r}"
    counts = read_numbers(cells, where, table.options.decimal, table.decimal)
    if len(wrong := cells[~is_missing(cells) & ~((counts >= 1) & (counts % 1 == 0))]):
        raise InputError(
            f"{where}: --count takes whole numbers from 1, but not {cited(wrong)}. Correct or "
            "remove such rows."
        )
    return counts


def _baseline_rows(rows: pd.DataFrame, blank: pd.Series, table: Layout) -> pd.Series:
    """The rows whose time is `blank` because they describe a unit, and not because it is unknown.

    Either nearly every unit opens with such a row, or units are bounded by an end or a time zero
    and the row is unlike any events of its unit.
    """
    bounded = table.options.end is not None or table.options.time_zero is not None
    opening = ~rows["unit"].duplicated()
    usual = opening.sum() > 2 and blank[opening].mean() >= NEARLY_ALL
    unlike = (rows["type"] == "") | blank.groupby(rows["unit"]).transform("all")
    return blank & ((opening & usual) | (bounded & unlike))


def _with_events(rows: pd.DataFrame, table: Layout, ledger: Ledger) -> pd.DataFrame:
    """Add the flags `event` and `censored` to the rows, and give terminal events their type.

    A row that lacks its status or its type gets neither flag, and is counted in `ledger`.
    """
    censored = rows["censored"] | table.all_censored
    if table.status:
        censored |= as_labels(table.cells[table.status]).loc[rows.index].isin(table.censored)
    if terminal := table.options.terminal:
        ending = _terminal_rows(table, terminal, censored).loc[rows.index]
        ending &= rows["whole"].notna()
        # A column of its own can mark a death in a row whose status or type gives another event.
        other = table.status or table.kind or table.indicators
        both = ending & ~censored & ~rows["type"].str.casefold().isin(["", folded(terminal)])
        both &= bool(table.terminal and other and other != table.terminal)
        kind = rows["type"].mask(ending & ~both, terminal)
        rows, censored = rows.assign(type=kind, also_terminal=both), censored & ~ending
    unticked = (rows["type"] == "") & bool(table.indicators) & ~censored
    event = ~censored & ~unticked
    if table.unticked_ends:
        censored |= unticked
    else:
        ledger.drop("other type", unticked.sum())
    if table.status and table.status != table.kind:
        blank = is_missing(table.text(table.status)).loc[rows.index]
        event &= ~_lacking(event & blank, "status", table, ledger)
    event &= ~_lacking(event & (rows["type"] == ""), "type", table, ledger)
    return rows.assign(event=event, censored=censored)


def _terminal_rows(table: Layout, name: str, censored: pd.Series) -> pd.Series:
    """The rows with the terminal event, by its own column or by a status or a type.

    Only a column apart from the status can mark the event in a `censored` row. InputError is raised
    if such a column has several values, any of which could mark it.
    """
    if own := table.terminal:
        cells = table.text(own)
        if own == table.status:
            return ~censored & ~is_missing(cells)
        ticked = _ticked(table, own)
        if len(marks := cells[ticked].str.lower().drop_duplicates()) > 1:
            raise InputError(
                f"{table.name}, column {own!r}: --terminal takes a column of 0 and 1, but it is "
                f"unclear which of {cited(marks)} marks the event. Write 1 for it, and else 0."
            )
        return ticked
    ending = pd.Series(False, table.cells.index)
    for column in filter(None, (table.status, table.kind)):
        ending |= as_labels(table.cells[column]).isin(column.matching([name]))
    return ending & ~censored


def _ticked(table: Layout, column: Column) -> pd.Series:
    """The rows in which a column is filled in, and does not say no."""
    cells = table.text(column).replace(column.words)
    return ~is_missing(cells) & ~matches(cells, _UNTICKED)


def _types(table: Layout) -> pd.Series:
    """Return the type of event in each row, which is "" if it has none.

    Raises InputError if types are marked by indicator columns and a row has more than one.
    """
    if table.kind:
        return as_labels(table.cells[table.kind], whole=table.kind == table.status)
    types = pd.Series("" if table.indicators else table.label, table.cells.index, TEXT)
    for name, column in table.indicators.items():
        cells, ticked = table.text(column), _ticked(table, column)
        twice = ticked & (types != "")
        if twice.any():
            raise InputError(
                f"{table.name}: more than one of the columns that mark types is filled in "
                f"{cited(cells[twice])}. Give each event a row of its own."
            )
        types = types.mask(ticked, name)
    return types


def _refuse_lost_gaps(cells: pd.Series, table: Layout) -> None:
    """Raise an InputError if any of these unreadable gaps is more than a repeated header.

    Such rows cannot be left out, since all later times of their units depend on them.
    """
    if len(cells := cells[cells != cells.name]):  # a repeated header is no gap
        raise InputError(
            f"{table.name}: no gap can be read in {cited(cells)}, so the later times of its unit "
            "are unknown. Correct it, or remove the unit's rows from there on."
        )


def _summed(rows: pd.DataFrame, table: Layout) -> pd.DataFrame:
    """Replace the gaps in the column `whole` by their cumulative sums within each unit.

    The sums are rounded so that ties are exact, unless some gap is too small for that. Raises
    InputError if a gap is negative, or too small to change the sum.
    """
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
    """Return cells as the names of units, with "" for a missing one.

    Among numbered units "NA" is missing, but among named units it is kept as a name.
    """
    labels = as_labels(plain(cells))
    missing = is_missing(labels)
    if missing.any() and looks_numeric(labels[~missing]).all():
        return labels.mask(missing, "")
    return labels


def _leave_out(
    lines: pd.Series, reason: str, table: Layout, ledger: Ledger, noun: str = "row"
) -> None:
    """Count these rows under a reason, and cite them in a warning."""
    if len(lines):
        detail = _DETAILS.get(reason, f" with {reason}")
        ledger.drop(reason, len(lines))
        ledger.warn(f"{table.name}: left out {counted(len(lines), noun)}{detail}: {cited(lines)}.")


def _lacking(lacking: pd.Series, what: str, table: Layout, ledger: Ledger) -> pd.Series:
    """Count and warn of the rows in the mask `lacking`, which have no `what`; return the mask."""
    _leave_out(pd.Series("", lacking.index[lacking]), f"no {what}", table, ledger)
    return lacking


def _account_for_untimed(
    table: Layout, events: pd.DataFrame, times: pd.Series, ledger: Ledger
) -> None:
    """Count the rows that have no readable time by cause, and warn of all but blank ones.

    A row is blank, a note such as "NEXT SEGMENT", missing its time, or unreadable. Raises
    InputError if no row has a time, or if one is unreadable without `--skip-unreadable`.
    """
    timed = events["whole"].notna()
    cells = table.cells.loc[events.index]
    rows = cells[~timed].apply(as_text)
    time = as_text(times.loc[rows.index])
    first, *others = (column for _, column in rows.items())
    line = (first.str.cat(others, " ") if others else first).str.strip()

    blank, summary = line == "", begins_with(line, rf"{SUMMARY}\b")
    if table.kind:
        eventful = events["type"][~timed].isin(set(events["type"][timed].unique()) - {""})
    else:
        eventful = is_missing(time) & is_missing(rows[table.time[0]]) & ~summary
    # "NEXT SEGMENT" and "part 2 begins" are markers; "2008-13-45" and "about 25.4" are mistakes.
    wordy = ~contains(time, r"\p{N}") | begins_with(time, r"\D*\pL\PL+\pL\D*\d{0,3}\D*$")
    comment = begins_with(line, "#|//|```") & ~is_missing(first)
    header = rows[table.time[0]] == table.time[0]
    remark = comment | header | summary
    eventful |= ~remark & ~is_missing(time) & _are_like_events(rows, cells[timed], table)
    marker = ~blank & ~eventful & (wordy | comment | header)
    missing = ~blank & ~marker & is_missing(time)
    unreadable = ~blank & ~marker & ~missing

    if not timed.any() or (unreadable.any() and not table.options.skip_unreadable):
        remedy = "Correct it, give its layout with --time-format, or give --skip-unreadable."
        if not timed.any():
            unreadable[:] = True
            remedy = "Name the right column with --time-column, or its layout with --time-format."
        raise InputError(
            f"{table.name}, column {' '.join(table.time)!r}: no time can be read in "
            f"{cited(time[unreadable])}. {remedy}"
        )
    ledger.drop("blank", blank.sum())
    _leave_out(line[marker], "marker", table, ledger, "marker line")
    _leave_out(line[missing], "no time", table, ledger)
    _leave_out(line[unreadable], "unreadable", table, ledger)


def _are_like_events(rows: pd.DataFrame, timed: pd.DataFrame, table: Layout) -> pd.Series:
    """Which `rows` without a time look like events, and not notes, by their other cells.

    One cell that resembles those of the `timed` rows in its column is enough.
    """
    alike = pd.Series(False, rows.index)
    for column in rows.columns.difference(table.time):
        cells, usual = rows[column], as_text(timed[column])
        fitting = cells.isin(usual.unique())
        if looks_numeric(usual.head(100)).mean() >= 0.5:
            fitting |= looks_numeric(cells)
        elif column == table.kind:
            # The only row of its type; but spaces also split "NEXT SEGMENT" into two cells.
            one_word = ~contains(cells + rows[table.time[0]], " ")
            fitting |= one_word & (cells.str.isupper() <= usual.str.isupper().any())
        alike |= fitting & ~is_missing(cells)
    return alike
