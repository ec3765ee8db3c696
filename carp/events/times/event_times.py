"""The time of each row of a table: a timestamp, however it is stored, or a plain number."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.cells.number_text import looks_numeric, read_numbers
from carp.events.cells.text import (
    TEXT,
    as_text,
    begins_with,
    contains,
    is_missing,
    matches,
    sample_of,
)
from carp.events.cells.timestamp_text import from_datetimes, read_timestamps, zone_of
from carp.events.files.table import Table
from carp.events.ledger import Ledger, cited
from carp.events.names import SECONDS, unit_in, unit_named, words
from carp.events.options import Options
from carp.events.questions import Question, Reading
from carp.events.times.date_and_clock import EXCEL_RANGE, carry_down, time_cells

_BEYOND_A_DAY = r"\d+ days?\b|(2[5-9]|[3-9]\d|\d{3,}):\d\d:\d\d"
_ELAPSED = r"(\d+ days?,? *)?(\d+:[0-5]\d:[0-5]\d(\.\d+)?)?"
_DAY = 86_400_000
# When each program's clock begins, in seconds from 1970, and the milliseconds in one of its ticks.
_EPOCHS = {
    "excel": (-2_209_161_600, _DAY),  # 30 December 1899
    "sas": (-315_619_200, 1000),  # 1 January 1960
    "spss": (-12_219_379_200, 1000),  # 14 October 1582
    "stata": (-315_619_200, 1),
    "unix": (0, 1000),
}
_MOST_DAYS = 1e6  # SAS and Stata count dates in days, so smaller numbers are not seconds


@dataclass(frozen=True)
class Times:
    """The parsed times of a table's rows.

    The frame `moments` has the columns `whole` seconds since 1970, the `fraction` of a second, and
    `absolute` (true for UTC, false for a local clock). If the times are not `dated`, `whole` is the
    plain number itself.
    """

    moments: pd.DataFrame
    dated: bool = True
    unit: str | None = None
    timezone: str | None = None
    others: dict[str, pd.DataFrame] = field(default_factory=dict)  # further moments, by role
    cells: pd.Series = field(default_factory=pd.Series)  # as they were before they were read
    numbers: str | None = None  # what numeric cells stood for, such as "unix" or "excel"


def read_times(table: Table, columns: Sequence[str], options: Options, ledger: Ledger) -> Times:
    """Parse the time of each row of a table, as timestamps or plain numbers; NaN if unreadable.

    `columns` are the one that holds the time, or a date and its parts. Raises InputError if their
    format is ambiguous.
    """
    if len(columns) == 2:
        carry_down(table, columns[0], ledger, begins_with(table.text(columns[1]), r"\d"))
    cells = time_cells(table, columns)
    return replace(_read(cells, table, options, ledger), cells=cells)


def _read(cells: pd.Series, table: Table, options: Options, ledger: Ledger) -> Times:
    """Parse a column of times, whether datetimes, text, elapsed times or numbers.

    The name of `cells` is their header, which may give a unit or say UTC. Raises InputError if the
    format is ambiguous, or if there are times of day without dates.
    """
    header, sample = str(cells.name), sample_of(cells)
    where = f"{table.name}, column {header!r}"
    numeric = looks_numeric(sample).mean() >= 0.5
    is_text = cells.dtype == TEXT and not (numeric or options.time_format)
    if is_text and begins_with(sample, _BEYOND_A_DAY).any():
        cells = pd.to_timedelta(cells.where(matches(cells, _ELAPSED)), errors="coerce")
    if cells.dtype.kind == "m":
        unit = options.time_unit or "hours"
        return _plain(cells / pd.Timedelta(seconds=1) / SECONDS[unit], unit)
    if cells.dtype.kind == "M":
        times = Times(from_datetimes(cells), timezone=zone_of(cells))
    elif options.time_format and options.time_format not in ("number", *_EPOCHS):
        times = Times(_by_format(as_text(cells), options.time_format))
    elif options.time_format or (numeric and not _are_compact_dates(sample, header)):
        numbers = read_numbers(cells, where, options.decimal, table.decimal)
        meaning = options.time_format or _meaning(numbers.dropna(), header, where, ledger)
        if meaning == "number":
            return _plain(numbers, unit_in(header) or options.time_unit)
        times = Times(_on_clock(meaning, cells, numbers, header), numbers=meaning)
    else:
        text = as_text(cells)
        if begins_with(sample, r"\d\d?:\d\d").mean() > 0.5:
            raise InputError(
                f"{where} has times of day but no dates: {cited(text.head(1))}. Name the column "
                "of dates with --date-column."
            )
        times = Times(
            read_timestamps(text, where, day_first=options.day_first, timezone=options.timezone)
        )
        _warn_of_bare_dates(text, times.moments["whole"], where, ledger)
    if {"utc", "gmt"} & set(words(header)):
        times.moments["absolute"] = True
    return times


def read_other_times(
    table: Table, column: str, main: Times, checked: pd.Series | bool, options: Options
) -> pd.DataFrame:
    """Parse a further column of times, such as starts or ends, to match the `main` event times.

    Returns a frame with the columns `whole` seconds since 1970, the `fraction` of a second, and
    `absolute` (true for UTC, false for a local clock). For plain numbers, `whole` is the number in
    the unit of `main`. It is NaN for a blank cell.

    Raises InputError if one of the two columns has dates and the other numbers, or if a cell in
    one of the `checked` rows is unreadable without `--skip-unreadable`.
    """
    cells, text = table.cells[column], table.text(column)
    if is_missing(text).all():
        return main.moments.assign(whole=np.nan)
    numeric = looks_numeric(sample_of(cells)).mean() >= 0.5
    if numeric and (main.numbers or not main.dated):
        options = options.but(time_format=main.numbers or "number")
    try:
        times = _read(cells, table, options, Ledger())
    except InputError:
        # The main column's dates may show whether the day or the month comes first.
        both = pd.concat([text, as_text(main.cells).set_axis(-main.cells.index)])
        times = _read(both.rename(column), table, options, Ledger())
    moments = times.moments.loc[cells.index]
    text = text[moments["whole"].isna() & checked]
    wrong = text[~is_missing(text) & (text != column)]
    if times.dated != main.dated:
        wrong = sample_of(cells).head(1)
    if len(wrong) and not (options.skip_unreadable and times.dated == main.dated):
        raise InputError(
            f"{table.name}, column {column!r}: no time like those of the events can be "
            f"read in {cited(wrong)}. Correct or empty such cells."
        )
    if times.unit and main.unit:
        moments["whole"] *= SECONDS[times.unit] / SECONDS[main.unit]
    return moments


def _warn_of_bare_dates(text: pd.Series, whole: pd.Series, where: str, ledger: Ledger) -> None:
    """Warn of dates that lack a time of day among others that have one."""
    seconds = whole % 86400
    midnight = text[seconds == 0]
    bare = midnight[~contains(midnight, r"\d[:h]\d\d|\d\d\.00\b|0000")]
    if len(bare) and (seconds > 0).any():
        ledger.warn(f"{where}: no time of day in {cited(bare)}, so midnight was taken.")


def _plain(numbers: pd.Series, unit: str | None) -> Times:
    """Wrap plain numbers, which are not dates, as the parsed times of a table."""
    moments = pd.DataFrame({"whole": numbers, "fraction": 0.0, "absolute": False})
    return Times(moments, dated=False, unit=unit)


def _by_format(cells: pd.Series, layout: str) -> pd.DataFrame:
    """Parse text by the `strptime` format `layout`, or raise InputError if that is invalid.

    Returns the columns `whole` seconds since 1970, the `fraction` of a second, and `absolute` (true
    for UTC, false for a local clock). `whole` is NaN for a cell that does not fit.
    """
    try:
        zoned = "%z" in layout.lower()
        return from_datetimes(pd.to_datetime(cells, format=layout, errors="coerce", utc=zoned))
    except (ValueError, re.error) as error:
        raise InputError(f"--time-format {layout!r} is not a valid format ({error}).") from error


def _are_compact_dates(cells: pd.Series, header: str) -> bool:
    """Whether a column's numbers are all dates such as 20080609."""
    date = r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){1,2})?"
    return not unit_in(header) and bool(matches(cells[looks_numeric(cells)], date).all())


