"""Doubts about which rows have no event."""

import numpy as np

from carp.events.conventions import STATUS_NAMES, TYPE_NAMES, is_censoring_name
from carp.events.ledger import counted, quoted
from carp.events.names import stem
from carp.events.questions import Doubt, Question, Reading
from carp.events.roles import patterns
from carp.events.roles.case import NEARLY_ALL, Case, no_event

ALL_EVENTS = Reading("every row is an event", {"status": "none"})
LIFETIMES = Reading("each row is a unit, with its lifetime", {"unit": ["row"]})
ONE_SERIES = Reading("all rows are one series", {"unit": ["none"]})
MOST_STATES = 3  # such as failed, suspended and withdrawn


def absent_values(case: Case) -> Doubt:
    """A status, or `--censored`, that marks no row."""
    column, wanted = case.layout.status, case.options.censored
    if case.layout.censored or not (column or wanted) or not case.alone:
        return None
    if column is None:
        return Question(
            f"name the column that --censored is about with --status; the columns are "
            f"{quoted(case.survey.table.cells)}."
        )
    values = sorted(case.survey.labels(column)[1])
    if wanted:
        return Question(
            f"no row has {quoted(wanted)} in {column!r}. --censored can be {quoted(values)}."
        )
    if markers := patterns.markers(case.survey, [column], case.series):
        return _ask(case, column, markers[0])
    text = (
        f"every row was read as an event, as {column!r} holds only {quoted(values)}. Name any "
        "value that means no event with --censored."
    )
    return text if values[1:] else None


def unused_status(case: Case) -> Doubt:
    """A column that may be a status, in a table all of whose rows were taken as events."""
    layout = case.layout
    if layout.marks_censoring or layout.indicators or not case.is_open("status"):
        return None
    if markers := patterns.last_row_values(case):
        return _ask(case, markers[0].column, markers[0])
    columns = [x for x in (*case.labels, layout.terminal) if x and _may_be_status(case, x)]
    columns.sort(key=lambda x: (patterns.is_named(x), _contrast(case, x)))
    return _ask(case, columns[-1], None) if columns else None


def _contrast(case: Case, column: str) -> float:
    """How far the values of a column differ between the last rows of units and all rows."""
    codes, last = case.survey.labels(column)[0], case.series.last
    return abs(np.bincount(codes, last / last.sum() - 1 / len(last))).max()


def _may_be_status(case: Case, column: str) -> bool:
    survey, layout, censoring = case.survey, case.layout, is_censoring_name(column)
    if len(survey.words(column)) < 2 or case.describes_units(column):
        return False
    if column == layout.terminal:
        return not layout.kind
    named = censoring or stem(column) in {*STATUS_NAMES} - {*TYPE_NAMES}
    if (
        named
        and case.numeric
        and survey.levels(column) <= MOST_STATES
        and not case.is_told("type_column")
    ):
        return True
    daily = survey.is_flag(column) and (censoring or patterns.on_grid(case) >= NEARLY_ALL)
    return daily or bool(layout.start and (case.saying_no(column) or survey.levels(column) == 2))


def _ask(case: Case, column: str, marker: patterns.Marker | None) -> Question:
    """Which values of a column mean no event, the likeliest first."""
    values, no = sorted(case.survey.labels(column)[1]), case.saying_no(column)
    if marker and (marker.share == 1 or (not no and len(values) > 2)):
        no = marker.values
    elif is_censoring_name(column) or not no:
        # Under "censored" a 1 comes first, and so does S (suspended) before F (failed).
        backwards = is_censoring_name(column) or case.survey.holds(column) == "text"
        no = values[-1:] if backwards else values[:1]
    others = [x for x in values if x not in no]
    readings = [no_event(column, no), *[no_event(column, others)] * (len(others) == 1)]
    return Question(f"{column!r} may tell events from rows without one.", [*readings, ALL_EVENTS])


def gaps_in_reverse(case: Case) -> Doubt:
    """Gaps in which the row without an event is the first of its unit, and not the last."""
    if not (case.layout.gaps and case.is_open("newest_first")):
        return None
    series, censored = case.series, ~case.events & case.series.several
    first = -series.time == series.greatest(-series.time)
    if first[censored].sum() <= NEARLY_ALL * censored.sum():
        return None
    readings = (
        Reading("each unit's newest row comes first", {"newest_first": True}),
        Reading("each unit's oldest row comes first", {"newest_first": False}),
    )
    return Question("rows without an event come first, so the gaps may run backwards.", readings)


def censored_before_the_end(case: Case) -> Doubt:
    """Without intervals, a row with no event adds nothing unless it is the last of its unit."""
    layout, column, series = case.layout, case.layout.status, case.series
    inner = (~case.events & ~series.last & (series.time > 0)).sum()
    if column is None or layout.start or case.options.newest_first or not inner:
        return None
    text = f"{counted(inner, 'row')} without an event had later rows in the same unit"
    others = case.survey.among(column, case.events)
    censoring = is_censoring_name(column)
    inverted = len(others) == 1 and not case.is_told("censored")
    inverted &= censoring or all(series.last[case.events])
    asking = not case.told_follow_up and (case.is_open("unit") or "status" in case.found)
    if not (inverted or asking):
        return (
            f"{text}, and so ended no follow-up. If each ends a series of its own, name the column "
            "that tells them apart with --unit, or give --unit row if each row is a unit."
        )
    readings = [no_event(column, layout.censored), *[no_event(column, others)] * inverted]
    readings = readings[::-1] if censoring else readings  # under "censored", a 1 mostly is so
    if case.is_open("unit") and case.numeric:
        daily = patterns.on_grid(case) >= NEARLY_ALL
        units = (ONE_SERIES, LIFETIMES) if daily else (LIFETIMES, ONE_SERIES)
        readings = [reading.then(unit) for unit in units for reading in readings]
    return Question(f"{text}.", readings + [ALL_EVENTS] * ("status" in case.found))


def events_only_at_the_end(case: Case) -> Doubt:
    """A value that was read as an event, but that only last rows have, as a death does."""
    survey, layout, told = case.survey, case.layout, case.is_told("censored")
    columns = [x for x in (layout.status, layout.kind) if x and layout.status]
    for _, share, column, values in patterns.markers(survey, columns, case.series):
        events = survey.among(column, case.events)
        recurring = {*events} & {*survey.among(column, ~case.series.last)} - {*values}
        final = case.no_types([x for x in events if x not in recurring])
        text = f"only the last row of a unit has {quoted(final)} in {column!r}"
        # Where nothing recurs this is ordinary survival data, unless no unit at all is censored.
        if not {*final} & {*values} or (not recurring and (share < 1 or told)):
            continue
        if told or not recurring or column != layout.status:
            return (
                f"{text}, and it was read as an event. If it is a death that ends other events, "
                "name it with --terminal. If it is the end of follow-up, add it to --censored."
            )
        as_read = no_event(column, layout.censored)
        death = Reading(f"{final[0]!r} is a terminal event", {"terminal": final[0]})
        readings = no_event(column, [*layout.censored, *final]), as_read.then(death), as_read
        return Question(f"{text}, as happens with a death or the end of follow-up.", readings)
    return None
