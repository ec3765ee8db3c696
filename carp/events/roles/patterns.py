"""Patterns in a table's values, on which both the guesses and the checks draw."""

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from carp.events.conventions import (
    NO_EVENT_WORDS,
    STATUS_NAMES,
    TYPE_NAMES,
    is_end_name,
    is_gap_name,
    is_identifier,
)
from carp.events.names import stem, unit_in, words
from carp.events.roles.layout import NEARLY_ALL, Layout
from carp.events.roles.survey import MOST_CODES, Array, Column, Series
from carp.model.copulas import MOST_TYPES

BY_CHANCE = 1e-3  # a pattern that is less likely than this by chance is taken as real
FEW_UNITS = 0.15  # a value that ends a smaller share of units is an oddity, and no status
REGULAR = 0.7  # an `irregularity` below this is that of one series, and not of a mixture
ENOUGH_VALUES = 30  # a column with this many distinct values is no code
MOST_MEASURES = 20  # times are sought among no more columns than this


class Marker(NamedTuple):
    """The values of a column that occur only in the last row of a unit.

    Attributes:
        units: How many units with several rows end so.
        share: What share of the units with several rows that is.
    """

    units: int
    share: float
    column: Column
    values: list[str]


def markers(columns: Iterable[Column | None], series: Series) -> list[Marker]:
    """Find the columns with values that occur only in units' last rows, too often for chance.

    `series` groups the rows into units. Each result holds the number and the share of units that
    end in such a value, the column, and the values.
    """
    found, closing = [], series.last & series.several
    for column in (x for x in columns if x and x.words and closing.any()):
        inner = np.bincount(column.codes, np.isfinite(series.time) & ~series.last)
        counts = np.bincount(column.codes, closing)
        # A word for "no event" needs less proof, and so does a value that ends every unit.
        worded = column.names.isin(column.saying(NO_EVENT_WORDS))
        chance = series.last[series.several].mean() ** counts
        proven = (chance < np.where(worded, 0.2, BY_CHANCE)) | (counts >= max(3, closing.sum()))
        marking = proven & (inner <= counts / 100)
        if marking.any() and not column.numbers_rows(series):
            units = len(set(series.unit[marking[column.codes] & closing]))
            share = units / len(set(series.unit[closing]))
            found.append(Marker(units, share, column, sorted(column.names[marking])))
    return found


def last_row_values(layout: Layout) -> list[Marker]:
    """Find the values that only units' last rows have, those likeliest to mean censored first.

    It searches the column of types and the columns with no role, and gives a result for each column
    that has such values.
    """
    found = [x for x in markers(layout.labels, layout.series) if layout.no_types(x.values)]
    found.sort(key=lambda x: (is_worded(layout, x), is_named(x.column), x.column.is_flag, x))
    return [x for x in found[::-1] if x.share >= FEW_UNITS or is_named(x.column)]


def is_worded(layout: Layout, marker: Marker) -> bool:
    """Whether the values that only last rows have include one such as 0 or "censored"."""
    return any(value in marker.values for value in layout.saying_no(marker.column))


def is_named(column: str) -> bool:
    """Whether a header is a usual name for a column of statuses or of types of event."""
    return stem(column) in STATUS_NAMES + TYPE_NAMES


def groupings(layout: Layout) -> list[tuple[Column, ...]]:
    """Return the candidates for the unit, each as a tuple of columns.

    If the `unit` option is set, it is the only one. Otherwise the empty tuple, which pools all
    rows, comes first. Each column of recurring labels follows, and then pairs of them.
    """
    if layout.options.unit:
        return [layout.unit]
    usable = [x for x in layout.labels if x != layout.kind and x.filled.mean() >= NEARLY_ALL]
    usable = [x for x in usable if 1 < x.levels < layout.survey.size]
    # Of two columns that group the rows alike, the one of smaller numbers is no measurement.
    usable.sort(
        key=lambda x: (not is_identifier(x), -x.levels, x.holds == "number" and np.ptp(x.values))
    )
    pairs = (tuple(sorted(x, key=layout.free.index)) for x in combinations(usable[:4], 2))
    return [(), *combinations(usable[:MOST_CODES], 1), *pairs]


def follow_on(start: Column, stop: Column) -> bool:
    """Whether two columns look like intervals that join, with many starts equal to some stop."""
    starts, stops = start.values, stop.values
    if np.mean(starts <= stops) < 0.95 or np.mean(starts < stops) < 0.5:
        return False
    later = starts[starts > np.nanmin(starts)]
    return pd.Index(later).isin(stops).sum() > 0.4 * len(later)


def pauses(start: Column, stop: Column, unit: tuple[Column, ...]) -> Array:
    """The times from the stop of each row to the start of the next in its unit."""
    earlier, later = start.survey.series(unit, (stop,)).steps
    return start.values[later] - stop.values[earlier]


