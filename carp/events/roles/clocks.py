"""How much each column of dates or numbers looks like the time of the events."""

from typing import NamedTuple

import numpy as np

from carp.events.conventions import is_end_name, is_gap_name, is_identifier
from carp.events.names import unit_in, words
from carp.events.roles import patterns
from carp.events.roles.case import Case
from carp.events.roles.survey import Array

MOST_RIVALS = 20
ENOUGH_VALUES = 30  # a column with this many distinct values is no code


class Likeness(NamedTuple):
    """What makes a column look like the time, the weightiest first."""

    varies: bool  # it does not describe units, number their rows, or go below 0 and back
    dated: bool
    runs: bool  # as a clock does; with --gaps, as a clock does not
    named: bool


def ranked_times(case: Case) -> dict[str, Likeness]:
    """The columns that could be the time, the present one included, the likeliest first."""
    survey, time = case.survey, case.layout.time
    columns = [x for x in (*time, *case.free) if survey.is_measure(x) and not is_identifier(x)]
    distinct = {x: len(np.unique(survey.values(x))) for x in columns}
    least = min(max(distinct.values(), default=0) / 2, ENOUGH_VALUES)
    columns = [x for x in columns if distinct[x] >= least or x in time]
    columns.sort(key=distinct.__getitem__, reverse=True)
    found = {column: _likeness(case, column) for column in columns[:MOST_RIVALS]}
    return dict(sorted(found.items(), key=lambda item: item[1], reverse=True))


def _likeness(case: Case, column: str) -> Likeness:
    survey, values = case.survey, case.survey.values(column)
    gaps = case.layout.gaps and case.is_told("gaps")
    groups = [x for x in patterns.groupings(case, column) if x == case.layout.unit or not x[1:]]
    orders = [x for x in map(survey.series, groups) if x.several.mean() > 0.5]
    fixed = any(x.fixes(values) or patterns.is_counter(survey, column, x) for x in orders)
    runs = any(_runs(y.changes(values), survey.size) for x in orders for y in (x, case.by_type(x)))
    timely = is_gap_name(column) or "time" in words(column) or unit_in(column)
    varies = not fixed and (runs or not (values < 0).any())
    named = bool(timely) and not is_end_name(column)
    return Likeness(varies, survey.is_dated(column) and not gaps, runs != gaps, named)


def _runs(changes: Array, rows: int) -> bool:
    """Whether values rise down the file, or fall, with no more than a slip in ten."""
    against, along = np.sort([np.sum(changes < 0), np.sum(changes > 0)])
    return bool(along >= max(len(changes) / 2, min(rows - 1, 8), rows / 10, 10 * against))
