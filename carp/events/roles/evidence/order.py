"""Evidence from the order of the rows: whether a column runs as a clock does, or holds gaps."""

from collections.abc import Iterable

import numpy as np
from scipy.special import gammaln, xlogy

from carp.events.roles.evidence.survey import Codes, Series, Values, crossed

_CLEAR = 5.0  # a log likelihood ratio: odds of 150 to 1


def runs_one_way(values: Values, groupings: Iterable[Codes]) -> bool:
    """Whether values rise down the file, or fall, within the groups of any of the groupings."""
    for grouping in groupings:
        change = _changes(values, grouping)
        against, along = sorted([np.sum(change < 0), np.sum(change > 0)])
        enough = along >= max(len(change) / 2, min(len(values) - 1, 8), len(values) / 10)
        if enough and against <= along / 10:
            return True
    return False


def look_like_gaps(unit: Codes, kind: Codes, time: Values, *, counted: bool) -> bool:
    """Whether times go up and down, without clear signs that the rows were merely shuffled.

    `counted` says that some column numbers each unit's rows in the order of the file.
    """
    known, by_type = np.isfinite(time), crossed(unit, kind)
    if (time[known] < 0).any():
        return False
    for grouping in (unit, by_type):
        change = _changes(time, grouping)
        if len(change) < 4 or min(np.mean(change < 0), np.mean(change > 0)) < 0.15:
            return False
    if unit.any() and (counted or np.count_nonzero(np.diff(unit)) <= 1.1 * unit.max()):
        return True
    time = time[known]
    if _gather(Series(unit[known], time)):
        return True
    if abs(np.corrcoef(time, np.arange(len(time)))[0, 1]) > 0.9:
        return False  # in order but for a few late entries
    shuffled = max(_as_shuffled_times(Series(x[known], time)) for x in (unit, by_type))
    return shuffled < _as_gaps(time) + _CLEAR


def _changes(values: Values, grouping: Codes) -> Values:
    rows = np.flatnonzero(np.isfinite(values))
    rows = rows[np.argsort(grouping[rows], kind="stable")]
    return np.diff(values[rows])[np.diff(grouping[rows]) == 0]


def _gather(series: Series) -> bool:
    """Shuffled times lie evenly over the period watched, whereas gaps gather about their mean."""
    if series.unit.any():
        latest = series.extreme(np.fmax, series.time)[series.unit]
        share = (series.time / latest.clip(1e-300))[~series.last]
        return bool(len(share) and _is_uneven(share) and not 0.4 < share.mean() < 0.6)
    times = np.sort(series.time)
    offset = len(times) >= 40 and not _is_uneven((times - times[0]) / np.ptp(times))
    return _is_uneven(times / times[-1]) and not offset


def _is_uneven(shares: Values) -> bool:
    distance = np.abs(np.sort(shares) - (np.arange(len(shares)) + 0.5) / len(shares)).max()
    return bool(distance > max(1.2 / np.sqrt(len(shares)), 0.1))


def _as_shuffled_times(series: Series) -> float:
    """The log likelihood of values as the times of renewal processes, listed in any order."""
    gaps, first = series.gaps, series.extreme(np.fmin, series.time)[series.sizes > 0]
    if not gaps.any():
        return -np.inf
    mean = gaps.mean()
    shape = np.clip(mean**2 / max(gaps.var(), 1e-4 * mean**2), 1, None) if gaps.all() else 1
    later = max(_gamma(gaps, 1), _gamma(gaps, shape))
    starts = -len(first) * (1 + np.log(max(first.mean(), mean)))
    return float(later + starts - gammaln(series.sizes + 1).sum())


def _as_gaps(values: Values) -> float:
    """The log likelihood of values as independent gaps: gamma, lognormal or Weibull."""
    positive = values.clip(values[values > 0].min() / 2)
    logs = np.log(positive / positive.max())
    lognormal = -len(logs) * (np.log(2 * np.pi * max(logs.var(), 1e-300)) + 1) / 2
    weibull = max(
        len(logs) * (np.log(k / np.exp(k * logs).mean()) + k * logs.mean() - 1)
        for k in np.array([0.7, 0.85, 1, 1.2, 1.5]) * 1.28 / max(logs.std(), 1e-150)
    )
    gamma = _gamma(
        positive, positive.mean() ** 2 / max(positive.var(), 1e-6 * positive.mean() ** 2)
    )
    return float(max(max(lognormal, weibull) - np.log(positive).sum(), gamma))


def _gamma(values: Values, shape: float) -> float:
    scale = values.mean() / shape
    each = xlogy(shape - 1, values / scale) - values / scale
    return float(each.sum() - len(values) * (gammaln(shape) + np.log(scale)))
