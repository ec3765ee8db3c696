"""Doubts about which rows have no event."""

from carp.events.conventions import is_censoring_name, suggests_status
from carp.events.ledger import counted, quoted
from carp.events.questions import Doubt, Question, Reading
from carp.events.roles import patterns
from carp.events.roles.layout import NEARLY_ALL, Layout, no_event
from carp.events.roles.survey import Column

ALL_EVENTS = Reading("every row is an event", {"status": "none"})
LIFETIMES = Reading("each row is a unit, with its lifetime", {"unit": ["row"]})
ONE_SERIES = Reading("all rows are one series", {"unit": ["none"]})
FEWEST_ROWS = 10  # before the last rows of units, to show a pattern in them
MOST_STATES = 3  # such as failed, suspended and withdrawn


def absent_values(layout: Layout) -> Doubt:
    """Ask or warn if no row is censored, although there is a status column or `--censored`.

    Returns the question, the warning or None.
    """
    column, wanted = layout.status, layout.options.censored
    if layout.censored or not (column or wanted) or not layout.alone:
        return None
    column = column or layout.kind
    if column is None:
        return Question("name the column that --censored is about with --status.")
    values = quoted(sorted(column.names))
    if wanted:
        return Question(f"no row has {quoted(wanted)} in {column!r}. --censored can be {values}.")
    if markers := patterns.markers([column], layout.series):
        return _ask(layout, column, markers[0])
    text = f"every row was read as an event, as {column!r} holds only {values}."
    return f"{text} Name any that means no event with --censored." if column.levels > 1 else None


def unused_status(layout: Layout) -> Doubt:
    """Ask whether a column marks censored rows, if every row was taken as an event.

    Returns the question, or None if no column looks like a status.
    """
    if layout.marks_censoring or layout.indicators or not layout.options.is_open("status"):
        return None
    if markers := patterns.last_row_values(layout):
        return _ask(layout, markers[0].column, markers[0])
    columns = [x for x in (*layout.labels, layout.terminal) if x and _may_be_status(layout, x)]
    columns.sort(key=lambda x: (suggests_status(x), patterns.is_named(x)))
    return _ask(layout, columns[-1], None) if columns else None


def _may_be_status(layout: Layout, column: Column) -> bool:
    """Whether a column of a few values may tell events from censored rows.

    The evidence is its name, a type such as 0 or "suspended" in a table of lifetimes, or that it
    looks like yes and no in a table of intervals or of regularly spaced rows.
    """
    censoring = is_censoring_name(column)
    if len(column.words) < 2 or layout.describes_units(column):
        return False
    if column == layout.terminal:
        return not layout.kind
    if column == layout.kind and layout.saying_no(column) and not layout.series.several.any():
        return True
    if (
        suggests_status(column)
        and layout.numeric
        and column.levels <= MOST_STATES
        and not layout.is_told("type_column")
    ):
        return True
    daily = column.is_flag and (censoring or patterns.on_grid(layout) >= NEARLY_ALL)
    return daily or bool(layout.start and (layout.saying_no(column) or len(column.names) == 2))


def _ask(layout: Layout, column: Column, marker: patterns.Marker | None) -> Question:
    """Return a question that asks which values of a column mean no event, the likeliest first.

    `marker` holds any of its values that occur only in the last rows of units.
    """
    values, no = sorted(column.names), layout.saying_no(column)
    if marker and (marker.share == 1 or (not no and len(values) > 2)):
        no = marker.values
    elif is_censoring_name(column) or not no:
        # Under "censored" a 1 comes first, and so does S (suspended) before F (failed).
        backwards = is_censoring_name(column) or column.holds == "text"
        no = values[-1:] if backwards else values[:1]
    others = [[x] for x in values if [x] != no and len(values) <= MOST_STATES]
    readings = [no_event(column, x) for x in (no, *others)]
    return Question(f"{column!r} may tell events from rows without one.", [*readings, ALL_EVENTS])


def second_status(layout: Layout) -> Doubt:
    """Ask whether another yes/no column marks the events, and the status only how units ended.

    Only an inferred status is checked. With no such column, it warns if the status never changes
    within a unit. Returns the question, the warning or None.
    """
    status, inner = layout.status, ~layout.series.last
    if status is None or "status" not in layout.found or inner.sum() < FEWEST_ROWS:
        return None
    of_units = layout.describes_units(status)
    for column in layout.labels if of_units or not any(layout.events[inner]) else ():
        if column.is_flag and column.ticked[inner].mean() >= NEARLY_ALL:
            other = no_event(column, layout.saying_no(column))
            death = other.then(Reading(f"{status!r} marks a terminal event", {"terminal": status}))
            readings = [no_event(status, layout.censored), death, other]
            text = f"{column!r} may mark the events, and {status!r} only how each unit ended."
            return Question(text, readings[::-1] if of_units else readings)
    text = f"{status!r} never changes within a unit, yet was read as the status of each row."
    return (
        f"{text} If another column marks the events, name it with --status." if of_units else None
    )


