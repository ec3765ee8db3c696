"""Doubts about columns of labels, which may name units or types, or may count events."""

import numpy as np

from carp.events.conventions import TYPE_NAMES, is_count_name, is_identifier, usual
from carp.events.doubts.censoring import ONE_SERIES
from carp.events.ledger import counted, quoted
from carp.events.names import unit_in
from carp.events.questions import Doubt, Question, Reading
from carp.events.roles import patterns
from carp.events.roles.layout import NEARLY_ALL, Layout
from carp.events.roles.survey import Column
from carp.model.copulas import MOST_TYPES

ONE_TYPE = Reading("all events are of one type", {"type_column": "none"})
MORE_REGULAR = 0.9  # types are told from other codes if they cut the irregularity to this share
CROWDED = 0.05  # if this share of a grid's steps hold a row, some steps will hold several events


def counts(layout: Layout) -> Doubt:
    """Ask or warn if an unused column seems to count the units or events that a row stands for.

    Identical units can be counted with `--count`, but each event needs a time of its own. Returns
    the question, the warning or None.
    """
    for column in (x for x in layout.free if _may_count(layout, x)):
        values = np.nan_to_num(column.values)[layout.events]
        lost, grid = int(values.sum() - (values > 0).sum()), patterns.on_grid(layout)
        named = is_count_name(column) and (len(column) > 1 or grid or (values == 1).mean() > 0.5)
        if named and (not lost or not layout.series.several.any()):
            like = Reading(f"a row stands for {column!r} like units", {"count": column})
            ignore = Reading("it counts nothing", {"ignore": [*layout.options.ignore, column]})
            return Question(f"{column!r} may count like units.", [like, ignore])
        text = (
            f"{column!r} seems to count events, but the model needs a time for each event: "
            f"{lost:,} of the {counted(int(values.sum()), 'event')} would be lost. Give each a row "
            f"and a time of its own, or use a model for counts. If {column!r} counts no events, "
            "name it in --covariates or --ignore."
        )
        unexplained = not (layout.status or layout.is_told("time_column"))
        if named or (grid >= NEARLY_ALL and unexplained):
            return Question(text)
        if grid >= CROWDED and unexplained and (values == 1).mean() > 0.5 and values.all():
            return text
    return None


def _may_count(layout: Layout, column: Column) -> bool:
    """Whether a column holds whole numbers above 1 that do not number rows or describe units."""
    if column.holds != "number" or not column.is_discrete or unit_in(column):
        return False
    fixed = layout.describes_units(column) and not is_count_name(column)
    numbers = column.numbers_rows(layout.series)
    return any(column.values > 1) and not (numbers or fixed)


def mixed_series(layout: Layout) -> Doubt:
    """Ask or warn if an unused column may identify units whose rows were pooled as one.

    Returns the question, the warning or None.
    """
    unit = layout.unit
    if layout.is_told("unit") or layout.is_guessed("unit") or layout.start or layout.status:
        return None
    columns = [x for x in layout.labels if x != layout.kind and not patterns.is_named(x)]
    columns = [x for x in columns if _may_name_units(layout, x)]
    if unit:
        # A unit with a conventional name is doubted only if it groups the series of another.
        columns = [x for x in columns if layout.survey.series((*unit, x)).unit.max() < x.levels]
        columns = [x for x in columns if patterns.separates_series(layout, x)]
    if not columns:
        return None
    if unit or (layout.numeric and not is_identifier(columns[0])):
        readings = [Reading(f"each {x!r} is a unit", {"unit": [x]}) for x in (columns[0], *unit)]
        readings += [] if unit else [ONE_SERIES]
        return Question(f"{columns[0]!r} may tell independent series apart.", readings)
    return (
        f"all rows were read as one series. If each {columns[0]!r} is a series of its own, give "
        f"--unit {columns[0]!r}."
    )


def _may_name_units(layout: Layout, column: Column) -> bool:
    """Whether a column's values may identify units.

    They must recur. Unless the header is like "id", they must also look like names or serial
    numbers, and the pooled events must not be regular.
    """
    if not column.recurs or is_identifier(column):
        return column.recurs
    low, high = np.fmin.reduce(column.values), np.fmax.reduce(column.values)
    many = column.levels > MOST_TYPES
    serial = (many and (column.holds == "text" or high - low < column.levels)) or low > 999
    regular = patterns.irregularity(layout.series) < patterns.REGULAR and not layout.gaps
    return serial and not regular


def types_that_describe_units(layout: Layout) -> Doubt:
    """Warn if the column of types, or one named so, never changes within a unit.

    It may describe the units, as a machine's make does. Returns the warning, or None.
    """
    column = layout.kind or usual(layout.labels, TYPE_NAMES)
    if column is None or layout.is_told("type_column") or layout.options.types:
        return None
    if column.levels < 2 or not layout.describes_units(column):
        return None
    return (
        f"{column!r} never changes within a unit, so it may describe units and not events. It was "
        f"{'' if layout.kind else 'not '}taken for the types of event. Give --type-column "
        f"{column!r} if it holds them, and else name their column, or give --type-column none."
    )


def _as_types(column: Column) -> Reading:
    """Return the answer to offer the user in which this column holds the types of event."""
    return Reading(f"{column!r} holds the types", {"type_column": column})


def weakly_guessed_types(layout: Layout) -> Doubt:
    """Ask whether a guessed column holds the types, if its values do not behave as types do.

    It asks only while an answer to another question is being tested. The command that is then
    offered confirms its guesses, so a weak one needs its alternative. Returns the question, or
    None.
    """
    column = layout.kind if layout.setting.on_trial and layout.is_guessed("type_column") else None
    if column is None or _behaves_as_types(layout, column):
        return None
    return Question(f"{column!r} may hold the types of event.", [ONE_TYPE, _as_types(column)])


def unused_types(layout: Layout) -> Doubt:
    """Ask or warn if an unused column may hold the types, where all events were read as one type.

    Returns the question, the warning or None.
    """
    if not (layout.alone and layout.options.is_open("type_column")) or layout.indicators:
        return None
    found = sorted(patterns.possible_types(layout), key=lambda x: (x.is_flag, x.levels))
    if likely := [x for x in found if x.levels <= MOST_TYPES + 1 and _behaves_as_types(layout, x)]:
        readings = [*map(_as_types, likely[:3]), ONE_TYPE]
        return Question(f"{quoted(likely)} may hold the types of event.", readings)
    if not found or layout.start:
        return None  # a column that changes from one interval to the next is a covariate
    return (
        f"all events were read as of one type. Confirm that with --type-column none. If "
        f"{found[0]!r} holds their types, give --type-column {found[0]!r}."
    )


def _behaves_as_types(layout: Layout, column: Column) -> bool:
    """Whether a column's values behave like types of event, and not like a covariate.

    With three or more censored rows, it must not vary among them. Otherwise the gaps must be more
    regular within its values than overall.
    """
    if (~layout.events).sum() >= 3:
        return patterns.is_void_without_event(layout, column)
    apart = layout.series.within(column.codes)
    return patterns.irregularity(apart) < MORE_REGULAR * patterns.irregularity(layout.series)