def _meaning(numbers: pd.Series, header: str, where: str, ledger: Ledger) -> str:
    """Return "unix", "excel" or "number": what a column of numeric times seems to hold.

    It judges by the header and the values, and warns where that is uncertain. Raises Question if
    they may be on another program's clock.
    """
    named = set(words(header))
    calendar = named & {"date", "datetime", "timestamp", "utc", "datum", "fecha"}
    if named & {"unix", "posix"} or header == "eruption_time_epoch":
        return "unix"
    if (calendar or "epoch" in named) and numbers.median() > 1e8:
        if "epoch" not in named:
            _doubt_unix(numbers, where, ledger, usual=bool(named & {"timestamp", "utc"}))
        return "unix"
    if unit_in(header) or numbers.empty or not numbers.between(*EXCEL_RANGE).all():
        return "number"
    # Long decimals that are all whole seconds of a day are no coincidence.
    seconds = numbers * 86400
    long = (numbers - numbers.round(5)).abs() > 1e-9
    if calendar or (long.sum() >= 3 and ((seconds - seconds.round()).abs() < 0.01).all()):
        ledger.warn(
            f"{where} was read as spreadsheet dates (days since 1900). If these are plain "
            "numbers, give --time-format number."
        )
        return "excel"
    ledger.warn(
        f"{where} was read as plain numbers. If these are spreadsheet dates (days since 1900), "
        "give --time-format excel."
    )
    return "number"