def unused_deaths(layout: Layout) -> Doubt:
    """Warn of an unused yes/no column, such as `death`, that says yes only in units' last rows.

    It may mark a terminal event. Returns the warning, or None.
    """
    flags = [x for x in layout.labels if layout.status and x.is_flag and suggests_status(x)]
    for column in (x for x in flags if not any(x.ticked & ~layout.series.last)):
        return (
            f"only last rows have {column!r}, which was not used, so such units count as censored. "
            f"If it marks an event that ends a unit, give --terminal {column!r}."
        )
    return None


def types_in_status(layout: Layout) -> Doubt:
    """Warn that a status column's values were read as types, though some may mean no event.

    "running" and 9 are examples. Returns the warning, or None.
    """
    if not layout.kind or layout.kind != layout.status or not suggests_status(layout.kind):
        return None
    if layout.is_told("censored") or layout.options.types:
        return None
    return (
        f"{quoted(layout.kind.among(layout.events))} in {layout.kind!r} were each read as a type "
        "of event. List every value that means no event in --censored, and any that means unknown "
        "in --missing."
    )


def gaps_in_reverse(layout: Layout) -> Doubt:
    """Ask whether gaps are listed newest first, if the censored rows come first in their units.

    Returns the question, or None.
    """
    if not (layout.gaps and layout.options.is_open("newest_first")):
        return None
    series, censored = layout.series, ~layout.events & layout.series.several
    first = -series.time == series.greatest(-series.time)
    if first[censored].sum() <= NEARLY_ALL * censored.sum():
        return None
    readings = (
        Reading("each unit's newest row comes first", {"newest_first": True}),
        Reading("each unit's oldest row comes first", {"newest_first": False}),
    )
    return Question("rows without an event come first, so the gaps may run backwards.", readings)


def censored_before_the_end(layout: Layout) -> Doubt:
    """Ask or warn if censored rows come before the last row of their unit.

    Without a start column such a row ends no follow-up, so the status, the unit or the times may
    have been misread. Returns the question, the warning or None.
    """
    column, series = layout.status, layout.series
    inner = (~layout.events & ~series.last & (series.time > 0)).sum()
    if column is None or layout.start or layout.options.newest_first or not inner:
        return None
    text = f"{counted(inner, 'row')} without an event came before later rows of the same series"
    others = column.among(layout.events)
    censoring = is_censoring_name(column)
    inverted = len(others) == 1 and not layout.is_told("censored")
    inverted &= censoring or all(series.last[layout.events])
    pooled = layout.options.is_open("unit")
    asking = not layout.setting.told_follow_up and (
        pooled or ("status" in layout.found and not layout.gaps)
    )
    if not (inverted or asking):
        if layout.gaps:
            return (
                f"{text}. Each such censored gap was added to its unit's next gap, as if the wait "
                "for an event had gone on. If each row is a lifetime of its own, give --unit row."
            )
        return (
            f"{text}, and so ended no follow-up. If each ends a series of its own, name the column "
            "that tells them apart with --unit, or give --unit row if each row is a unit."
        )
    readings = [no_event(column, layout.censored), *[no_event(column, others)] * inverted]
    readings = readings[::-1] if censoring else readings  # under "censored", a 1 mostly is so
    if pooled and layout.numeric:
        readings = [reading.then(unit) for unit in (LIFETIMES, ONE_SERIES) for reading in readings]
    elif layout.numeric and not (layout.gaps or inverted):
        readings.append(readings[0].then(Reading("the times are gaps", {"gaps": True})))
    return Question(f"{text}.", readings + [ALL_EVENTS] * ("status" in layout.found))


def events_only_at_the_end(layout: Layout) -> Doubt:
    """Ask or warn if a value that was read as an event occurs only in the last rows of units.

    It may be a terminal event, or the end of follow-up. Returns the question, the warning or None.
    """
    told = layout.is_told("censored")
    columns = (layout.status, layout.kind) if layout.status else ()
    for _, share, column, values in patterns.markers(columns, layout.series):
        events = column.among(layout.events)
        recurring = {*events} & {*column.among(~layout.series.last)} - {*values}
        final = layout.no_types([x for x in events if x not in recurring])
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
