"""Guesses from the values, for the roles that options and conventions leave open.

A guess takes strong evidence, and the user is always warned of it. Weaker evidence is left to the
checks in `carp.events.doubts`.
"""

from itertools import combinations, permutations

import numpy as np

from carp.events.conventions import EVENT_WORDS, is_censoring_name, is_gap_name
from carp.events.ledger import quoted
from carp.events.roles import patterns
from carp.events.roles.layout import NEARLY_ALL, Finding, Layout, no_event
from carp.events.roles.survey import MOST_CODES, Column
from carp.model.copulas import MOST_TYPES

MOST_UNITS = 0.5  # the share of units that must end in a value for it to mark their ends
ONE_TYPE = {"type_column": "none"}


def interval(layout: Layout) -> Finding | None:
    """Guess `start_column` and `time_column`, if rows start where the row before stopped."""
    if layout.gaps or layout.options.start_column:
        return None
    for start, stop in permutations(layout.measures[: patterns.MOST_MEASURES], 2):
        possible = layout.time in ((), (stop,)) and patterns.follow_on(start, stop)
        least = max(2, layout.survey.size / 10)
        if possible and any(_links(start, stop, x) > least for x in patterns.groupings(layout)):
            reason = f"each row is an interval from {start!r} to {stop!r}"
            return Finding(
                {"start_column": start, "time_column": stop}, reason, {"start_column": "none"}
            )
    return None


def _links(start: Column, stop: Column, unit: tuple[Column, ...]) -> int:
    """How many rows start where the one before them in their unit stopped; 0 if rows overlap."""
    pauses = patterns.pauses(start, stop, unit)
    return np.sum(pauses == 0) if np.sum(pauses < 0) <= 0.05 * len(pauses) else 0


def time(layout: Layout) -> Finding | None:
    """Guess the `time_column` option: the column whose values look most like times of events."""
    if layout.time or not (ranked := patterns.ranked_times(layout)):
        return None
    best, other, *_ = *ranked, "COLUMN"
    return Finding({"time_column": best}, f"{best!r} holds the times", {"time_column": other})


def unit(layout: Layout) -> Finding | None:
    """Guess the `unit` option: the column, or pair, that best groups the rows into units.

    The evidence is intervals that join end to start, a value that only last rows have, or times
    that form a separate sequence in each group.
    """
    groups = patterns.groupings(layout)
    best = max(groups, key=lambda x: _evidence(layout, x)) if layout.time else ()
    reason = f"each {' and '.join(map(repr, best))} is a unit"
    return Finding({"unit": list(best)}, reason, {"unit": "none"}) if best else None


def _evidence(layout: Layout, group: tuple[Column, ...]) -> tuple[int, int]:
    """Score the columns in `group` as the unit, by two numbers of which higher is better.

    In a table of intervals, the first counts the rows that start where the previous one stopped.
    Otherwise it counts the units that end in a value which only last rows have, and is at least 1.
    The second is the number of groups if each has a separate sequence of times, and else 0.
    """
    if layout.start:
        return _links(layout.start, layout.time[0], group), 0
    if not group:
        return 1, 0
    least = NEARLY_ALL if group[1:] else MOST_UNITS
    closed = max(
        1, *(_marked(layout, group, x, least) for x in [layout.time, *[()] * layout.numeric])
    )
    column = group[0]
    several = column.levels > 2 or layout.kind or not layout.alone
    possible = (
        len(group) == 1 and column.recurs and several and not column.matching(layout.options.types)
    )
    separate = possible and not layout.status and patterns.separates_series(layout, column)
    return closed, column.levels if separate else 0


