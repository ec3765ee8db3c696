"""Likelihood-ratio tests of covariates that hold their size in a short log."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import chdtrc, fdtrc

from carp.estimation.result import Estimation
from carp.inference.dependence import Significance
from carp.inference.renewal import best_renewals, family_names
from carp.inference.tempered import clustered, event_counts, height, owners, tempered
from carp.model.intervals import Intervals
from carp.model.jet import Mask
from carp.model.process import Effects, Model


def effect_tests(
    copula: str,
    intervals: Intervals,
    effects: Effects | None,
    groups: Sequence[Sequence[int]],
    *,
    robust: bool = False,
) -> list[tuple[tuple[str, ...], Significance]]:
    """Each group of columns of x: the marginals under which it is tested, and the result.

    The marginals are chosen without the group. Chosen with it, they would be those that flatter
    it, which doubles the false findings at 30 events. Both fits are tempered.
    """

    @cache
    def full(marginals: tuple[str, ...]) -> Estimation:
        return tempered(Model.named(copula, marginals, effects), intervals)

    tests = []
    for columns in groups:
        kept = ~np.isin(np.arange(intervals.covariates.shape[1]), columns)
        fewer, mask = replace(intervals, covariates=intervals.covariates[:, kept]), None
        if effects is not None and kept.any():
            mask = tuple(map(tuple, np.array(effects)[:, kept].tolist()))
        marginals = tuple(family_names(best_renewals(fewer, mask)))
        reduced = tempered(Model.named(copula, marginals, mask), fewer)
        tests.append((marginals, _ratio_test(full(marginals), reduced, intervals, ~kept, robust)))
    return tests


def _ratio_test(
    full: Estimation, reduced: Estimation, intervals: Intervals, dropped: Mask, robust: bool
) -> Significance:
    """Twice the loss, times Bartlett's factor for normal regression.

    If `robust` it is divided by the mean design effect (Rao and Scott), and referred to F.
    """
    model, events = full.process.model, event_counts(intervals)
    free = model.free(len(dropped))
    each = free[:, dropped].sum(axis=1)
    df = int(each.sum())
    if not (full.converged and reduced.converged):
        return Significance(np.nan, df, np.nan)
    # Half a parameter more for each type is its share of the copula's.
    spare = np.maximum(events - np.bincount(owners(full.process)) + each / 2 - 0.5, 1)
    statistic = 2 * max(height(full) - height(reduced), 0.0) * df / (each * events / spare).sum()
    if not robust:
        return Significance(statistic, df, float(chdtrc(df, statistic)))
    sandwich = clustered(full, intervals)
    tested = 2 * model.types + np.flatnonzero(dropped[np.nonzero(free)[1]])
    block = np.ix_(tested, tested)
    statistic *= df / np.trace(np.linalg.solve(full.covariance[block], sandwich.covariance[block]))
    return Significance(statistic, df, float(fdtrc(df, sandwich.df[tested].mean(), statistic / df)))
