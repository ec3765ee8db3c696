"""Evidence that two columns hold the start and the stop of each row."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from carp.events.names import is_end_name, is_start_name
from carp.events.roles.evidence.survey import Series, Survey, Values

_MOST_MEASURES = 40


class Pair(NamedTuple):
    start: str
    stop: str
    unit: tuple[str, ...] | None = None  # within which no intervals overlap; None if there is none
    links: int = 0  # rows that start where the unit's previous row stops
    follow_on: bool = False  # whether most rows do, or all units start together


def find_pairs(
    survey: Survey, columns: Sequence[str], units: Sequence[tuple[str, ...]]
) -> list[Pair]:
    """The pairs that may bound intervals, each with the `units` that suit it best; best first."""
    pairs = []
    for start, stop in _ordered_pairs(survey, columns):
        tried = (_within(survey, start, stop, x) for x in units if not {start, stop} & set(x))
        if fitting := [pair for pair in tried if pair]:
            pairs.append(max(fitting, key=lambda pair: pair.links))
        elif _are_named(start, stop) or survey.is_dated(start):
            linked = _share_linked(survey.values(start), survey.values(stop))
            pairs.append(Pair(start, stop, follow_on=linked > 0.6 and _are_named(start, stop)))
    return sorted(pairs, key=lambda x: (not x.follow_on, not _are_named(*x[:2]), -x.links))


def _are_named(start: str, stop: str) -> bool:
    return is_start_name(start) and is_end_name(stop)


def _ordered_pairs(survey: Survey, columns: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Pairs of one kind of measure in which the first is hardly ever the greater."""
    measures = [x for x in columns if survey.is_measure(x)][:_MOST_MEASURES]
    for start, stop in permutations(measures, 2):
        dated = survey.is_dated(start)
        if dated != survey.is_dated(stop):
            continue
        a, b = survey.values(start), survey.values(stop)
        lengths = b - a
        known = np.count_nonzero(np.isfinite(lengths))
        if known < survey.size / 2 or np.count_nonzero(lengths < 0) > 0.05 * known:
            continue
        if np.count_nonzero(lengths > 0) < known / 2:
            continue
        if dated or _are_named(start, stop) or is_end_name(stop):
            yield start, stop
        elif len(np.unique(b)) > 6 and len(np.unique(a)) > 2:
            at_origin = np.count_nonzero(a == np.nanmin(a))
            if at_origin >= 3 or _share_linked(a, b) >= 0.5:
                yield start, stop


def _share_linked(start: Values, stop: Values) -> float:
    later = start[start > np.nanmin(start)]
    return float(np.isin(later, stop).mean()) if len(later) else 0.0


def _within(survey: Survey, start: str, stop: str, unit: tuple[str, ...]) -> Pair | None:
    a, b = survey.values(start), survey.values(stop)
    series = Series(survey.units(unit), a + b)
    earlier, later = series.steps
    if len(later) < (1 if _are_named(start, stop) else max(3, survey.size / 20)):
        return None
    pause = a[later] - b[earlier]
    if np.mean(pause < 0) > 0.05:
        return None
    first = series.extreme(np.fmin, a)
    links = int(np.count_nonzero(pause == 0))
    together = len(first) >= 3 and np.mean(first == np.nanmin(a)) >= 0.8
    # "Previous event" beside "event" lacks the first start of every unit.
    opened = np.isnan(a[b == series.extreme(np.fmin, b)[series.unit]]).mean() < 0.9
    follow_on = opened and (links >= len(later) / 2 or together)
    return Pair(start, stop, unit, links, bool(follow_on))