def _doubt_unix(numbers: pd.Series, where: str, ledger: Ledger, *, usual: bool) -> None:
    """Raise a Question if numbers lie in the future as Unix times, but not on another clock.

    That happens because SAS, SPSS and Stata count from before 1970. If there is no such question,
    it warns that Unix times were assumed, unless the header is a `usual` one for them.
    """
    last = numbers.nlargest(1)
    days = {x: _on_clock(x, last, last, "")["whole"].iloc[0] // 86400 for x in _EPOCHS}
    next_year = time.time() // 86400 + 365
    possible = sorted((x for x in days if 0 < days[x] < next_year), key=lambda x: -days[x])
    if possible and days["unix"] > next_year:
        readings = (
            Reading(f"the last time is on {np.datetime64(int(days[x]), 'D')}", {"time_format": x})
            for x in (*possible, "unix")
        )
        raise Question(f"{where} holds numbers that lie in the future as Unix times.", readings)
    if not usual:
        ledger.warn(
            f"{where} was read as Unix times, which count from 1970. Confirm that with "
            "--time-format unix, or give sas, spss, stata or number instead."
        )


def _on_clock(program: str, cells: pd.Series, numbers: pd.Series, header: str) -> pd.DataFrame:
    """Convert numeric dates of "excel", "sas", "spss", "stata" or "unix" to seconds since 1970.

    Returns the columns `whole` seconds since 1970, the `fraction` of a second, and `absolute` (true
    for UTC, false for a local clock).
    """
    if program == "unix":
        return _from_unix(cells, numbers, header)
    epoch, tick = _EPOCHS[program]
    # Fifteen digits of a spreadsheet's date reach a little beyond the millisecond.
    milliseconds = (numbers * (_DAY if numbers.abs().max() < _MOST_DAYS else tick)).round()
    return _moments(milliseconds + 1000 * epoch, 1000)


def _from_unix(cells: pd.Series, numbers: pd.Series, header: str) -> pd.DataFrame:
    """Parse Unix times, whose size or header shows if they are in seconds or a finer unit.

    Returns the columns `whole` seconds since 1970, the `fraction` of a second, and `absolute`,
    which is true since they are in UTC.
    """
    size = numbers.abs().median()
    per_second = 1000 ** sum(int(size > limit) for limit in (1e11, 1e14, 1e17))
    if unit := unit_in(header) or unit_named(header):
        per_second = max(round(1 / SECONDS[unit]), 1)
    text = as_text(cells)[numbers.notna()]
    if size > 2**53 and matches(text, r"-?[1-8]?\d{1,18}").all():
        ticks = text.astype("int64[pyarrow]").astype("int64")  # too many digits for a float
    else:
        ticks = numbers.dropna()
    return _moments(ticks, per_second).reindex(numbers.index).assign(absolute=True)


def _moments(ticks: pd.Series, per_second: int) -> pd.DataFrame:
    """Split clock ticks since 1970 into the columns `whole` seconds and `fraction` of a second.

    `whole` is NaN outside about the years 100 to 9900. The column `absolute`, for UTC, is false.
    """
    whole, rest = divmod(ticks, per_second)
    whole = whole.astype(float).where(whole.between(-6e10, 2.5e11))  # the years 100 to 9900
    return pd.DataFrame({"whole": whole, "fraction": rest / per_second, "absolute": False})
