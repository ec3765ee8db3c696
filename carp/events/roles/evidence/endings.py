"""Evidence of how units begin and end: values that mark last rows, and columns of bounds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carp.events.names import CENSOR_WORDS, NO_WORDS, YES_WORDS, is_end_name, is_start_name
from carp.events.roles.evidence.survey import Rows, Series, Survey

_MOST_CODES = 12
_CHANCE = 1e-3


class Marker(NamedTuple):
    """Values of a column that occur only in the last row of a unit."""

    column: str
    values: list[str]
    doubtful: list[str]  # those of them that are too rare to tell from chance
    units: int  # how many units with several rows end so
    share: float  # and what share of such units that is

    @property
    def worded(self) -> bool:
        return any(value.casefold() in CENSOR_WORDS for value in self.values)


def find_markers(survey: Survey, columns: Sequence[str], series: Series) -> list[Marker]:
    """The columns that mark last rows, the most telling first."""
    found = [x for column in columns if (x := _marker(survey, column, series))]
    return sorted(found, key=lambda x: (not x.worded, -x.units))


def _marker(survey: Survey, column: str, series: Series) -> Marker | None:
    if not survey.is_discrete(column) or len(survey.labels(column).names) > _MOST_CODES:
        return None
    labels = survey.labels(column)
    several = (series.sizes > 1)[series.unit]
    timed = np.isfinite(series.time)
    inner, counts = labels.counts(timed & ~series.last), labels.counts(series.last & several)
    closing = (inner <= counts / 100) & (labels.counts(series.last) > 0)
    if not closing.any() or not inner.any() or is_counter(survey, column, series):
        return None
    # A word for "no event" needs less proof, but a 0 or a "no" may be any code.
    names = [name.casefold() for name in labels.names]
    least = np.array([3 if x not in CENSOR_WORDS else 2 if x in NO_WORDS else 1 for x in names])
    chance = series.last[several].mean() ** counts
    proven = closing & (chance < np.where(least < 3, 1, _CHANCE)) & (counts >= least)
    # With few units nothing is proven, but a value that ends every one is worth a question.
    suspect = closing & (chance < 0.1) & (counts >= max(3, int(np.sum(series.sizes > 1))))
    if not (proven | suspect).any():
        return None
    units = len(np.unique(series.unit[closing[labels.codes] & several]))
    values, doubtful = (
        sorted(labels.names[i] for i in np.flatnonzero(x)) for x in (closing, closing & ~proven)
    )
    return Marker(column, values, doubtful, units, units / np.count_nonzero(series.sizes > 1))


def usual_ending(survey: Survey, column: str, series: Series) -> str | None:
    """The value in which nearly all units end, if it is too rare elsewhere for that to be luck."""
    labels = survey.labels(column)
    closing = labels.counts(series.last & (series.sizes > 1)[series.unit])
    inner = labels.counts(~series.last)
    code = int(closing.argmax())
    usual = inner.any() and closing[code] >= 0.7 * closing.sum()
    share = inner[code] / max(inner.sum(), 1)
    rare = share < 0.6 * closing[code] / max(closing.sum(), 1) and share ** closing[code] < _CHANCE
    return labels.names[code] if usual and rare and closing[code] >= 5 else None


def is_counter(survey: Survey, column: str, series: Series) -> bool:
    """Whether a column numbers the rows of each unit, upwards or downwards."""
    if survey.holds(column) != "number" or survey.levels(column) < 3:
        return False
    earlier, later = series.steps
    change = survey.values(column)[later] - survey.values(column)[earlier]
    return bool(len(change) >= 3 and max(np.mean(change == 1), np.mean(change == -1)) >= 0.95)


def is_flag(survey: Survey, column: str) -> bool:
    """Whether a column says yes in some rows and no in others, and nothing else."""
    if not survey.is_discrete(column) or len(survey.labels(column).names) > _MOST_CODES:
        return False
    names = {name.casefold() for name in survey.labels(column).names} - {"", "na"}
    return bool(names & CENSOR_WORDS and names & YES_WORDS) and names <= CENSOR_WORDS | YES_WORDS


def ticked(survey: Survey, column: str) -> Rows:
    labels = survey.labels(column)
    said = [name for name in labels.among() if name.casefold() not in NO_WORDS]
    return labels.rows(said)


def find_indicators(survey: Survey, columns: Sequence[str], rows: Rows) -> tuple[list[str], float]:
    """Columns of which at most one is ticked in a row, and the share of `rows` that they cover."""
    ticks = {}
    for column in filter(survey.is_discrete, columns):
        sparse = survey.holds(column) == "text" or survey.levels(column) == 1
        if is_flag(survey, column) or (sparse and "" in survey.labels(column).names):
            marked = ticked(survey, column)
            if marked[rows].any() and not marked[rows].all():
                ticks[column] = marked
    commonest = sorted(ticks, key=lambda column: -ticks[column].sum())
    best: tuple[list[str], float] = ([], 0.0)
    for seed in commonest[:_MOST_CODES]:
        chosen, covered, expected = {seed}, ticks[seed], 0.0
        for column in commonest:
            if (ticks[column] & covered).sum() <= ticks[column].sum() / 50:
                expected += ticks[column].sum() * covered.mean()
                chosen, covered = chosen | {column}, covered | ticks[column]
        # Rare ticks miss each other by chance.
        if expected >= 3 and covered[rows].mean() > best[1]:
            best = [column for column in columns if column in chosen], covered[rows].mean()
    return best


def find_bounds(
    survey: Survey, columns: Sequence[str], series: Series, *, dated: bool, side: int
) -> list[str]:
    """Columns with one time for each unit, after all its rows (`side` 1) or before them (-1).

    The nearest come first, and any that lies ten times as far off is passed over.
    """
    found = {}
    for column in columns:
        if not survey.is_measure(column) or survey.is_dated(column) != dated:
            continue
        values = survey.values(column)
        bound = series.extreme(np.fmax, values)
        if (bound > series.extreme(np.fmin, values)).any() or series.sizes.max() < 2:
            continue
        margin = side * (bound - series.extreme(np.fmax if side > 0 else np.fmin, series.time))
        margin = margin[np.isfinite(margin)]
        if not len(margin) or np.mean(margin < 0) > 0.1 or not (margin > 0).any():
            continue
        # A weight or an age may also exceed every time, but does not follow each unit's times.
        near = len(series.gaps) > 0 and np.median(margin) <= 3 * np.mean(series.gaps)
        near |= side > 0 and np.quantile(margin, 0.1) < 0.1 * np.nanmedian(bound)
        varied = len(np.unique(bound)) > min(6, len(bound) / 2) or (side > 0 and len(bound) > 1)
        named = is_end_name(column) if side > 0 else is_start_name(column)
        untimed = side > 0 and np.isfinite(values[np.isnan(series.time)]).any() and varied
        if dated or named or untimed or (near and varied and len(bound) >= 3):
            found[column] = float(np.mean(margin.clip(0)))
    nearest = sorted(found, key=found.__getitem__)
    return [column for column in nearest if found[column] <= 10 * found[nearest[0]]]