class Likeness(NamedTuple):
    """What makes a column look like the time, the weightiest first."""

    varies: bool  # it does not describe units, number their rows, or go below 0 and back
    dated: bool
    runs: bool  # as a clock does; with --gaps, as a clock does not
    named: bool


def ranked_times(layout: Layout) -> dict[Column, Likeness]:
    """Return the columns that could be the time, the likeliest first, each with its evidence.

    The column now taken as the time is ranked too.
    """
    columns = [x for x in layout.measures if not is_identifier(x)]
    distinct = {x: len(np.unique(x.values)) for x in columns}
    least = min(max(distinct.values(), default=0) / 2, ENOUGH_VALUES)
    columns = [x for x in columns if distinct[x] >= least or x in layout.time]
    found = {column: _likeness(layout, column) for column in columns[:MOST_MEASURES]}
    return {x: found[x] for x in sorted(found, key=lambda x: (found[x], distinct[x]), reverse=True)}


def _likeness(layout: Layout, column: Column) -> Likeness:
    """Return four signs that a column is the time of the events.

    It varies within units, holds dates, runs in order, and is named like a time. Where the user
    gave `--gaps`, dates do not count, and being out of order does.
    """
    values, gaps = column.values, layout.gaps and layout.is_told("gaps")
    groups = [x for x in groupings(layout) if x == layout.unit or (len(x) == 1 and x != (column,))]
    orders = [x for x in map(layout.survey.series, groups) if x.several.mean() > 0.5]
    fixed = any(x.fixes(values) or column.numbers_rows(x) for x in orders)
    runs = any(_runs(x, values) or _runs(layout.by_type(x), values) for x in orders)
    timely = is_gap_name(column) or "time" in words(column) or unit_in(column)
    varies = not fixed and (runs or not any(values < 0))
    return Likeness(
        varies,
        not (column.is_plain or gaps),
        runs != gaps,
        bool(timely) and not is_end_name(column),
    )


def _runs(order: Series, values: Array) -> bool:
    """Whether values rise, or fall, from row to row of a unit, with few steps the other way."""
    changes = order.changes(values)
    against, along = np.sort([np.sum(changes < 0), np.sum(changes > 0)])
    return bool(along >= max(len(changes) / 2, min(len(values) - 1, 8), 10 * against))


def possible_types(layout: Layout) -> list[Column]:
    """Return the unused columns of labels that recur among the events and vary within units."""
    return [
        x
        for x in layout.labels
        if x.recurs and (x.holds == "text" or x.levels <= MOST_TYPES + 1)
        if len(x.among(layout.events)) > 1 and x.filled[layout.events].mean() >= 0.5
        if not (layout.describes_units(x) or x.numbers_rows(layout.series))
    ]


def is_void_without_event(layout: Layout, column: Column) -> bool:
    """Whether a column has at most one value among the rows with no event.

    A type means nothing in such a row, whereas a covariate still varies there.
    """
    return len(column.among(~layout.events)) <= 1


def separates_series(layout: Layout, column: Column) -> bool:
    """Whether a column seems to divide the rows into separate sequences of events.

    It does if the times start again with each of its values, or are more regular within each.
    """
    apart = layout.survey.series((column,), layout.time)
    changes, falls = np.diff(apart.unit) != 0, np.diff(apart.time) < 0
    if 0 < changes.sum() <= min(1.1 * layout.by_type(apart).unit.max(), 0.7 * len(changes)):
        # Where the latest rows come first, the times fall within a series and rise between two.
        return abs(falls[changes].mean() - falls[~changes].mean()) > 0.5
    # Many series together are far less regular than each; a part of one series is no more so.
    gain = irregularity(layout.by_type(layout.series)) - irregularity(layout.by_type(apart))
    typed = layout.kind or column.levels > MOST_TYPES  # types too are more regular
    return bool(typed) and gain > max(4 / len(changes) ** 0.5, 0.2) and not layout.gaps


def irregularity(series: Series) -> float:
    """Return the standard deviation of the log gap, which is 1.28 for a Poisson process.

    It is NaN if fewer than five gaps are positive.
    """
    gaps = series.gaps
    if np.count_nonzero(gaps) < 5:
        return np.nan
    return np.log(gaps.clip(gaps[gaps > 0].min() / 4)).std()


def on_grid(layout: Layout) -> float:
    """Return the share of positive gaps that are one step, if times lie on a grid such as days.

    The step is the shortest gap. The result is 0 if there is no grid, or fewer than ten such gaps.
    """
    gaps = layout.by_type(layout.series).gaps
    if np.count_nonzero(gaps) < 10 or layout.gaps:
        return 0
    steps = gaps[gaps > 0] / gaps[gaps > 0].min()
    single = steps < 1.11  # months differ in length by a tenth
    return single.mean() if all(single | np.isclose(steps, steps.round(), 0, 1e-6)) else 0
