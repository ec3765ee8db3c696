"""The values that go with each row: its duration and any other covariates.

An unknown value, or a bound such as ">4m", becomes NaN and is named in a warning.
"""

from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from carp.errors import InputError
from carp.events.axis import Axis
from carp.events.cells.number_text import looks_numeric, read_numbers
from carp.events.cells.text import TEXT, as_labels, as_text, is_missing, matches
from carp.events.columns.event_durations import durations_of
from carp.events.ledger import UNKNOWN_POLICY, Ledger, cited, counted, listed, quoted
from carp.events.names import alphabetical, find_name, folded, logged, stem, without_unit, words
from carp.events.options import Options
from carp.events.roles.layout import Layout
from carp.model.history import HISTORY_NAMES, history_name

_BOUND = r"[<>≤≥]=? *[-+]?[\d.,]+|[\d.,]+ *\+"
_TRUTH = {"true": "1", "false": "0"}
_MOST_LEVELS = 50
_CODES_FOR_MISSING = {-9999, -999, -99, -9, 99, 999, 9999}


class Covariates(NamedTuple):
    """The covariates of all rows."""

    values: pd.DataFrame  # a column for each covariate; text as an index into its levels
    levels: dict[str, tuple[str, ...]]
    duration: str | None
    used: list[str]  # those that a fit will use unless it is told otherwise


def read_covariates(
    rows: pd.DataFrame,
    tables: list[Layout],
    axis: Axis,
    options: Options,
    ledger: Ledger,
) -> Covariates:
    """Parse the covariates of all rows: those in `--covariates`, or else every usable column.

    The durations are included. Unknown values become NaN, and text becomes indices into its levels.
    Raises InputError if a covariate that was named is absent or unreadable.
    """
    headers = [x.duration or "duration" for x in tables if x.duration_source]
    duration = without_unit(headers[0]) if headers else None
    _require_columns(tables, options, duration)
    frames: list[pd.DataFrame] = []
    used = [duration] if duration and options.covariates is None else []
    spellings: dict[tuple[str, ...], str] = {}  # two files may spell one covariate differently
    for number, table in enumerate(tables):
        own = rows[rows["table"] == number]
        by_row = own.drop_duplicates("row").set_index("row")
        named = {_column(name, table) for name in options.covariates or ()}
        values = {}
        for column, cells in table.cells.loc[by_row.index].items():
            name, required = spellings.setdefault(tuple(words(column)), column), column in named
            if column == table.duration_source:
                name, events = str(duration), by_row[by_row["event"]]
                values[name] = durations_of(events, table, axis, ledger, required)
            elif required:
                values[name] = _values(cells, table)
            elif options.covariates is None and _may_be_one(column, table):
                with suppress(InputError):  # a column that nobody named need not be readable
                    if (read := _values(cells, table)).notna().any():
                        values[name] = read
            used += [name] * required
        found = pd.DataFrame(values, by_row.index)
        frames.append(found.loc[own["row"]].set_axis(own.index))

    joined, untimed = pd.concat(frames).reindex(rows.index), rows["time"].isna()
    if untimed.any():
        # A row with no time describes its unit, and fills the blanks of the unit's other rows.
        joined = joined.fillna(
            joined.where(untimed, axis=0).groupby(rows["unit"]).transform("first")
        )
    levels = {}
    for name in [x for x in joined if joined[x].dtype.kind != "f"]:
        joined[name], levels[name] = _coded(
            joined[name], name, ledger if name in used else Ledger()
        )
    covariates = Covariates(joined, levels, duration, list(dict.fromkeys(used)))
    _warn_of_unknown(covariates, rows, tables, ledger)
    _warn_of_codes_for_missing(covariates, ledger)
    return _without_partial_duration(covariates, rows, options, ledger)


def _require_columns(tables: list[Layout], options: Options, duration: str | None) -> None:
    """Raise InputError if an option names a covariate, duration or end column that no table has.

    Covariates that are computed from a unit's history need no column.
    """
    wanted = [name for name in options.covariates or () if not history_name(name)]
    if unmatched := [x for x in wanted if not any(_column(x, table) for table in tables)]:
        known = dict.fromkeys(x for y in tables for x in y.cells if x not in y.taken - {y.duration})
        raise InputError(
            f"{', '.join(table.name for table in tables)}: no column is named "
            f"{quoted(unmatched)}. --covariates can be {quoted([*known, *HISTORY_NAMES, 'none'])}."
        )
    for given, flag in ((options.duration_column, "duration"), (options.end_column, "end")):
        if given not in (None, "none") and not duration:
            raise InputError(f"No file has the --{flag}-column {given!r}.")


