"""A column of durations: its unit, and the cells that state no value."""

import re
from functools import cache

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.axis import Axis
from carp.events.cells.duration_text import Duration, read_duration
from carp.events.cells.number_text import read_numbers
from carp.events.cells.text import as_text, contains, is_missing
from carp.events.ledger import UNKNOWN_POLICY, Ledger, cited
from carp.events.log import EventLog
from carp.events.names import SECONDS, unit_in
from carp.events.roles.layout import Layout


def durations_of(
    events: pd.DataFrame, table: Layout, axis: Axis, ledger: Ledger, required: bool
) -> pd.Series:
    """Return how long each event lasted, in the unit of the log's times; NaN if unknown.

    The values come from a column of durations, or else from the ends of the `events`, which are
    indexed by row. If the times have no unit, durations keep their own. `required` says that the
    user named the duration as a covariate, so that an unreadable cell raises InputError. So do
    durations that mostly lack a unit, such as "3:30", if a fit would use them.
    """
    if not table.duration:
        return _from_ends(events["event_end"] - events["time"], table, ledger)
    cells, options = table.cells.loc[events.index, table.duration], table.options
    where = f"{table.name}, column {table.duration!r}"
    stated = options.duration_unit or _stated_unit(table.duration)
    if table.event_end and axis.unit and not stated:
        stated = _unit_shown(cells, (events["event_end"] - events["time"]) * SECONDS[axis.unit])
    target = SECONDS[axis.unit or stated or "hours"]
    if cells.dtype.kind == "m":
        cells = (as_text(cells / pd.Timedelta(seconds=1)) + " s").mask(cells.isna(), "")
    values = read_numbers(cells, where, options.decimal, table.decimal)
    bare = values >= 0
    text = as_text(cells[~bare])
    missing = is_missing(text)
    typed = text[~missing]

    # Among "3m 16s" and "~4m", a bare "4" is surely not the default of hours.
    mostly_typed = table.typed_durations or contains(typed, r"\d *[a-zA-Z]").sum() > bare.sum()
    default = axis.unit if axis.origin is None and axis.unit else "hours"
    unit = stated or (None if mostly_typed else default)
    values = values.where(bare) * (SECONDS[unit] / target if unit else np.nan)
    read = cache(read_duration)
    durations = [read(x, stated if ":" in x else unit) for x in typed]
    readings = pd.DataFrame(durations, typed.index, Duration._fields)
    status = readings["status"]
    values[typed.index] = readings["seconds"].astype(float) / target
    unitless = pd.concat([typed[status == "unitless"], as_text(cells[bare & (unit is None)])])

    used = required or options.covariates is None
    if used and len(unitless) > values.notna().sum() and not table.typed_durations:
        raise InputError(
            f"{where}: {cited(unitless)} may be hours and minutes, or minutes and seconds. "
            "Give --duration-unit hours or --duration-unit minutes."
        )
    unreadable = typed[status == "unreadable"]
    if required and len(unreadable) and not (options.skip_unreadable or table.typed_durations):
        raise InputError(
            f"{where}: not a duration in {cited(unreadable)}. Correct such cells, or take them "
            "as unknown with --skip-unreadable."
        )
    unknown = {
        "missing": text[missing],
        "only a bound or a range": typed[status == "bound"],
        "without a unit (see --duration-unit)": unitless,
        "unreadable": unreadable,
    }
    if notes := [f"{why} in {cited(which)}" for why, which in unknown.items() if len(which)]:
        ledger.warn(f"{where}: the duration is {'; '.join(notes)}. {UNKNOWN_POLICY}")
    if len(rough := typed[status == "approximate"]):
        ledger.warn(f"{where}: approximate durations were taken at face value: {cited(rough)}.")
    return values


def _from_ends(spans: pd.Series, table: Layout, ledger: Ledger) -> pd.Series:
    """Return the durations `spans` (end minus start), with NaN and a warning for invalid ones.

    A duration is invalid if it is missing or negative.
    """
    if len(unknown := table.text(str(table.event_end)).loc[spans.index[~(spans >= 0)]]):
        ledger.warn(
            f"{table.name}, column {table.event_end!r}: the end is missing, unreadable or before "
            f"the start in {cited(unknown)}, so the duration is unknown. {UNKNOWN_POLICY}"
        )
    return spans.where(spans >= 0)


def _unit_shown(cells: pd.Series, seconds: pd.Series) -> str | None:
    """Return the unit in which the numbers in `cells` agree with `seconds` to 5%, or None."""
    numbers = pd.to_numeric(cells, errors="coerce")
    size = (seconds / numbers)[numbers > 0].median()
    return next((unit for unit in SECONDS if abs(size / SECONDS[unit] - 1) < 0.05), None)


def warn_of_overlong_durations(log: EventLog, ledger: Ledger) -> None:
    """Warn if most events last beyond the next of their type, which suggests a wrong unit."""
    if log.duration is None or log.origin is None:
        return
    gaps = -pd.Series(log.time).groupby([log.unit, log.kind]).diff(-1)
    overlong = (gaps < log.covariates[log.duration])[gaps.notna()]
    if len(overlong) >= 5 and overlong.mean() > 0.5:
        ledger.warn(
            f"Most values of {log.duration!r} are longer than the gap to the next event of their "
            "type. If they are not hours, give their unit with --duration-unit."
        )


def _stated_unit(header: str) -> str | None:
    """The unit of durations that a header gives, as in "(min)" or "(mm:ss)"."""
    if layout := re.search(r"(?i)\b(h|m)[a-z]*:[ms]", header):
        return "hours" if layout[1].lower() == "h" else "minutes"
    return unit_in(header)
