"""The values that go with each row: its duration and any other covariates.

An unknown value, or a bound such as ">4m", becomes NaN and is named in a warning.
"""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from carp.errors import InputError
from carp.events.axis import Axis
from carp.events.cells.number_text import is_missing, looks_numeric, read_numbers
from carp.events.cells.text_type import TEXT, matches
from carp.events.columns.event_durations import durations_of
from carp.events.columns.layout import Layout
from carp.events.files.table import Table, as_labels, as_text
from carp.events.ledger import UNKNOWN_POLICY, Ledger, cited, counted, listed, quoted
from carp.events.names import alphabetical, find_name, folded, stem, without_unit, words
from carp.events.options import Options
from carp.events.terms import logged

_BOUND = r"[<>≤≥]=? *[-+]?[\d.,]+|[\d.,]+ *\+"
_TRUTH = {"true": "1", "false": "0"}
_MOST_LEVELS = 50


class Covariates(NamedTuple):
    values: pd.DataFrame  # a column for each covariate; text as an index into its levels
    levels: dict[str, tuple[str, ...]]
    duration: str | None
    used: list[str]  # those that a fit will use unless it is told otherwise


def read_covariates(
    rows: pd.DataFrame,
    tables: Sequence[tuple[Table, Layout]],
    axis: Axis,
    options: Options,
    ledger: Ledger,
) -> Covariates:
    headers = [x.duration or "duration" for _, x in tables if x.duration or x.event_end]
    duration = without_unit(headers[0]) if headers else None
    unmatched = list(options.covariates or ())
    used = [duration] if duration and options.covariates is None else []
    frames: list[pd.DataFrame] = []
    for number, (table, layout) in enumerate(tables):
        own = rows[rows["table"] == number].drop_duplicates("row")
        own = own.set_index(own["row"].to_numpy()).assign(place=own.index)
        cells = table.cells.loc[own.index]
        # Only a row with an interval needs values of its own where it has no event.
        needed = own["event"] | bool(layout.start)
        named = {name: _column(name, table, layout) for name in options.covariates or ()}
        unmatched = [name for name in unmatched if not named[name]]
        values, gappy = {}, []
        for column in cells:
            where = f"{table.name}, column {column!r}"
            required = column in named.values()
            if column == (layout.duration or layout.event_end):
                name, events = str(duration), own[own["event"]]
                values[name] = durations_of(
                    events, table, layout, axis, options, ledger, required=required
                )
            elif required or (options.covariates is None and _may_be_one(column, layout)):
                found = _values(cells[column], where, layout, options, required)
                if found is None:
                    continue
                earlier = dict.fromkeys(name for frame in frames for name in frame)
                name = next((x for x in earlier if words(x) == words(column)), column)
                values[name] = found
                if len(unknown := as_text(cells[column][found.isna() & needed])):
                    if required:
                        ledger.warn(f"{where}: no value in {cited(unknown)}. {UNKNOWN_POLICY}")
                    elif found.dtype != TEXT:
                        gappy.append(f"{column!r} ({counted(len(unknown), 'row')})")
            used += [name] if required else []
        if gappy:
            ledger.warn(
                f"{table.name}: values are missing in {listed(gappy, len(gappy))}. {UNKNOWN_POLICY}"
            )
        frames.append(pd.DataFrame(values, index=cells.index).set_axis(own["place"].to_numpy()))

    if unmatched:
        known = dict.fromkeys(
            x for table, y in tables for x in table.cells if x not in y.taken - {y.duration}
        )
        raise InputError(
            f"{', '.join(table.name for table, _ in tables)}: no column is named "
            f"{quoted(unmatched)}. --covariates can be {quoted([*known, 'previous-gap', 'none'])}."
        )
    for given, flag in ((options.duration_column, "duration"), (options.end_column, "end")):
        if given and not duration:
            raise InputError(f"No file has the --{flag}-column {given!r}.")
    joined = pd.concat(frames).reindex(rows.index)
    levels = {}
    for name in [x for x in joined if joined[x].dtype.kind != "f"]:
        joined[name], levels[name] = _coded(
            joined[name], name, ledger if name in used else Ledger()
        )
    for (table, _), frame in zip(tables, frames, strict=True):
        absent = [x for x in joined if x not in frame and (x in used or x not in levels)]
        if len(frame) and absent:
            ledger.warn(f"{table.name} has no column {quoted(absent)}: unknown for its events.")
    if duration:
        known_by_type = joined[duration].notna().groupby(rows["type"][rows["event"]]).any()
        if not known_by_type.all():
            lacking = quoted(known_by_type.index[~known_by_type])
            ledger.warn(f"No duration is known for {lacking}, so by default none is used.")
            used, duration = used if options.covariates else [], None
    return Covariates(joined, levels, duration, list(dict.fromkeys(used)))


