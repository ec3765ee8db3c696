"""Guesses from the values, for the roles that options and conventions leave open.

A guess takes strong evidence, and the user is always warned of it. Weaker evidence is left to the
checks in `carp.events.doubts`.
"""

from itertools import combinations, permutations

import numpy as np

from carp.events.conventions import EVENT_WORDS, is_censoring_name, is_gap_name
from carp.events.ledger import quoted
from carp.events.roles import patterns
from carp.events.roles.case import NEARLY_ALL, Case, Finding, no_event
from carp.events.roles.clocks import MOST_RIVALS, ranked_times
from carp.events.roles.survey import MOST_CODES
from carp.model.copulas import MOST_TYPES

MOST_UNITS = 0.5  # the share of units that must end in a value for it to mark their ends


def interval(case: Case) -> Finding | None:
    """Two columns such that a row starts where its unit's previous row stopped."""
    survey, layout = case.survey, case.layout
    if layout.gaps or not case.is_open("start_column"):
        return None
    measures = [*layout.time, *filter(survey.is_measure, case.free)][:MOST_RIVALS]
    for start, stop in permutations(measures, 2):
        if layout.time in ((), (stop,)) and patterns.follow_on(survey, start, stop):
            groups = patterns.groupings(case, start, stop)
            if any(
                patterns.links(survey, start, stop, x) > max(2, survey.size / 10) for x in groups
            ):
                options = {"start_column": start, "time_column": stop}
                reason = f"each row is an interval from {start!r} to {stop!r}"
                return Finding(options, reason, {"start_column": "none"})
    return None


def time(case: Case) -> Finding | None:
    """The column that runs most like a clock."""
    ranked = [] if case.layout.time else list(ranked_times(case))
    if not ranked:
        return None
    undo = {"time_column": [*ranked, "COLUMN"][1]}
    return Finding({"time_column": ranked[0]}, f"{ranked[0]!r} holds the times", undo)


def unit(case: Case) -> Finding | None:
    """The grouping in which intervals follow on, a value marks last rows, or series show."""
    survey, layout, start = case.survey, case.layout, case.layout.start
    groups = patterns.groupings(case) if layout.time else [()]
    if start and layout.time:
        best = max(groups, key=lambda x: patterns.links(survey, start, layout.time[0], x))
    else:
        best = max(groups, key=lambda x: _units_closed(case, x))
    if not best and not start:
        typed = layout.kind or not case.alone
        singles = [x for x in groups if len(x) == 1 and (typed or survey.levels(*x) > 2)]
        singles = [x for x in singles if not survey.matching(*x, case.options.types)]
        shown = [x for x in singles if patterns.sign_of_series(case, *x)]
        best = max(shown, key=lambda x: survey.levels(*x), default=())
    reason = f"each {' and '.join(map(repr, best))} is a unit"
    return Finding({"unit": list(best)}, reason, {"unit": "none"}) if best else None


def _units_closed(case: Case, group: tuple[str, ...]) -> int:
    """How many units of a grouping end in a value that no earlier row has."""
    if not group:
        return 1
    least = NEARLY_ALL if group[1:] else MOST_UNITS
    orders = (case.layout.time, ()) if case.numeric else (case.layout.time,)
    return max(_marked(case, group, order, least) for order in orders)


def _marked(case: Case, group: tuple[str, ...], order: tuple[str, ...], least: float = 0) -> int:
    columns = [x for x in (case.layout.status, *case.labels) if x and x not in group]
    found = patterns.markers(case.survey, columns, case.survey.series(group, order))
    return max((marker.units for marker in found if marker.share >= least), default=0)


def ticks(case: Case) -> Finding | None:
    """Columns of which exactly one is ticked in every row, except perhaps a unit's last."""
    survey = case.survey
    if not (case.alone and case.is_open("type_column")):
        return None
    rows = case.events if case.layout.status else ~case.series.last
    columns = [x for x in case.labels if survey.holds(x) == "text" or survey.levels(x) <= 2]
    marks = {x: survey.ticked(x)[rows] for x in columns if not case.describes_units(x)}
    columns = [x for x in marks if 3 <= marks[x].sum() < rows.sum()][:MOST_CODES]
    for size in range(MOST_TYPES, 1, -1):
        for found in combinations(columns, size):
            if np.mean(sum(map(marks.__getitem__, found)) == 1) >= 0.95:
                reason = f"the columns {quoted(found)} each mark a type"
                return Finding({"types": list(found)}, reason, {"type_column": "none"})
    return None


def gaps(case: Case) -> Finding | None:
    """Gaps, by the name of a guessed time, or as the row that ends a unit is not its latest."""
    layout = case.layout
    if layout.start or layout.event_end or not case.numeric:
        return None
    misplaced = (case.survey.series(layout.unit).last & ~case.series.last).sum()
    timed, filed = (misplaced and _marked(case, layout.unit, x) for x in (layout.time, ()))
    if is_gap_name(*layout.time) or max(timed, 2) < filed < 5 * misplaced:
        reason = f"{layout.time[0]!r} is the time since the previous row"
        return Finding({"gaps": True}, reason, {"gaps": False})
    return None


def status(case: Case) -> Finding | None:
    """A value that only the last rows of units have, if its name or its column's suggests so."""
    if case.layout.indicators or not case.layout.time:
        return None
    for marker in patterns.last_row_values(case):
        # A value that occurs only at time 0, such as "start", is no event either.
        later = case.survey.among(marker.column, case.series.time != 0)
        opening = [x for x in case.survey.among(marker.column) if x not in later]
        values = case.no_types(marker.values + opening * case.numeric)
        if case.options.censored:
            values = case.survey.matching(marker.column, case.options.censored)
        if values and (case.options.censored or _marks_censoring(case, marker)):
            meaning, options = no_event(marker.column, values)
            return Finding(options, meaning, {"status": "none"})
    return None


def _marks_censoring(case: Case, marker: patterns.Marker) -> bool:
    """Where a unit can have only one event, that too is in its last row. So a "yes" never does."""
    said, censoring = case.survey.words(marker.column), is_censoring_name(marker.column)
    named = patterns.is_named(marker.column) or censoring or marker.column == case.layout.kind
    if patterns.is_worded(case, marker):
        return named or marker.units >= 3
    if len(said) != 2:
        return named and marker.share >= MOST_UNITS
    yes = said.get(marker.values[0]) in EVENT_WORDS and not censoring
    return named and marker.share >= NEARLY_ALL and not yes


def types(case: Case) -> Finding | None:
    """The only column of a few recurring words, which say nothing in a row with no event."""
    survey, layout = case.survey, case.layout
    if not case.alone or layout.indicators or (layout.start and not layout.status):
        return None
    void = [x for x in patterns.possible_types(case) if patterns.is_void_without_event(case, x)]
    found = [x for x in void if survey.holds(x) == "text" and not survey.is_flag(x)]
    if len(found) != 1 or survey.levels(*found) > MOST_TYPES or (layout.status and void[1:]):
        return None
    reason = f"{found[0]!r} holds the types of event"
    return Finding({"type_column": found[0]}, reason, {"type_column": "none"})
