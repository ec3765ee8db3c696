"""Patterns in a table's values, on which both the guesses and the checks draw."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from carp.events.conventions import NO_EVENT_WORDS, STATUS_NAMES, TYPE_NAMES, is_identifier
from carp.events.names import stem
from carp.events.roles.case import NEARLY_ALL, Case
from carp.events.roles.survey import MOST_CODES, Array, Series, Survey
from carp.model.copulas import MOST_TYPES

BY_CHANCE = 1e-3  # a pattern that is less likely than this by chance is taken as real
FEW_UNITS = 0.15  # a value that ends a smaller share of units is an oddity, and no status
REGULAR = 0.7  # an `irregularity` below this is that of one series, and not of a mixture


class Marker(NamedTuple):
    """The values of a column that occur only in the last row of a unit.

    Attributes:
        units: How many units with several rows end so.
        share: What share of the units with several rows that is.
    """

    units: int
    share: float
    column: str
    values: list[str]


def markers(survey: Survey, columns: Sequence[str], series: Series) -> list[Marker]:
    """The columns that mark the last rows of units, too often for that to be chance."""
    found, closing = [], series.last & series.several
    for column in filter(survey.words, columns) if closing.any() else ():
        codes, names = survey.labels(column)
        inner = np.bincount(codes, np.isfinite(series.time) & ~series.last)
        counts = np.bincount(codes, closing)
        # A word for "no event" needs less proof, and so does a value that ends every unit.
        worded = names.map(survey.words(column)).isin(NO_EVENT_WORDS)
        chance = series.last[series.several].mean() ** counts
        proven = (chance < np.where(worded, 0.2, BY_CHANCE)) | (counts >= max(3, closing.sum()))
        marking = proven & (inner <= counts / 100)
        if marking.any() and not is_counter(survey, column, series):
            units, every = (len(set(series.unit[x])) for x in (marking[codes] & closing, closing))
            found.append(Marker(units, units / every, column, sorted(names[marking])))
    return found


def last_row_values(case: Case) -> list[Marker]:
    """The markers among the types and the free columns, the most telling first."""
    found = [
        marker
        for marker in markers(case.survey, case.labels, case.series)
        if case.no_types(marker.values) and (marker.share >= FEW_UNITS or is_named(marker.column))
    ]
    return sorted(
        found,
        key=lambda x: (is_worded(case, x), is_named(x.column), case.survey.is_flag(x.column), x),
        reverse=True,
    )


def is_worded(case: Case, marker: Marker) -> bool:
    """Whether a marker has a word for "no event"."""
    return bool(set(marker.values) & set(case.saying_no(marker.column)))


def is_named(column: str) -> bool:
    """Whether a column is named as one that says what happened in a row."""
    return stem(column) in STATUS_NAMES + TYPE_NAMES


def is_counter(survey: Survey, column: str, series: Series) -> bool:
    """Whether a column numbers the rows of each unit, upwards or downwards."""
    if survey.holds(column) != "number" or not survey.is_discrete(column):
        return False
    changes = series.changes(survey.values(column))
    steady = max(np.sum(changes == 1), np.sum(changes == -1)) >= max(3, 0.95 * len(changes))
    return steady and survey.levels(column) >= 3


def groupings(case: Case, *others: str) -> list[tuple[str, ...]]:
    """The unit if it is settled. Else none, then each column of recurring labels, then pairs.

    The columns named in `others` have another part to play.
    """
    survey = case.survey
    if not case.is_open("unit"):
        return [case.layout.unit]
    usable = [
        column
        for column in case.free
        if column not in others and (survey.is_discrete(column) or is_identifier(column))
        if 1 < survey.levels(column) < survey.size and survey.filled(column).mean() >= NEARLY_ALL
    ]
    usable.sort(key=lambda x: (not is_identifier(x), -survey.levels(x)))
    # First events, second events and so on also form groups.
    usable = [
        x for x in usable if not any(is_counter(survey, x, survey.series((y,))) for y in usable[:2])
    ]
    pairs = (tuple(sorted(x, key=case.free.index)) for x in combinations(usable[:4], 2))
    return [(), *combinations(usable[:MOST_CODES], 1), *pairs]


def follow_on(survey: Survey, start: str, stop: str) -> bool:
    """Whether rows start before they stop, and many later starts are some row's stop."""
    starts, stops = survey.values(start), survey.values(stop)
    if np.mean(starts <= stops) < 0.95 or np.mean(starts < stops) < 0.5:
        return False
    later = starts[starts > np.nanmin(starts)]
    return np.isin(later, stops).sum() > 0.4 * len(later)