def _warn_of_unknown(
    found: Covariates, rows: pd.DataFrame, tables: list[Layout], ledger: Ledger
) -> None:
    """Warn of missing covariate values.

    The rows are cited for covariates that a fit will use, and only counted for other numeric ones.
    """
    for number, table in enumerate(tables):
        # Only a row with an interval needs values of its own where it has no event.
        needed = rows["row"][(rows["table"] == number) & (rows["event"] | bool(table.start))]
        gappy = []
        for name, unknown in found.values.loc[needed.index].isna().items():
            if not unknown.any() or (name == found.duration and table.duration_source):
                continue  # `durations_of` has its own warnings
            if unknown.all() and not find_name(name, table.cells):
                ledger.warn(f"{table.name} has no column {name!r}: unknown for its events.")
            elif name in found.used:
                cells = table.cells.get(name, pd.Series()).reindex(needed[unknown].unique())
                ledger.warn(
                    f"{table.name}, column {name!r}: no value in {cited(as_text(cells))}. "
                    f"{UNKNOWN_POLICY}"
                )
            elif name not in found.levels:
                gappy.append(f"{name!r} ({counted(unknown.sum(), 'row')})")
        if gappy:
            ledger.warn(
                f"{table.name}: values are missing in {listed(gappy, len(gappy))}. {UNKNOWN_POLICY}"
            )


def _warn_of_codes_for_missing(found: Covariates, ledger: Ledger) -> None:
    """Warn of a value such as -99 or 999 that lies far from the others, and may mean unknown."""
    for name, values in found.values.items():
        for code in {*values.unique()} & _CODES_FOR_MISSING:
            low, high = values[values != code].agg(["min", "max"])
            if code < 0 <= low or max(code - high, low - code) > high - low:
                ledger.warn(
                    f"{name!r} is {code:g} in {counted((values == code).sum(), 'row')}, far from "
                    f"its other values. If that means unknown, give --missing {code:g}."
                )


def _without_partial_duration(
    found: Covariates, rows: pd.DataFrame, options: Options, ledger: Ledger
) -> Covariates:
    """Stop using the duration as a default covariate, and warn, if some type has no durations."""
    if found.duration is None:
        return found
    known = found.values[found.duration].notna().groupby(rows["type"][rows["event"]]).any()
    if known.all():
        return found
    lacking = quoted(known.index[~known])
    ledger.warn(f"No duration is known for {lacking}, so by default none is used.")
    return found._replace(duration=None, used=found.used if options.covariates else [])


def _column(name: str, table: Layout) -> str | None:
    """Return the column that a term "NAME", "log(NAME)" or "NAME=LEVEL" refers to, or None."""
    if name in table.cells:
        return name
    if (history_name(name) or "").startswith("cycle("):
        return None  # `find_name` ignores brackets, but a column "cycle" is not "cycle(day)"
    for bare in filter(None, (logged(name), name, name.partition("=")[0])):
        if column := find_name(bare, table.cells):
            return column
        if stem(bare) == "duration":
            return table.duration_source
    return None


def _may_be_one(column: str, table: Layout) -> bool:
    """Whether a column could be a covariate: it has no role, and is not named like a row number."""
    last = (words(column) or ["id"])[-1]
    serial = last in ("id", "index", "row", "no") or column in ("column 1", "Unnamed: 0")
    return not serial and column not in table.taken


def _values(cells: pd.Series, table: Layout) -> pd.Series:
    """Parse a covariate's cells as numbers, or as labels if the column holds text.

    Missing values and bounds such as ">4" become NaN. Raises InputError for any other text in a
    column of numbers.
    """
    where = f"{table.name}, column {cells.name!r}"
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
            return _labels(cells, len(counts), where)
        if truth.notna().any():
            cells = cells.str.lower().map(_TRUTH).fillna(cells).astype(TEXT)
    values = read_numbers(cells, where, table.options.decimal, table.decimal)
    unknown = as_text(cells[values.isna()])
    if (bad := ~is_missing(unknown) & ~matches(unknown, _BOUND)).any():
        raise InputError(
            f"{where}: not a number in {cited(unknown[bad])}. Correct or empty such cells, or "
            "leave the column out of --covariates."
        )
    return values


def _labels(cells: pd.Series, levels: int, where: str) -> pd.Series:
    """Return a text covariate's labels, NaN where missing; too many `levels` raise InputError."""
    if levels > min(_MOST_LEVELS, max(len(cells) / 2, 2)):
        raise InputError(
            f"{where} holds {levels:,} different texts, such as {cited(cells.head(2))}: too many "
            "for an effect each. Group them, write them as plain numbers, or leave the column out "
            "of --covariates."
        )
    labels = as_labels(cells)
    return labels.mask(is_missing(labels) & ~matches(labels, "(?i)none|unknown"))


def _coded(labels: pd.Series, name: str, ledger: Ledger) -> tuple[pd.Series, tuple[str, ...]]:
    """Encode text as a factor, and return each row's index and the levels in alphabetical order.

    Labels that differ only in case or spacing take their commonest spelling, with a warning.
    """
    labels = labels.astype(TEXT)
    commonest: dict[str, str] = {}
    meaning = {x: commonest.setdefault(folded(x), x) for x in labels.value_counts().index}
    for spelling, level in meaning.items():
        if spelling != level:
            ledger.warn(f"In {name!r}, {spelling!r} was taken to be {level!r}.")
    levels = tuple(sorted(commonest.values(), key=alphabetical))
    codes = {spelling: levels.index(level) for spelling, level in meaning.items()}
    return labels.map(codes).astype(float), levels
