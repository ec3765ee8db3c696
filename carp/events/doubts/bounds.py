"""Doubts about when each unit was new, and when its follow-up ended."""

import numpy as np

from carp.events.conventions import is_end_name, is_start_name
from carp.events.questions import Doubt, Question, Reading
from carp.events.roles import patterns
from carp.events.roles.layout import Layout

MEAN_GAPS = 3  # a unit's bound is seldom further than this many mean gaps from its events
NEW_AT_0 = Reading("units were new at time 0", {"time_zero": 0})


def unused_end(layout: Layout) -> Doubt:
    """Ask whether an unused column, with one time for each unit, is the end of its follow-up.

    Returns the question, or None.
    """
    # A status shows no ends if its rows without an event have no times.
    untimed = np.isnan(layout.series.time[~layout.events]).any()
    if (layout.tells_ends and not untimed) or not layout.options.is_open("end"):
        return None
    readings = [Reading(f"{x!r} is when follow-up ended", {"end": x}) for x in _bounds(layout, 1)]
    no_end = Reading("follow-up ended at each unit's last event", {"end": "none"})
    text = "a column may hold the end of each unit's follow-up."
    return Question(text, [*readings, no_end]) if readings else None


def missing_time_zero(layout: Layout) -> Doubt:
    """Ask when the units were new, if a table records follow-up but gives no time zero.

    Without one, a fit loses the first event of each type in every unit. Where it does not ask, it
    may warn of a column of dates that could be the time zero. Returns the question, the warning or
    None.
    """
    start = layout.start
    if not layout.options.is_open("time_zero") or layout.gaps:
        return None
    if start:
        lifetimes = layout.numeric and not (
            layout.is_told("start_column") or layout.series.several.any()
        )
        new = Reading(f"units were new at {start!r}", {"start_column": start})
        text = f"{start!r} may be the age at which each unit entered, or when it was new."
        late = lifetimes and start.values.any()
        return (
            Question(text, [new._replace(meaning="units entered late").then(NEW_AT_0), new])
            if late
            else None
        )
    columns = _bounds(layout, -1)
    told = layout.setting.told_follow_up or (layout.indicators and layout.is_told("types"))
    if (layout.tells_ends or layout.options.end is not None) and not told:
        zeros = [Reading(f"units were new at {x!r}", {"time_zero": x}) for x in columns]
        if layout.numeric and not (layout.series.time < 0).any():
            zeros.insert(sum(map(is_start_name, columns[:1])), NEW_AT_0)
        elif layout.unit and not layout.series.several.any():
            # With a row for each unit, a date may be when it entered, and a number its lifetime.
            zeros += [
                Reading(f"{x!r} is the lifetime", {"time_column": x}).then(NEW_AT_0)
                if x.is_plain
                else Reading(f"units were new at {x!r}", {"time_zero": x})
                for x in (layout.duration, *patterns.ranked_times(layout))
                if x and x not in layout.time
            ]
        unknown = Reading("their ages at the start are unknown", {"time_zero": "none"})
        text = "this is a follow-up table, but it does not say when its units were new."
        return Question(text, [*zeros, unknown]) if zeros else None
    if columns and not layout.numeric:
        return f"if units were new at {columns[0]!r}, give that as --time-zero to fit first events."
    return None


def _bounds(layout: Layout, side: int) -> list[str]:
    """Return the columns that may be the units' ends (`side` 1) or their time zeros (-1).

    Each has one time for each unit, after its rows or before them, and the nearest come first. The
    dates and numbers in any table of units follow, since any of them may be meant.
    """
    series, found = layout.series, {}
    for column in (x for x in layout.free if x.is_measure and len(series.gaps)):
        values = side * column.values
        margins = (values - series.greatest(side * series.time))[np.isfinite(values)]
        varies = (values < series.greatest(values)).any()
        if varies or np.sum(margins > 0) <= 9 * np.sum(margins < 0):
            continue
        # A weight or an age may also exceed every time, but does not follow each unit's times.
        near = np.nanmedian(margins) <= MEAN_GAPS * series.gaps.mean() and series.unit.max() > 1
        near = near and (side > 0 or column.levels > 6)
        named = (is_end_name if side > 0 else is_start_name)(column)
        if column.is_plain == layout.numeric and (named or near or column.holds != "number"):
            found[column] = np.nanmedian(margins)
    return sorted(found, key=found.__getitem__)[:2] + list(layout.setting.unit_times)[:6]
