"""When each unit was watched: its time zero, its end, and the spells between."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.axis import Axis, is_short_number
from carp.events.cells.text_type import TEXT
from carp.events.columns.layout import Layout
from carp.events.files.table import Table, as_labels
from carp.events.ledger import Ledger, counted, listed, quoted
from carp.events.options import Options
from carp.events.questions import Question, Reading
from carp.events.terms import Spells, Values
from carp.events.units import in_natural_order


@dataclass(frozen=True)
class FollowUp:
    """`spells` have each covariate's value from their own rows."""

    units: pd.Index
    number: pd.Series  # of each row's unit
    time_zero: Values
    end: Values
    spells: Spells | None


def follow_units(
    rows: pd.DataFrame,
    values: pd.DataFrame,
    tables: Sequence[tuple[Table, Layout]],
    axis: Axis,
    options: Options,
    ledger: Ledger,
) -> FollowUp:
    """From all `rows`, events or not; `closes` marks those that show their unit being watched."""
    present = rows["unit"].unique().tolist()
    given = {
        role: _by_unit(getattr(options, role), role, present, axis, options)
        for role in ("time_zero", "end")
        if role not in rows and getattr(options, role) is not None
    }
    named = [x for value in given.values() if isinstance(value, pd.Series) for x in value.index]
    if extra := sorted(set(named) - set(present)):
        ledger.warn(
            f"{counted(len(extra), 'unit')} with no row in the log were taken to have had no "
            f"events: {listed(map(repr, extra), len(extra))}."
        )
    units = pd.Index(in_natural_order([*present, *extra]), dtype=TEXT)
    rows = rows.assign(number=units.get_indexer(rows["unit"]))
    watch = _Watch(rows, units, tables, axis)
    zero, end = (watch.bound(role, given.get(role, np.nan)) for role in ("time_zero", "end"))

    closing = rows[rows["closes"]]
    seen = watch.each(closing, "time", "max")
    stopped = watch.each(closing[closing["censored"]], "time", "max") == seen
    end = np.where(stopped, np.fmin(end, seen), np.where(np.isnan(end), seen, end))
    watch.refuse(
        rows["event"] & (rows["time"] > end[rows["number"]]),
        "--end is before the event at {time} ({place}). Give a later end, or leave out the later "
        "events with --until.",
    )
    spells = None
    if "start" in rows:
        spells, entry = watch.spells(values, end, options)
        watch.refuse(
            rows["start"] < zero[rows["number"]],
            "{place} starts before its unit's --time-zero. Give an earlier one, or none.",
        )
        if options.time_zero is None and axis.origin is None and (entry > 0).any():
            ledger.warn(
                f"The first start of {counted((entry > 0).sum(), 'unit')} is after 0, and was "
                "taken as the time when they were new. If they were new at 0 and came under watch "
                "later, give --time-zero 0."
            )
        zero = np.where(np.isnan(zero), entry, zero)
    elif (inner := closing["censored"] & (closing["time"] < seen[closing["number"]])).any():
        ledger.warn(
            f"{counted(inner.sum(), 'row')} without an event, such as "
            f"{watch.place(closing[inner])}, had later rows in the same unit and changed nothing. "
            "If each ends a series of its own, name the column that tells them apart with --unit."
        )
    watch.refuse(
        rows["time"] < zero[rows["number"]],
        "--time-zero is after the row at {time} ({place}). Give an earlier one, or none.",
    )
    if (backward := end < zero).any():
        raise InputError(
            f"Unit {units[backward][0]!r} ends before its time zero. Correct one of the two."
        )
    if "end" in rows and len(endless := units[np.isnan(end)]):
        ledger.warn(
            f"No end is given for unit {listed(map(repr, endless), len(endless))}, so watching was "
            "taken to stop at the last event."
        )
    return FollowUp(units, rows["number"], zero, end, spells)


