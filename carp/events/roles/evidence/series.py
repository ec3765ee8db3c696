"""Evidence that a column tells series apart, and of what the times within a series are."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from carp.events.cells.text_type import TEXT, matches
from carp.events.names import is_count_name, is_unit_name, unit_in, unit_named
from carp.events.roles.evidence.endings import find_bounds
from carp.events.roles.evidence.survey import Codes, Series, Survey, Values, crossed

RESTARTS = "times start again with each"
GROUPED = "its rows stand together"
REGULAR = "gaps are more regular within each"
_MOST_CANDIDATES = 12
_MANY = 7  # more labels than the model has types


def candidates(survey: Survey, columns: Sequence[str]) -> list[tuple[str, ...]]:
    """Columns of labels that recur, one for each way of grouping the rows; then pairs of them."""
    usable = [
        column
        for column in columns
        if (survey.is_discrete(column) or is_unit_name(column))
        and 1 < len(survey.labels(column).names) < survey.size
        and not _numbers_rows(survey, column)
        and survey.labels(column).filled[survey.labels(column).codes].mean() >= 0.9
    ]
    usable.sort(
        key=lambda x: (
            not is_unit_name(x),
            -survey.levels(x),
            not _looks_numbered(survey, x),
            _span(survey, x),
        )
    )
    in_table = list(columns).index
    groupings: dict[bytes, tuple[str, ...]] = {}
    singles = usable[:_MOST_CANDIDATES]
    for group in (*combinations(singles, 1), *combinations(singles[:4], 2)):
        groupings.setdefault(survey.units(group).tobytes(), tuple(sorted(group, key=in_table)))
    return list(groupings.values())


def _numbers_rows(survey: Survey, column: str) -> bool:
    """Whether a column counts 1, 2, 3 down the file, again and again to different heights."""
    if survey.holds(column) != "number":
        return False
    values = survey.values(column)
    rising, again = np.diff(values) == 1, values[1:] == values[0]
    uneven = np.sum(values == values.max()) < np.sum(values == values[0]) / 2
    return bool(uneven and rising.mean() > 0.2 and (rising | again).mean() > 0.95)


def signs_of_series(
    survey: Survey, group: Sequence[str], time: Values, kind: Codes, *, may_be_gaps: bool
) -> list[str]:
    """What suggests that these columns separate series in a table of events alone."""
    unit = survey.units(group)
    pooled, apart = Series(kind, time), Series(crossed(unit, kind), time)
    units, size = int(unit.max()) + 1, survey.size
    if size < 1.2 * units or size < 6:
        return []
    changes = np.diff(unit) != 0
    in_blocks = changes.sum() <= 1.1 * units * (kind.max() + 1) and changes.sum() < 0.85 * size
    falls = np.diff(time) < 0
    if in_blocks and falls[~changes].mean() > 0.9:
        falls = ~falls  # the latest rows come first
    restarts = in_blocks and falls[changes].mean() >= 0.5 and falls[~changes].mean() < 0.4
    by_time = unit[np.argsort(time, kind="stable")]
    if not restarts and np.count_nonzero(np.diff(by_time)) < 1.5 * units:
        return []  # one stretch after another, as years are

    # Many series together are far less regular than each; a part of one series is no more so.
    gain, noise = _spread(pooled.gaps) - _spread(apart.gaps), 4 / np.sqrt(len(apart.gaps) + 1)
    grouped = changes.sum() == units - 1 and units >= 3 and size >= 12
    clashes, left = (np.count_nonzero(x.gaps == 0) for x in (pooled, apart))
    parted = clashes >= max(3, size / 100) and left <= clashes / 5
    regular = _spread(pooled.gaps) < 0.7 and gain < 0
    if regular and not (restarts or parted or (grouped and may_be_gaps)):
        return []
    named = all(map(is_unit_name, group))
    numbered = all(_looks_numbered(survey, column) for column in group)
    few = units < _MANY and _is_even(unit) and size >= 20
    labelled = named or numbered or few or all(survey.holds(x) == "text" for x in group)
    signs = {
        RESTARTS: restarts,
        GROUPED: grouped and not restarts and (labelled or units >= _MANY),
        REGULAR: gain > max(noise, 0.2) and labelled,
        "events coincide unless it tells them apart": parted and labelled,
        "its values look like serial numbers": len(group) == 1 and numbered and _is_even(unit),
        "each has an end of its own": _has_own_end(survey, group, Series(unit, time)),
        "by its name": named,
    }
    return [sign for sign, shown in signs.items() if shown]


def _spread(gaps: Values) -> float:
    """The standard deviation of the log gap: 1.28 for events at random."""
    if np.count_nonzero(gaps) < 5:
        return np.nan
    return float(np.log(gaps.clip(gaps[gaps > 0].min() / 4)).std())


def _looks_numbered(survey: Survey, column: str) -> bool:
    """Whether labels are such as "P-07", many words, or many whole numbers that fill a range."""
    names = pd.Series(survey.labels(column).among(), dtype=TEXT)
    if survey.holds(column) == "text":
        coded = matches(names, r"\pL[\pL\W_]*\d[\w-]*").all()
        return len(names) >= (3 if coded else _MANY)
    numbers = pd.to_numeric(names, errors="coerce")
    if len(names) < 5 or unit_in(column) or unit_named(column):
        return False
    dense = len(names) >= 0.7 * (numbers.max() - numbers.min() + 1)
    recurring = survey.size >= 2 * len(names) and len(names) >= _MANY
    from_one = numbers.min() in (0, 1, 2) and len(names) >= _MANY - 1
    return bool((dense and (from_one or numbers.min() > 99)) or (recurring and numbers.min() > 999))


def _span(survey: Survey, column: str) -> float:
    """The range of a column's numbers, which is less for ids than for measurements of units."""
    values = survey.values(column) if survey.holds(column) == "number" else np.zeros(1)
    return float(np.ptp(values[np.isfinite(values)]))


