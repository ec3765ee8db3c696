"""Doubts about columns of labels, which may name units or types, or may count events."""

import numpy as np

from carp.events.conventions import TYPE_NAMES, is_count_name, is_identifier, usual
from carp.events.doubts.censoring import ONE_SERIES
from carp.events.ledger import counted, quoted
from carp.events.names import unit_in
from carp.events.questions import Doubt, Question, Reading
from carp.events.roles import patterns
from carp.events.roles.case import NEARLY_ALL, Case
from carp.model.copulas import MOST_TYPES

MORE_REGULAR = 0.85  # types are told from other codes if they cut the irregularity to this share
CROWDED = 0.05  # if this share of a grid's steps hold a row, some steps will hold several events


def counts(case: Case) -> Doubt:
    """A column that says how many events, or how many like units, a row stands for."""
    for column in (x for x in case.free if _may_count(case, x)):
        values = np.nan_to_num(case.survey.values(column))[case.events]
        lost, grid = int(values.sum() - (values > 0).sum()), patterns.on_grid(case)
        named = is_count_name(column) and (len(column) > 1 or grid or (values == 1).mean() > 0.5)
        if named and (not lost or not case.series.several.any()):
            like = Reading(f"a row stands for {column!r} like units", {"count": column})
            ignore = Reading("it counts nothing", {"ignore": [*case.options.ignore, column]})
            return Question(f"{column!r} may count like units.", [like, ignore])
        text = (
            f"{column!r} seems to count events, but the model needs a time for each event: "
            f"{lost:,} of the {counted(int(values.sum()), 'event')} would be lost. Give each a row "
            f"and a time of its own, or use a model for counts. If {column!r} counts no events, "
            "name it in --covariates or --ignore."
        )
        unexplained = not (case.layout.status or case.is_told("time_column"))
        if named or (grid >= NEARLY_ALL and unexplained):
            return Question(text)
        if grid >= CROWDED and unexplained and (values == 1).mean() > 0.5 and values.all():
            return text
    return None


def _may_count(case: Case, column: str) -> bool:
    survey = case.survey
    if survey.holds(column) != "number" or not survey.is_discrete(column) or unit_in(column):
        return False
    values = survey.values(column)
    fixed = case.describes_units(column) and not is_count_name(column)
    numbers = patterns.is_counter(survey, column, case.series)
    return any(values > 1) and not (numbers or fixed)


def mixed_series(case: Case) -> Doubt:
    """A column that may tell apart series which the reading takes for one."""
    survey, unit = case.survey, case.layout.unit
    if case.is_told("unit") or case.is_guessed("unit") or case.layout.start:
        return None
    columns = [x for x in case.labels if x != case.layout.kind and not patterns.is_named(x)]
    columns = [x for x in columns if _may_name_units(case, x)]
    if unit:
        # A unit with a conventional name is doubted only if it groups the series of another.
        columns = [x for x in columns if survey.series((*unit, x)).unit.max() < survey.levels(x)]
        columns = [x for x in columns if patterns.sign_of_series(case, x)]
    if not columns:
        return None
    if unit or (case.numeric and not is_identifier(columns[0])):
        readings = [Reading(f"each {x!r} is a unit", {"unit": [x]}) for x in (columns[0], *unit)]
        readings += [] if unit else [ONE_SERIES]
        return Question(f"{columns[0]!r} may tell independent series apart.", readings)
    return (
        f"all rows were read as one series. If each {columns[0]!r} is a series of its own, give "
        f"--unit {columns[0]!r}."
    )


def _may_name_units(case: Case, column: str) -> bool:
    """Units are many, have names or serial numbers, and together have irregular events."""
    survey, levels = case.survey, case.survey.levels(column)
    if not survey.recurs(column) or is_identifier(column):
        return survey.recurs(column)
    serial = (
        survey.holds(column) == "text"
        or np.ptp(values := survey.values(column)) < levels
        or values.min() > 999
    )
    regular = patterns.irregularity(case.series.gaps) < patterns.REGULAR and not case.layout.gaps
    return levels > MOST_TYPES and serial and not regular


def types_that_describe_units(case: Case) -> Doubt:
    """A column with a type's name that never changes within a unit, as a make does not."""
    column = case.layout.kind or usual(case.labels, TYPE_NAMES)
    if column is None or case.is_told("type_column") or case.options.types:
        return None
    if case.survey.levels(column) < 2 or not case.describes_units(column):
        return None
    return (
        f"{column!r} never changes within a unit, so it may describe units and not events. It was "
        f"{'' if case.layout.kind else 'not '}taken for the types of event. Give --type-column "
        f"{column!r} if it holds them, and else name their column, or give --type-column none."
    )


def unused_types(case: Case) -> Doubt:
    """Columns that may hold the types, in a table whose events were all taken as of one type."""
    if not (case.alone and case.is_open("type_column")) or case.layout.indicators:
        return None
    found = sorted(patterns.possible_types(case), key=case.survey.levels)
    if likely := [x for x in found if case.survey.words(x) and _behaves_as_types(case, x)][:3]:
        readings = [Reading(f"{x!r} holds the types", {"type_column": x}) for x in likely]
        one = Reading("all events are of one type", {"type_column": "none"})
        return Question(f"{quoted(likely)} may hold the types of event.", [*readings, one])
    if not found or case.layout.start:
        return None  # a column that changes from one interval to the next is a covariate
    return (
        f"all events were read as of one type. Confirm that with --type-column none. If "
        f"{found[0]!r} holds their types, give --type-column {found[0]!r}."
    )


def _behaves_as_types(case: Case, column: str) -> bool:
    """Types are void in rows with no event, and each recurs more regularly than all together."""
    if (~case.events).sum() >= 3:
        return patterns.is_void_without_event(case, column)
    apart = case.series.within(case.survey.labels(column)[0]).gaps
    return patterns.irregularity(apart) < MORE_REGULAR * patterns.irregularity(case.series.gaps)
