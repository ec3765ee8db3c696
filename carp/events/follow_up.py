"""When each unit was followed: its time zero, its end, and the intervals between."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.axis import Axis, is_short_number
from carp.events.cells.text import TEXT, as_labels
from carp.events.ledger import Ledger, counted, place_of, quoted
from carp.events.names import SECONDS
from carp.events.options import Options
from carp.events.questions import Question, Reading
from carp.events.roles.layout import Layout
from carp.events.spells import Spells
from carp.events.units import in_natural_order
from carp.model.jet import Array

_YEARS_BEYOND_BELIEF = 50  # of follow-up after the last row of the whole log


@dataclass(frozen=True)
class FollowUp:
    """The units in order, with the time zero, the end and any intervals of each.

    The `spells` have each covariate's value from their own rows.
    """

    units: pd.Index
    number: pd.Series  # of each row's unit
    time_zero: Array
    end: Array
    spells: Spells | None


def follow_units(
    rows: pd.DataFrame,
    values: pd.DataFrame,
    layout: Layout,
    axis: Axis,
    options: Options,
    ledger: Ledger,
) -> FollowUp:
    """Work out each unit's time zero, end and intervals of follow-up from the rows and options.

    `rows` include those with no event, and `values` are their covariates. Raises InputError where
    the times contradict each other, as with an event after its unit's end.
    """
    present = rows["unit"].unique().tolist()
    given = {
        role: _by_unit(getattr(options, role), role, present, axis)
        for role in ("time_zero", "end")
        if role not in rows and getattr(options, role) is not None
    }
    named = [x for value in given.values() if isinstance(value, pd.Series) for x in value.index]
    if extra := sorted(set(named) - set(present)):
        ledger.warn(
            f"{counted(len(extra), 'unit')} with no row in the log were taken to have had no "
            f"events: {quoted(extra, 5)}."
        )
    units = pd.Index(in_natural_order([*present, *extra]), dtype=TEXT)
    rows = rows.assign(number=units.get_indexer(rows["unit"]))
    history = _History(rows, units, axis)
    zero, end = (history.bound(role, given.get(role, np.nan)) for role in ("time_zero", "end"))
    history.doubt_far_ends(end, options)

    closing = rows[rows["closes"]]
    seen = history.each(closing, "time", "max")
    stopped = history.each(closing[closing["censored"]], "time", "max") == seen
    if options.until is not None and ("end" in rows or isinstance(given.get("end"), pd.Series)):
        end = np.where(np.isnan(end), np.inf, end)  # a unit with no end was still being followed
    end = np.where(stopped, np.fmin(end, seen), np.where(np.isnan(end), seen, end))
    history.refuse(
        rows["event"] & (rows["time"] > end[rows["number"]]),
        "--end is before the event at {time} ({place}). Give a later end, or leave out the later "
        "events with --until.",
    )
    spells = None
    if "start" in rows:
        spells = history.spells(values, end, layout)
        entry = history.each(rows, "start", "min")
        history.refuse(
            rows["start"] < zero[rows["number"]],
            "{place} starts before its unit's --time-zero. Give an earlier one, or none.",
        )
        if options.is_open("time_zero") and axis.origin is None and (entry > 0).any():
            ledger.warn(
                f"The first start of {counted((entry > 0).sum(), 'unit')} is after 0, and was "
                "taken as the time when they were new. If they were new at 0 and entered the study "
                "later, give --time-zero 0."
            )
        zero = np.where(np.isnan(zero) & ("time_zero" not in options.declined), entry, zero)
    history.refuse(
        rows["time"] < zero[rows["number"]],
        "--time-zero is after the row at {time} ({place}). Give an earlier one, or none.",
    )
    if (backward := end < zero).any():
        raise InputError(
            f"Unit {units[backward][0]!r} ends before its time zero. Correct one of the two."
        )
    if ("end" in rows or rows["time"].isna().any()) and len(endless := units[np.isnan(end)]):
        ledger.warn(
            f"No end is given for unit {quoted(endless, 5)}. The follow-up "
            "of each was taken to stop at its last event, and one without events was left out. "
            + (
                "If they were still being followed when the data were taken, give that time with "
                "--until."
                if "end" in rows
                else "Say when follow-up ended with --end."
            )
        )
    return FollowUp(units, rows["number"], zero, end, spells)


def _by_unit(value: Any, role: str, units: list[str], axis: Axis) -> float | pd.Series:
    """Convert the value of `--time-zero` or `--end` (the `role`) to times on the log's axis.

    Returns one number for all units, or a Series by the units' names. Raises InputError if the
    value is no time, does not match the units, or gives a unit several times.
    """
    flag = f"--{role.replace('_', '-')}"
    if not isinstance(value, Mapping | pd.Series):
        if role == "time_zero" and axis.origin is not None and is_short_number(value):
            raise InputError(
                f"--time-zero {value} is a number, but the log has dates. Give a date, such as "
                f"{axis.label(0)[:10]}, or the column that holds each unit's."
            )
        try:
            return axis.locate(value, flag)
        except InputError as error:
            raise InputError(f"{error} No column has that name either.") from None
    times = pd.Series(value)
    counts_rows = isinstance(value, pd.Series) and value.index.name is None
    counts_rows &= times.index.equals(pd.RangeIndex(len(times)))
    labels = times.index.map(lambda x: "/".join(map(str, x)) if isinstance(x, tuple) else x)
    times.index = as_labels(pd.Series(labels)).replace({"1": ""} if units == [""] else {})
    times = axis.locate_all(times, flag)
    known = set(times.index)
    if known.isdisjoint(units) or (known != set(units) and (counts_rows or units == [""])):
        raise InputError(
            f"{flag} names {quoted(times.index)}; the units are {quoted(x or '1' for x in units)}. "
            "Give times by the units' labels, or the name of a column."
        )
    by_unit = times.groupby(level=0, sort=False)
    if (differing := by_unit.nunique() > 1).any():
        raise InputError(f"{flag} has several times for unit {differing.idxmax()!r}. Give one.")
    return by_unit.first()


@dataclass(frozen=True)
class _History:
    """The rows of all tables, each with the `number` of its unit among `units`."""

    rows: pd.DataFrame
    units: pd.Index
    axis: Axis

    def each(self, rows: pd.DataFrame, column: str, how: str) -> Array:
        """For each unit, the "min" or "max" of a column over these rows."""
        found = rows.groupby("number")[column].agg(how)
        return found.reindex(range(len(self.units))).to_numpy(float)

    def refuse(self, wrong: pd.Series, message: str) -> None:
        """Raise InputError if the mask `wrong` marks any row.

        The latest such row fills in the `{place}` and `{time}` of the message.
        """
        if wrong.any():
            rows = self.rows[wrong].sort_values("time", ascending=False)
            time = self.axis.label(rows["time"].iloc[0])
            raise InputError(message.format(place=place_of(rows), time=time))

    def bound(self, role: str, given: float | pd.Series) -> Array:
        """Return each unit's "time_zero" or "end" (the `role`), from its rows or else `given`.

        It is NaN where unknown. Raises InputError if the rows of a unit disagree.
        """
        rows = self.rows
        if role not in rows:
            return pd.Series(given, self.units).to_numpy(float)
        least = self.each(rows, role, "min")
        self.refuse(
            rows[role] > least[rows["number"]],
            f"{{place}} gives its unit another {role.replace('_', ' ')} than an earlier row does. "
            "Correct it, or name the column that tells units apart with --unit."
            + (" If this is when each event ended, use --end-column." if role == "end" else ""),
        )
        return least

    def doubt_far_ends(self, end: Array, options: Options) -> None:
        """Raise a Question that asks for `--until` if an end is over 50 years after the last row.

        A date such as 9999-12-31 stands for an end that has not yet come.
        """
        if self.axis.origin is None or options.until is not None:
            return
        last = self.rows["time"].max()
        far = end > last + _YEARS_BEYOND_BELIEF * SECONDS["years"] / SECONDS[str(self.axis.unit)]
        if far.any():
            latest = self.axis.label(np.nanmax([last, *end[~far]]))
            raise Question(
                f"The end of {counted(far.sum(), 'unit')} is far in the future, such as "
                f"{self.axis.label(end[far][0])[:19]} for {self.units[far][0]!r}. If they were "
                "still being followed when the data were taken, give that time with --until.",
                [Reading("the data were taken at the latest time in them", {"until": latest})],
            )

    def spells(self, values: pd.DataFrame, end: Array, layout: Layout) -> Spells:
        """Return the (start, stop] intervals of follow-up, each with its covariate `values`.

        A unit's follow-up is cut or extended to its `end`. Raises InputError if an interval has no
        start, runs backwards or overlaps another.
        """
        rows = self.rows
        self.refuse(
            rows["start"].isna() & rows["time"].notna(),
            "{place} has no start. Fill it in, or remove the row.",
        )
        self.refuse(rows["start"] > rows["time"], "{place} stops before it starts. Correct it.")
        interval = ["number", "start", "time"]
        # Events at one instant share their interval.
        lasting = rows[rows["start"] < rows["time"]].sort_values(interval).drop_duplicates(interval)
        unit, start, stop = (lasting[x].to_numpy() for x in interval)
        follows = np.diff(unit, prepend=-1) == 0
        previous = np.roll(stop, 1)
        start = np.where(follows & np.isclose(start, previous, rtol=1e-12, atol=0), previous, start)
        if (overlap := follows & (start < previous)).any():
            raise self._overlap(lasting, int(overlap.argmax()), layout)

        # An --end after a unit's last row prolongs the follow-up, with no row to give covariates.
        last = self.each(rows, "time", "max")
        longer = np.flatnonzero(end > last)
        unit, start = np.r_[unit, longer], np.r_[start, last[longer]]
        stop = np.minimum(np.r_[stop, end[longer]], end[unit])
        order = np.lexsort((start, unit))
        order = order[stop[order] > start[order]]
        held = {
            name: np.r_[x.loc[lasting.index], np.full(len(longer), np.nan)][order]
            for name, x in values.items()
        }
        return Spells(unit[order], start[order], stop[order], held)

    def _overlap(self, lasting: pd.DataFrame, position: int, layout: Layout) -> InputError:
        """Return the error for the interval at `position`, which overlaps the one before it.

        It is a Question if the rows could be gaps.
        """
        earlier, later = (place_of(lasting.iloc[[i]]) for i in (position - 1, position))
        unit = lasting["unit"].iloc[position]
        whose = f"unit {unit!r}" if unit else "the only unit"
        text = f"Two intervals of {whose} overlap: {later} starts before {earlier} stops."
        if (lasting["start"] == 0).all() and self.axis.origin is None:
            gaps = {"start_column": "none", "time_column": layout.time[0], "gaps": True}
            return Question(
                text, [Reading("each row's clock starts again, so it holds a gap", gaps)]
            )
        remedy = ", or name the columns that tell units apart with --unit"
        return InputError(
            f"{text} Correct one of the two rows{'' if layout.is_told('unit') else remedy}. If "
            "each type of event has intervals of its own, read the stops alone with "
            f"--start-column none --time-column {layout.time[0]!r} and a --time-zero. If units "
            "begin at different times, add a column that gives every row its unit's first start, "
            "and name that as the --time-zero."
        )
