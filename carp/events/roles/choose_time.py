"""The time of each row: an instant, one end of an interval, or a gap."""

from dataclasses import replace

import numpy as np

from carp.errors import InputError
from carp.events.columns.event_times import read_times
from carp.events.ledger import Ledger
from carp.events.names import (
    STATUS_NAMES,
    TIME_NAMES,
    is_end_name,
    is_gap_name,
    stem,
    unit_in,
    usual,
    words,
)
from carp.events.questions import Reading
from carp.events.roles.choose_clock import ask_for_time, choose_clock
from carp.events.roles.decision import BY_NAME, Decision
from carp.events.roles.evidence import endings, order, series
from carp.events.roles.evidence.intervals import Pair, find_pairs
from carp.events.roles.evidence.survey import Series
from carp.events.roles.evidence.time_columns import likely_times, named_time


def find_time(case: Decision) -> None:
    """The time of each row, and the other end of its interval if it has one."""
    options, layout, survey = case.options, case.layout, case.survey
    told = bool(options.time_column or options.date_column)
    time = named_time(case.table, case.free, options)
    pair = None if layout.gaps or len(time) > 1 or layout.event_end else _pair(case, time, told)
    if pair and _settle(case, pair, time, told):
        return
    if time and not told and len(time) == 1:
        time = _plausible(case, time[0])
    layout.time = time
    if not told and len(time) > 1 and not options.gaps:
        layout.reasons["time"] = BY_NAME
    elif not told:
        column, reason = choose_clock(case, time[0] if time else None)
        case.take("time", reason, time=[column])
    time = layout.time
    if layout.start in time:
        raise InputError("--start-column and --time-column must name different columns.")
    if not told and layout.unit and case.free and case.series.fixes(survey.values(*time)):
        others = likely_times(case.table, case.free)
        raise ask_for_time(case, f"{time[0]!r} never changes within a unit.", others)


def _plausible(case: Decision, guess: str) -> list[str]:
    """The guess, unless it is a number with no usual name that has another part to play."""
    layout, survey = case.layout, case.survey
    if stem(guess) in TIME_NAMES or survey.holds(guess) != "number":
        return [guess]
    if guess in case.covariates:
        rest = named_time(
            case.table, [x for x in case.free if x not in case.covariates], case.options
        )
        return _plausible(case, rest[0]) if rest else []
    rows = survey.in_file_order(survey.units(layout.unit))
    if layout.duration and endings.is_counter(survey, guess, rows):
        case.set_aside.add(guess)
        return []
    return [guess] if unit_in(guess) or guess in likely_times(case.table, case.free) else []


def _pair(case: Decision, time: list[str], told: bool) -> Pair | None:
    layout, survey = case.layout, case.survey
    columns = [x for x in case.free if x not in case.covariates] + layout.roles.get("start", [])
    if sum(map(survey.is_measure, columns)) < 2:
        return None
    units = [tuple(layout.unit)]
    if case.seek_unit:
        units += series.candidates(survey, case.free)
    for pair in find_pairs(survey, columns, units):
        usable = layout.start in (None, pair.start) and (not told or time[0] in pair[:2])
        named = is_end_name(pair.stop) and pair.start in (time or [pair.start])
        of_times = time == [pair.start] or (not time and survey.is_dated(pair.start))
        if usable and (
            layout.start or pair.follow_on or named or (of_times and pair.unit is not None)
        ):
            within = Series(survey.units(pair.unit or layout.unit), survey.values(pair.start))
            # The end of a unit's watch recurs in its rows, as the ends of events do not.
            starts, stops = (len(np.unique(survey.values(x))) for x in pair[:2])
            own = layout.start or pair.follow_on or stops >= 0.9 * starts
            if own and not any(within.fixes(survey.values(x)) for x in pair[:2]):
                return pair
    return None


