"""Doubts about the time: its column, its intervals, and whether it holds gaps."""

import numpy as np

from carp.events.ledger import quoted
from carp.events.questions import Doubt, Question, Reading
from carp.events.roles import patterns
from carp.events.roles.layout import Layout
from carp.events.roles.survey import Array, Column

FEWEST_STEPS = 4  # fewer show no order
DISORDER = 0.15  # numbers are unsorted if this share of them falls, and this share rises
ENOUGH_TO_TELL = 40  # rows, to tell gaps from shuffled times by their distribution
GAPS_OR_TIMES = (
    Reading("it is the time since the previous row", {"gaps": True}),
    Reading("it is when each event happened", {"gaps": False}),
)


def _as_time(column: Column) -> Reading:
    """Return the answer to offer the user in which this column holds the times of events."""
    return Reading(f"{column!r} holds the times", {"time_column": column})


def several_times_in_a_row(layout: Layout) -> Doubt:
    """Ask whether several columns hold times of events, although only one was taken.

    They may be numbered, as time1 and time2 are, or there may be one for each type. Returns the
    question, or None.
    """
    time = layout.time[0]
    if layout.is_told("time_column") or layout.tells_ends or not layout.alone:
        return None
    columns = [x for x in layout.survey.columns if x in (time, *layout.free) and x.is_measure]
    guessed = layout.is_guessed("time_column")
    for prefix in (x[:-1] for x in columns if x.endswith("1")):
        found = [x for x in columns if x.removeprefix(prefix).isdecimal()]
        if found[1:] and (guessed or time in found or found[2:]) and _rise(found, axis=0):
            wide = Reading(f"each row is a unit, with times in {prefix}*", {"wide": f"{prefix}*"})
            return Question(f"{quoted(found)} may all hold times.", [wide, _as_time(time)])
    if guessed and 1 < len(columns) == len(layout.survey.columns) and _rise(columns, axis=1):
        each = Reading("each type has a column of times", {"types": columns})
        return Question("every column may hold times of events.", [each, _as_time(time)])
    return None


def _rise(columns: list[Column], axis: int) -> bool:
    """Whether values never fall from column to column (`axis` 0), or from row to row (1)."""
    return not (np.diff([x.values for x in columns], axis=axis) < 0).any()


def rival_times(layout: Layout) -> Doubt:
    """Ask which column is the time, if another looks as much like it as the one inferred.

    Returns the question, or None.
    """
    time = layout.time[0]
    if "time_column" not in layout.found or layout.time[1:] or layout.start or layout.event_end:
        return None
    ranked = patterns.ranked_times(layout)
    if (own := ranked.pop(time, None)) is None:
        return None
    rivals = [x for x in ranked if ranked[x] == own and layout.is_guessed("time_column")]
    if not own.varies:
        order = [*[x for x in ranked if ranked[x].varies and any(ranked[x][1:])][:2], time]
    else:
        unsorted = not (own.runs or own.dated)
        order = [
            time,
            *rivals,
            *(x for x in ranked if unsorted and ranked[x].runs and ranked[x].varies),
        ][:3]
    text = "no column is clearly the time of the events."
    return Question(text, map(_as_time, order)) if order[1:] else None


def doubtful_intervals(layout: Layout) -> Doubt:
    """Ask whether inferred start and stop columns bound follow-up, or the events themselves.

    It asks if the intervals never join end to start, or if nothing says which rows have an event.
    Returns the question, or None.
    """
    start, stop = layout.start, layout.time[0]
    if start is None or layout.is_told("start_column"):
        return None
    pauses = patterns.pauses(start, stop, layout.unit)
    apart = len(pauses) > FEWEST_STEPS and all(pauses > 0)
    marked = layout.marks_censoring or layout.is_told("time_column")
    if not apart and (marked or patterns.last_row_values(layout)):
        return None
    readings = (
        Reading(
            f"each row is follow-up from {start!r} to any event at {stop!r}",
            {"start_column": start, "time_column": stop},
        ),
        Reading(
            f"each row is an event at {start!r} that lasts until {stop!r}",
            {"time_column": start, "end_column": stop},
        ),
    )
    return Question(f"{start!r} and {stop!r} may bound either follow-up or events.", readings)


def unsorted_numbers(layout: Layout) -> Doubt:
    """Ask whether numeric times that go up and down from row to row are really gaps.

    It only warns if they look like times in shuffled rows. Returns the question, the warning or
    None.
    """
    times = layout.series.time
    if layout.start or layout.event_end or not (layout.options.is_open("gaps") and layout.numeric):
        return None
    by_row = layout.survey.series(layout.unit)
    unsorted = all(_is_unsorted(x.changes(times)) for x in (by_row, layout.by_type(by_row)))
    # Rows without an event that are the latest of their units show that these are times.
    if not unsorted or (times < 0).any() or not layout.events.all():
        return None
    text = f"the rows are not in the order of {layout.time[0]!r}"
    if not _look_shuffled(layout):
        return Question(f"{text}, so it may hold gaps rather than times.", GAPS_OR_TIMES)
    return (
        f"{text}, which was read as the time of each event. Confirm that with --no-gaps. If it is "
        "the time since the previous row, give --gaps."
    )


def _is_unsorted(changes: Array) -> bool:
    """Whether enough changes go each way for the values to be in no order."""
    rarer = min(np.sum(changes < 0), np.sum(changes > 0))
    return len(changes) >= FEWEST_STEPS and int(rarer) >= DISORDER * len(changes)


def _look_shuffled(layout: Layout) -> bool:
    """Whether unsorted numbers look like times of events in shuffled rows, and not like gaps.

    Several units must have their rows interleaved. In a single unit, the numbers must be spread
    evenly, or have regular gaps once sorted.
    """
    series = layout.series
    if series.unit.any():
        return np.count_nonzero(np.diff(series.unit)) > 1.1 * series.unit.max()
    times = np.sort(series.time[np.isfinite(series.time)])
    distance = abs((times - times[0]) / np.ptp(times) - np.linspace(0, 1, len(times))).max()
    critical = max(1.36 / len(times) ** 0.5, 0.1)  # of Kolmogorov's test at the 5% level
    even = len(times) >= ENOUGH_TO_TELL and distance < critical
    return even or patterns.irregularity(layout.by_type(series)) < patterns.REGULAR


def rising_gaps(layout: Layout) -> Doubt:
    """Ask whether numbers that were taken for gaps are really times, if they never fall.

    Returns the question, or None.
    """
    changes = layout.series.changes(layout.time[0].values)
    if "gaps" not in layout.found or len(changes) < 2 * FEWEST_STEPS or changes.min() < 0:
        return None
    text = f"{layout.time[0]!r} is named as a gap, but rises from row to row as a time does."
    return Question(text, GAPS_OR_TIMES)