def _by_unit(
    value: Any, role: str, units: list[str], axis: Axis, options: Options
) -> float | pd.Series:
    """An option's one time for all units, or its times by the names of units."""
    flag = f"--{role.replace('_', '-')}"
    if not isinstance(value, Mapping | pd.Series):
        if role == "time_zero" and axis.origin is not None and is_short_number(value):
            raise InputError(
                f"--time-zero {value} is a number, but the log has dates. Give a date, such as "
                f"{axis.label(0)[:10]}, or the column that holds each unit's."
            )
        try:
            return axis.locate(value, flag, options.day_first)
        except InputError as error:
            raise InputError(f"{error} No column has that name either.") from None
    counts_rows = isinstance(value, pd.Series) and value.index.name is None
    times = pd.Series(value if isinstance(value, pd.Series) else dict(value))
    counts_rows = counts_rows and times.index.equals(pd.RangeIndex(len(times)))
    labels = times.index.map(lambda x: "/".join(map(str, x)) if isinstance(x, tuple) else x)
    times.index = as_labels(pd.Series(labels)).replace({"1": ""} if units == [""] else {})
    times = pd.Series(axis.locate_all(times, flag, options.day_first), times.index)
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
class _Watch:
    rows: pd.DataFrame
    units: pd.Index
    tables: Sequence[tuple[Table, Layout]]
    axis: Axis

    def each(self, rows: pd.DataFrame, column: str, how: str) -> Values:
        found = rows[column].groupby(rows["number"]).agg(how)
        return found.reindex(range(len(self.units))).to_numpy(float)

    def place(self, rows: pd.DataFrame) -> str:
        return f"{self.tables[rows['table'].iloc[0]][0].name}, row {rows['row'].iloc[0]}"

    def refuse(self, wrong: pd.Series, message: str) -> None:
        if wrong.any():
            rows = self.rows[wrong].sort_values("time", ascending=False)
            time = self.axis.label(rows["time"].iloc[0])
            raise InputError(message.format(place=self.place(rows), time=time))

    def bound(self, role: str, given: float | pd.Series) -> Values:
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

    def spells(self, values: pd.DataFrame, end: Values, options: Options) -> tuple[Spells, Values]:
        """The rows' intervals, and each unit's first start."""
        rows = self.rows
        self.refuse(
            rows["start"].isna() & rows["time"].notna(),
            "{place} has no start. Fill it in, or remove the row.",
        )
        self.refuse(rows["start"] > rows["time"], "{place} stops before it starts. Correct it.")
        lasting = rows[rows["start"] < rows["time"]].sort_values(["number", "start", "time"])
        # Events at one instant share their interval.
        lasting = lasting.drop_duplicates(["number", "start", "time"])
        unit, start, stop = (lasting[x].to_numpy(copy=True) for x in ("number", "start", "time"))
        follows = np.r_[False, np.diff(unit) == 0][: len(unit)]
        previous = np.roll(stop, 1)
        start = np.where(follows & np.isclose(start, previous, rtol=1e-12, atol=0), previous, start)
        if (overlap := follows & (start < previous)).any():
            raise self._overlap(lasting, int(overlap.argmax()), options)

        # An --end after a unit's last row prolongs the watch, with no row to give covariates.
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
        return Spells(unit[order], start[order], stop[order], held), self.each(rows, "start", "min")

    def _overlap(self, lasting: pd.DataFrame, position: int, options: Options) -> InputError:
        earlier, later = (self.place(lasting.iloc[[i]]) for i in (position - 1, position))
        text = f"{later} starts before {earlier} stops, in the same unit."
        by_type = lasting.groupby(["number", "type"], observed=True)
        entry = by_type["start"].min()
        apart = not (lasting["start"] < by_type["time"].shift()).any()
        if apart and self.axis.origin is None and entry.nunique() == 1:
            layout = self.tables[0][1]
            keywords = {
                "start_column": None,
                "time_column": layout.time[0],
                "ignore": [*options.ignore, layout.start],
                "time_zero": float(entry.iloc[0]),
            }
            return Question(text, [Reading("each type has intervals of its own", keywords)])
        return InputError(
            f"{text} Correct them, or name the columns that tell units apart with --unit."
        )