def _column(name: str, table: Table, layout: Layout) -> str | None:
    """The column of "NAME", "log(NAME)" or "NAME=LEVEL"."""
    if name in table.cells:
        return name
    for bare in filter(None, (logged(name), name, name.partition("=")[0])):
        if column := find_name(bare, table.cells):
            return column
        if stem(bare) == "duration":
            return layout.duration or layout.event_end
    return None


def _may_be_one(column: str, layout: Layout) -> bool:
    """Whether a column that nobody named is worth reading: it has no role, and numbers no rows."""
    last = (words(column) or ["id"])[-1]
    serial = last in ("id", "index", "row", "no") or column in ("column 1", "Unnamed: 0")
    return not serial and column not in layout.taken


def _values(
    cells: pd.Series, where: str, layout: Layout, options: Options, required: bool
) -> pd.Series | None:
    """Numbers, or the labels of a column of text; None if it is neither, and not `required`."""
    if cells.dtype == TEXT:
        counts = cells.value_counts()
        spellings = pd.Series(counts.index, dtype=TEXT)
        filled = ~is_missing(spellings)
        truth = spellings.str.lower().map(_TRUTH)
        numeric = looks_numeric(spellings) | truth.notna()
        other = counts[(filled & ~numeric & ~matches(spellings, _BOUND)).to_numpy()]
        # Grades such as "0", "1-2" and "3" are text, but a few words among numbers are slips.
        graded = len(counts) <= 10 and len(other) and other.min() >= 3
        if graded or counts[numeric.to_numpy()].sum() < other.sum() / 4:
            return _labels(cells, len(counts), where, required)
        if truth.notna().any():
            cells = cells.str.lower().map(_TRUTH).fillna(cells).astype(TEXT)
    try:
        values = read_numbers(cells, where, options.decimal, layout.decimal)
    except InputError:
        if required:
            raise
        return None
    unknown = as_text(cells[values.isna()])
    bad = ~is_missing(unknown) & ~matches(unknown, _BOUND)
    if not required:
        return None if bad.any() or values.isna().all() else values
    if bad.any():
        raise InputError(
            f"{where}: not a number in {cited(unknown[bad])}. Correct or empty such cells, or "
            "leave the column out of --covariates."
        )
    return values


def _labels(cells: pd.Series, levels: int, where: str, required: bool) -> pd.Series | None:
    if levels <= min(_MOST_LEVELS, max(len(cells) / 2, 2)):
        labels = as_labels(cells)
        return labels.mask(is_missing(labels) & ~matches(labels, "(?i)none|unknown"))
    if required:
        raise InputError(
            f"{where} holds {levels:,} different texts, such as {cited(cells.head(2))}: too many "
            "for an effect each. Group them, write them as plain numbers, or leave the column out "
            "of --covariates."
        )
    return None


def _coded(labels: pd.Series, name: str, ledger: Ledger) -> tuple[pd.Series, tuple[str, ...]]:
    """Text as indices into its levels, of which each goes by its commonest spelling."""
    labels = labels.dropna().astype(TEXT).reindex(labels.index)
    commonest: dict[str, str] = {}
    meaning = {x: commonest.setdefault(folded(x), x) for x in labels.value_counts().index}
    for spelling, level in meaning.items():
        if spelling != level:
            ledger.warn(f"In {name!r}, {spelling!r} was taken to be {level!r}.")
    levels = tuple(sorted(commonest.values(), key=alphabetical))
    return labels.map({x: levels.index(level) for x, level in meaning.items()}).astype(
        float
    ), levels
