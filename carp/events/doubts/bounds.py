"""Doubts about when each unit was new, and when its follow-up ended."""

import numpy as np

from carp.events.conventions import is_end_name, is_start_name
from carp.events.questions import Doubt, Question, Reading
from carp.events.roles import patterns
from carp.events.roles.case import Case

MEAN_GAPS = 3  # a unit's bound is seldom further than this many mean gaps from its events
NEW_AT_0 = Reading("units were new at time 0", {"time_zero": 0})


def unused_end(case: Case) -> Doubt:
    """Ask whether an unused column, with one time for each unit, is the end of its follow-up.

    Returns the question, or None.
    """
    # A status shows no ends if its rows without an event have no times.
    untimed = np.isnan(case.series.time[~case.events]).any()
    if (case.tells_ends and not untimed) or not case.options.is_open("end"):
        return None
    readings = [Reading(f"{x!r} is when follow-up ended", {"end": x}) for x in _bounds(case, 1)]
    no_end = Reading("follow-up ended at each unit's last event", {"end": "none"})
    text = "a column may hold the end of each unit's follow-up."
    return Question(text, [*readings, no_end]) if readings else None


def missing_time_zero(case: Case) -> Doubt:
    """Ask when the units were new, if a table records follow-up but gives no time zero.

    Without one, a fit loses the first event of each type in every unit. Where it does not ask, it
    may warn of a column of dates that could be the time zero. Returns the question, the warning or
    None.
    """
    start = case.start
    if not case.options.is_open("time_zero") or case.gaps:
        return None
    if start:
        lifetimes = case.numeric and not (case.is_told("start_column") or case.series.several.any())
        new = Reading(f"units were new at {start!r}", {"start_column": start})
        text = f"{start!r} may be the age at which each unit entered, or when it was new."
        late = lifetimes and start.values.any()
        return (
            Question(text, [new._replace(meaning="units entered late").then(NEW_AT_0), new])
            if late
            else None
        )
    columns = _bounds(case, -1)
    told = case.setting.told_follow_up or (case.indicators and case.is_told("types"))
    if (case.tells_ends or case.options.end is not None) and not told:
        zeros = [Reading(f"units were new at {x!r}", {"time_zero": x}) for x in columns]
        if case.numeric and not (case.series.time < 0).any():
            zeros.insert(sum(map(is_start_name, columns[:1])), NEW_AT_0)
        elif case.unit and not case.series.several.any():
            # With a row for each unit, a date may be when it entered, and a number its lifetime.
            zeros += [
                Reading(f"{x!r} is the lifetime", {"time_column": x}).then(NEW_AT_0)
                if x.is_plain
                else Reading(f"units were new at {x!r}", {"time_zero": x})
                for x in (case.survey.find(case.duration), *patterns.ranked_times(case))
                if x and x not in case.time
            ]
        unknown = Reading("their ages at the start are unknown", {"time_zero": "none"})
        text = "this is a follow-up table, but it does not say when its units were new."
        return Question(text, [*zeros, unknown]) if zeros else None
    if columns and not case.numeric:
        return f"if units were new at {columns[0]!r}, give that as --time-zero to fit first events."
    return None


def _bounds(case: Case, side: int) -> list[str]:
    """Return the columns that may be the units' ends (`side` 1) or their time zeros (-1).

    Each has one time for each unit, after its rows or before them, and the nearest come first. The
    dates and numbers in any table of units follow, since any of them may be meant.
    """
    series, found = case.series, {}
    for column in (x for x in case.free if x.is_measure and len(series.gaps)):
        values = side * column.values
        margins = (values - series.greatest(side * series.time))[np.isfinite(values)]
        varies = (values < series.greatest(values)).any()
        if varies or np.sum(margins > 0) <= 9 * np.sum(margins < 0):
            continue
        # A weight or an age may also exceed every time, but does not follow each unit's times.
        near = np.nanmedian(margins) <= MEAN_GAPS * series.gaps.mean() and series.unit.max() > 1
        near = near and (side > 0 or column.levels > 6)
        named = (is_end_name if side > 0 else is_start_name)(column)
        if column.is_plain == case.numeric and (named or near or column.holds != "number"):
            found[column] = np.nanmedian(margins)
    return sorted(found, key=found.__getitem__)[:2] + list(case.setting.unit_times)[:6]