def links(survey: Survey, start: str, stop: str, unit: tuple[str, ...]) -> int:
    """How many rows start where the one before them in their unit stopped; 0 if rows overlap."""
    earlier, later = survey.series(unit, (stop,)).steps
    pauses = survey.values(start)[later] - survey.values(stop)[earlier]
    return int(np.sum(pauses == 0)) if np.sum(pauses < 0) <= 0.05 * len(pauses) else 0


def possible_types(case: Case) -> list[str]:
    """The free columns of words or codes that recur among the events and vary within units."""
    survey = case.survey
    return [
        column
        for column in filter(survey.recurs, case.labels)
        if survey.holds(column) == "text" or survey.levels(column) <= MOST_TYPES + 1
        if survey.filled(column)[case.events].sum() >= case.events.sum() / 2
        if len(survey.among(column, case.events)) > 1 and not case.describes_units(column)
        if not is_counter(survey, column, case.series)
    ]


def is_void_without_event(case: Case, column: str) -> bool:
    """A type means nothing in a row with no event, whereas a covariate still varies there."""
    return len(case.survey.among(column, ~case.events)) <= 1


def sign_of_series(case: Case, column: str) -> str | None:
    """What shows that a column separates series that the present reading mixes, if anything."""
    survey, apart = case.survey, case.survey.series((column,), case.layout.time)
    if not survey.recurs(column) or is_counter(survey, column, case.series):
        return None
    changes, falls = np.diff(apart.unit) != 0, np.diff(apart.time) < 0
    if changes.sum() <= min(1.1 * case.by_type(apart).unit.max(), 0.7 * survey.size):
        within, between = falls[~changes].mean(), falls[changes].mean()
        # Where the latest rows come first, the times fall within a series and rise between two.
        if (within < 0.4 and between >= 0.5) or (within > NEARLY_ALL and between <= 0.5):
            return "times start again with each"
    # Many series together are far less regular than each; a part of one series is no more so.
    pooled, own = case.by_type(case.series).gaps, case.by_type(apart).gaps
    side_by_side = (
        np.count_nonzero(np.diff(apart.unit[np.argsort(apart.time)])) > 2 * apart.unit.max()
    )
    gain, noise = irregularity(pooled) - irregularity(own), 4 / np.sqrt(len(own) + 1)
    typed = case.layout.kind or survey.levels(column) > MOST_TYPES  # types too are more regular
    if gain > max(noise, 0.2) and side_by_side and typed and not case.layout.gaps:
        return "gaps are more regular within each"
    return None


def irregularity(gaps: Array) -> float:
    """The standard deviation of the log gap, which is 1.28 for events at random."""
    if np.count_nonzero(gaps) < 5:
        return np.nan
    return np.log(gaps.clip(gaps[gaps > 0].min() / 4)).std()


def on_grid(case: Case) -> float:
    """The share of gaps that are one step of a grid on which all times lie; 0 if there is none."""
    gaps = case.by_type(case.series).gaps
    gaps = gaps[gaps > 0]
    if len(gaps) < 10 or case.layout.gaps:
        return 0
    steps = gaps / gaps.min()
    single = steps < 1.11  # months differ in length by a tenth
    return single.mean() if (single | (abs(steps - steps.round()) < 1e-6)).all() else 0