def _settle(case: Decision, pair: Pair, time: list[str], told: bool) -> bool:
    """Take a pair as intervals of watching or as events with an end; False if as neither."""
    layout, survey, (start, stop) = case.layout, case.survey, pair[:2]
    unit = list(pair.unit or layout.unit)
    within = Series(survey.units(unit), survey.values(stop))
    others = [x for x in (*case.free, layout.kind) if x and x not in (start, stop, *unit)]
    flags = [x for x in others if endings.is_flag(survey, x)]
    marked = bool(layout.status or case.options.censored or usual(flags, STATUS_NAMES))
    marked |= bool(layout.indicators)
    marked |= any(x.share >= 0.5 for x in endings.find_markers(survey, others, within))
    watched = Reading(
        f"each row is a stretch of watching from {start!r} to any event at {stop!r}",
        {"start_column": start, "time_column": stop},
    )
    lasting = Reading(
        f"each row is an event at {start!r} that lasts until {stop!r}",
        {"time_column": start, "end_column": stop},
    )
    at_start = told and time == [start]
    if layout.start or (pair.follow_on and not at_start):
        rival = bool(time) and survey.is_dated(time[0]) != survey.is_dated(stop)
        if rival and not layout.start:
            other = Reading(f"{time[0]!r} holds the times", {"time_column": time[0]})
            raise case.question("two columns could hold the times.", other, watched)
        if not (layout.start or marked or told):
            raise case.question(f"{start!r} and {stop!r} form intervals.", watched, lasting)
        reason = "each row stops where the next starts" if pair.links else "the end of each row"
        if not layout.start:
            layout.reasons["start"] = f"it forms intervals with {stop!r}"
        layout.time, layout.start = [stop], start
        if not told:
            layout.reasons["time"] = reason
        if case.seek_unit and pair.unit is not None:
            case.take("unit", "its rows' intervals follow one another", unit=unit)
            case.seek_unit = False
        if layout.duration and not case.options.duration_column:
            lengths = survey.values(stop) - survey.values(start)
            if _proportional(survey.values(layout.duration), lengths):
                layout.duration = None  # it would give away when the interval ends
        return True
    if told and not at_start:
        return False
    if not told and marked and not layout.indicators and pair.unit is not None:
        raise case.question(f"{start!r} and {stop!r} form intervals.", watched, lasting)
    if not time and not is_end_name(stop):
        raise case.question(f"{start!r} and {stop!r} form intervals.", lasting, watched)
    if case.options.duration_column or (layout.duration and not is_end_name(stop)):
        return False
    if is_end_name(stop):
        case.take("event_end", BY_NAME, event_end=stop, time=[start])
        if not told:
            layout.reasons["time"] = f"the start of what {stop!r} ends"
        return True
    if survey.is_dated(stop) and not {"updated", "entered"} & set(words(stop)):
        case.ledger.warn(
            f"{case.table.name}: if {stop!r} is when each event ended, --end-column {stop!r} "
            "gives their durations."
        )
    return False


def find_gaps(case: Decision) -> None:
    layout, survey = case.layout, case.survey
    if case.options.gaps is not None or layout.start or layout.event_end or not case.numeric:
        return
    by_time = case.series
    by_row = survey.in_file_order(by_time.unit)
    columns = [x for x in (layout.status, layout.kind, *case.free) if x]
    timed, filed = (
        max((x.units for x in endings.find_markers(survey, columns, y)), default=0)
        for y in (by_time, by_row)
    )
    if filed > max(timed, 2) and (by_row.last & ~by_time.last).sum() > filed / 5:
        return case.take("time", "gaps: a unit's last row often has no latest time", gaps=True)
    if timed >= 3:
        return None
    counted = any(endings.is_counter(survey, x, by_row) for x in case.free)
    time = layout.time[0]
    unsorted = order.look_like_gaps(by_time.unit, case.kinds, by_time.time, counted=counted)
    if (is_gap_name(time) or unsorted) and not _are_timestamps(case):
        raise case.question(
            f"{time!r} may hold gaps rather than times.",
            Reading(f"{time!r} is the time since the previous row", {"gaps": True}),
            Reading(f"{time!r} is when each event happened", {"gaps": False}),
        )
    return None


def _are_timestamps(case: Decision) -> bool:
    """Whether the numbers are Unix times, spreadsheet dates or the like."""
    table = replace(case.table, cells=case.table.cells[case.layout.time].copy())
    return read_times(table, case.layout, case.options, Ledger()).dated


def _proportional(first: np.ndarray, second: np.ndarray) -> bool:
    ratio = first[second > 0] / second[second > 0]
    return bool(len(ratio)) and bool(np.mean(abs(ratio / np.nanmedian(ratio) - 1) < 0.02) > 0.8)