def _marked(
    layout: Layout, group: tuple[Column, ...], order: tuple[Column, ...], least: float = 0
) -> int:
    """Count the units that end in a value which only last rows have, in the best column for it.

    Rows are grouped into units by `group`, and sorted by `order` or else left as in the file. A
    column counts only if it marks a share of at least `least` of the units with several rows.
    """
    columns = [x for x in (layout.status, *layout.labels) if x not in group]
    found = patterns.markers(columns, layout.survey.series(group, order))
    return max((marker.units for marker in found if marker.share >= least), default=0)


def ticks(layout: Layout) -> Finding | None:
    """Guess the `types` option: indicator columns, of which nearly every event has exactly one."""
    if layout.options.type_column or not layout.alone:
        return None
    rows = (layout.events if layout.status else ~layout.series.last) & np.isfinite(
        layout.series.time
    )
    marks = {x: x.ticked[rows] for x in layout.labels if x.holds == "text" or x.levels <= 2}
    columns = [
        x for x in marks if 3 <= marks[x].sum() < rows.sum() and not layout.describes_units(x)
    ]
    for size in range(MOST_TYPES, 1, -1):
        for found in combinations(columns[:MOST_CODES], size):
            if np.mean(sum(marks[x] for x in found) == 1) >= 0.95:
                reason = f"the columns {quoted(found)} each mark a type"
                return Finding({"types": found}, reason, ONE_TYPE)
    return None


def gaps(layout: Layout) -> Finding | None:
    """Guess `gaps=True`: that each time is the gap since the previous row of its unit.

    The evidence is the column's name, or a value that ends units in the order of the file but not
    in the order of the times.
    """
    if layout.start or layout.event_end or not layout.numeric:
        return None
    misplaced = (layout.survey.series(layout.unit).last & ~layout.series.last).sum()
    timed, filed = (misplaced and _marked(layout, layout.unit, x) for x in (layout.time, ()))
    if is_gap_name(*layout.time) or max(timed, 2) < filed < 5 * misplaced:
        reason = f"{layout.time[0]!r} is the time since the previous row"
        return Finding({"gaps": True}, reason, {"gaps": False})
    return None


def status(layout: Layout) -> Finding | None:
    """Guess `status` and `censored` from a value that occurs only in the last rows of units."""
    wanted = layout.options.censored
    for marker in () if layout.indicators else patterns.last_row_values(layout):
        column = marker.column
        # A value that occurs only at time 0, such as "start", is no event either.
        opening = {*column.among()} - {*column.among(layout.series.time != 0)}
        values = column.matching(wanted) if wanted else layout.no_types([*marker.values, *opening])
        if values and (wanted or _marks_censoring(layout, marker)):
            meaning, options = no_event(column, values)
            return Finding(options, meaning, {"status": "none"})
    return None


def _marks_censoring(layout: Layout, marker: patterns.Marker) -> bool:
    """Whether values that occur only in the last rows of units (`marker`) seem to mean censored.

    Where a unit can have only one event, that too is in its last row. So the "yes" of a yes/no
    column does not count, unless the column is named like "censored".
    """
    units, share, column, values = marker
    named = patterns.is_named(column) or is_censoring_name(column) or column == layout.kind
    if patterns.is_worded(layout, marker):
        return named or units >= 3
    if len(column.words) != 2:
        return named and share >= MOST_UNITS
    yes = values == column.saying(EVENT_WORDS) and not is_censoring_name(column)
    return named and share >= NEARLY_ALL and not yes


def types(layout: Layout) -> Finding | None:
    """Guess the `type_column` option: the only column of a few words that recur among events.

    It must not vary among the rows with no event, as a covariate would.
    """
    if not layout.alone or layout.indicators or (layout.start and not layout.status):
        return None
    void = [x for x in patterns.possible_types(layout) if patterns.is_void_without_event(layout, x)]
    found = [x for x in void if x.holds == "text" and not x.is_flag]
    if len(found) != 1 or found[0].levels > MOST_TYPES or (layout.status and void[1:]):
        return None
    return Finding({"type_column": found[0]}, f"{found[0]!r} holds the types of event", ONE_TYPE)