def _has_own_end(survey: Survey, group: Sequence[str], series: Series) -> bool:
    columns = [x for x in survey.table.cells if x not in group and survey.is_measure(x)]
    fixed = [x for x in columns if series.fixes(survey.values(x))]
    own = [x for x in fixed if survey.levels(x) > len(series.sizes) / 2]
    return any(find_bounds(survey, own, series, dated=x, side=1) for x in (False, True))


def _is_even(unit: Codes) -> bool:
    sizes = np.bincount(unit)
    return bool(sizes.mean() >= 1.5 and sizes.std() <= 0.8 * sizes.mean())


def grid_shares(series: Series) -> float:
    """The share of gaps that are one step of a grid on which all times lie; 0 if there is none."""
    gaps = series.gaps[series.gaps > 0]
    if len(gaps) < 10:
        return 0.0
    steps = gaps / gaps.min()
    # Months differ in length by a tenth.
    single = steps < 1.11
    return float(single.mean()) if (single | (abs(steps - steps.round()) < 1e-6)).all() else 0.0


def counts_events(survey: Survey, column: str, series: Series) -> bool:
    """Whether a column says how many events a row stands for. `series` is by unit and type."""
    if survey.holds(column) != "number" or not survey.is_discrete(column):
        return False
    values = survey.values(column)
    counts = values[np.isfinite(values)]
    if not len(counts) or counts.min() < 0 or counts.max() < 2 or series.fixes(values):
        return False
    occupied = grid_shares(series)
    if is_count_name(column) and (len(column) > 1 or occupied or np.median(counts) <= 1):
        return True
    if occupied < 0.05 or len(counts) < 0.95 * len(values):
        return False
    if (series.gaps == 0).any() or unit_in(column):
        return False
    if occupied >= 0.9:
        return True
    # Events at random that fill this share of the steps put a known number in each filled step.
    expected = -np.log1p(-occupied) / occupied
    ones, twos, threes = (np.mean(counts == k) for k in (1, 2, 3))
    falling = ones >= 0.5 and ones > 1.5 * twos and twos > 1.5 * threes
    falling &= counts.mean() - 1 < 6 * (expected - 1)
    return counts.min() == 1 and bool(
        falling or abs(counts.mean() - expected) < 0.25 * (expected - 1)
    )
