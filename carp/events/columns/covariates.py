"""The values that go with each row: its duration and any other covariates.

An unknown value, or a bound such as ">4m", becomes NaN and is named in a warning.
"""

from collections.abc import Mapping, Sequence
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
from carp.model.history import HISTORY_NAMES, history_name

_BOUND = r"[<>≤≥]=? *[-+]?[\d.,]+|[\d.,]+ *\+"
_TRUTH = {"true": "1", "false": "0"}
_MOST_LEVELS = 50
_CODES_FOR_MISSING = (-9999, -999, -99, -9, 99, 999, 9999, 99999)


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
    """The covariates that the options name, or else every column that could serve as one."""
    headers = [x.duration or "duration" for _, x in tables if x.duration or x.event_end]
    duration = without_unit(headers[0]) if headers else None
    _require_columns(tables, options, duration)
    frames: list[pd.DataFrame] = []
    sources: list[dict[str, str]] = []
    for number, (table, layout) in enumerate(tables):
        own = rows[rows["table"] == number]
        values = _read_table(
            own.drop_duplicates("row").set_index("row"), table, layout, axis, options, ledger
        )
        # One covariate may be spelt differently in two files.
        earlier = {tuple(words(name)): name for frame in frames for name in frame}
        names = {column: earlier.get(tuple(words(column)), column) for column in values}
        names |= {x: str(duration) for x in values if x == (layout.duration or layout.event_end)}
        frames.append(values.rename(columns=names).loc[own["row"]].set_axis(own.index))
        sources.append(names)
    used = [duration] if duration and options.covariates is None else []
    for (table, layout), names in zip(tables, sources, strict=True):
        used += [
            names[x] for name in options.covariates or () if (x := _column(name, table, layout))
        ]

    joined = _with_unit_values(pd.concat(frames).reindex(rows.index), rows)
    levels = {}
    for name in [x for x in joined if joined[x].dtype.kind != "f"]:
        joined[name], levels[name] = _coded(
            joined[name], name, ledger if name in used else Ledger()
        )
    found = Covariates(joined, levels, duration, list(dict.fromkeys(used)))
    for number, (table, layout) in enumerate(tables):
        own = rows[rows["table"] == number]
        # Only a row with an interval, or in a table of units, needs values where it has no event.
        needed = own[own["event"] | bool(layout.start or not layout.time)]
        elsewhere = {
            x for (_, y), z in zip(tables, sources, strict=True) if not y.time for x in z.values()
        }
        _warn_of_unknown(
            needed,
            table,
            sources[number],
            found,
            ledger,
            excused=elsewhere if layout.time else set(joined),
        )
    _warn_of_codes_for_missing(found, ledger)
    return _without_partial_duration(found, rows, options, ledger)


def _require_columns(
    tables: Sequence[tuple[Table, Layout]], options: Options, duration: str | None
) -> None:
    """Refuse a name that is neither a column nor a covariate from a unit's past."""
    wanted = [name for name in options.covariates or () if not history_name(name)]
    if unmatched := [x for x in wanted if not any(_column(x, *pair) for pair in tables)]:
        known = dict.fromkeys(
            x for table, y in tables for x in table.cells if x not in y.taken - {y.duration}
        )
        raise InputError(
            f"{', '.join(table.name for table, _ in tables)}: no column is named "
            f"{quoted(unmatched)}. --covariates can be {quoted([*known, *HISTORY_NAMES, 'none'])}."
        )
    for given, flag in ((options.duration_column, "duration"), (options.end_column, "end")):
        if given not in (None, "none") and not duration:
            raise InputError(f"No file has the --{flag}-column {given!r}.")


def _read_table(
    rows: pd.DataFrame, table: Table, layout: Layout, axis: Axis, options: Options, ledger: Ledger
) -> pd.DataFrame:
    """The covariates of one table's `rows`, which are indexed by their numbers in it."""
    named = {_column(name, table, layout) for name in options.covariates or ()}
    values = {}
    for column, cells in table.cells.loc[rows.index].items():
        required = column in named
        if column == (layout.duration or layout.event_end):
            values[column] = durations_of(
                rows[rows["event"]], table, layout, axis, options, ledger, required=required
            )
        elif required or (options.covariates is None and _may_be_one(column, layout)):
            where = f"{table.name}, column {column!r}"
            values[column] = _values(cells, where, layout, options, required)
    return pd.DataFrame({name: x for name, x in values.items() if x is not None}, rows.index)


def _with_unit_values(values: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """A row with no time describes its unit, and fills the blanks of the unit's other rows."""
    untimed = rows["time"].isna()
    if not untimed.any():
        return values
    return values.fillna(values.where(untimed, axis=0).groupby(rows["unit"]).transform("first"))


def _warn_of_unknown(
    needed: pd.DataFrame,
    table: Table,
    names: Mapping[str, str],
    found: Covariates,
    ledger: Ledger,
    *,
    excused: set[str],
) -> None:
    """`names` are the covariates by their columns in this table, which may lack the `excused`."""
    unknown, gappy = found.values.loc[needed.index].isna(), []
    for column, name in names.items():
        rows = needed["row"][unknown[name]].unique()
        if name == found.duration or not len(rows):
            continue
        if name in found.used:
            cells = cited(table.text(column).loc[rows])
            ledger.warn(f"{table.name}, column {column!r}: no value in {cells}. {UNKNOWN_POLICY}")
        elif name not in found.levels:
            gappy.append(f"{column!r} ({counted(len(rows), 'row')})")
    if gappy:
        ledger.warn(
            f"{table.name}: values are missing in {listed(gappy, len(gappy))}. {UNKNOWN_POLICY}"
        )
    absent = [x for x in found.values if x not in {*names.values(), *excused}]
    if len(needed) and (absent := [x for x in absent if x in found.used or x not in found.levels]):
        ledger.warn(f"{table.name} has no column {quoted(absent)}: unknown for its events.")


def _warn_of_codes_for_missing(found: Covariates, ledger: Ledger) -> None:
    """A value such as -99 or 999 that lies apart from all others probably means unknown."""
    for name, values in found.values.items():
        is_code = values.isin(_CODES_FOR_MISSING)
        rest = values[~is_code]
        for code in values[is_code].unique() if name not in found.levels else ():
            beyond = code - rest.max() > rest.max() - rest.min() or code < 0 <= rest.min()
            if beyond or rest.min() - code > rest.max() - rest.min():
                ledger.warn(
                    f"{name!r} is {code:g} in {counted((values == code).sum(), 'row')}, far from "
                    f"its other values. If that means unknown, give --missing {code:g}."
                )


def _without_partial_duration(
    found: Covariates, rows: pd.DataFrame, options: Options, ledger: Ledger
) -> Covariates:
    """The durations are no default covariate if some type has none."""
    if found.duration is None:
        return found
    known = found.values[found.duration].notna().groupby(rows["type"][rows["event"]]).any()
    if known.all():
        return found
    lacking = quoted(known.index[~known])
    ledger.warn(f"No duration is known for {lacking}, so by default none is used.")
    return found._replace(duration=None, used=found.used if options.covariates else [])


def _column(name: str, table: Table, layout: Layout) -> str | None:
    """The column of "NAME", "log(NAME)" or "NAME=LEVEL"."""
    if name in table.cells:
        return name
    if (history_name(name) or "").startswith("cycle("):
        return None  # `find_name` ignores brackets, but a column "cycle" is not "cycle(day)"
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
