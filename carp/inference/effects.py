"""Likelihood-ratio tests of covariates that hold their size in a short log."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, fdtrc

from carp.estimation.result import Estimation
from carp.inference.dependence import Significance
from carp.inference.tempered import clustered, event_counts, height, owners, tempered
from carp.model.intervals import Intervals
from carp.model.process import Model


def effect_tests(
    model: Model, intervals: Intervals, groups: Sequence[Sequence[int]], *, robust: bool = False
) -> list[Significance]:
    """Drop each group of columns of x from the tempered fit, keeping the very same intervals.

    Twice the loss is scaled by Bartlett's factor for normal regression. If `robust` it is also
    divided by the mean design effect (Rao and Scott), and referred to F.
    """
    full = tempered(model, intervals)
    process, events = full.process, event_counts(intervals)
    free = model.free(intervals.covariates.shape[1])
    sandwich = clustered(full, intervals) if robust and full.converged else None
    tests = []
    for columns in groups:
        dropped = np.isin(np.arange(free.shape[1]), columns)
        each = free[:, dropped].sum(axis=1)
        df = int(each.sum())
        # Half a parameter more for each type, which is its share of choosing the marginal and tau.
        spare = np.maximum(events - np.bincount(owners(process)) + each / 2 - 0.5, 1)
        statistic = 2 * _loss(full, intervals, ~dropped) * df / (each * events / spare).sum()
        if sandwich is None:
            tests.append(Significance(statistic, df, float(chdtrc(df, statistic))))
            continue
        tested = 2 * model.types + np.flatnonzero(dropped[np.nonzero(free)[1]])
        block = np.ix_(tested, tested)
        statistic *= df / np.trace(
            np.linalg.solve(full.covariance[block], sandwich.covariance[block])
        )
        p = fdtrc(df, sandwich.df[tested].mean(), statistic / df)
        tests.append(Significance(statistic, df, float(p)))
    return tests


def _loss(full: Estimation, intervals: Intervals, kept: np.ndarray) -> float:
    if not full.converged:
        return np.nan
    model = full.process.model
    if model.effects is not None:
        effects = tuple(map(tuple, np.array(model.effects)[:, kept].tolist()))
        model = replace(model, effects=effects if kept.any() else None)
    reduced = tempered(model, replace(intervals, covariates=intervals.covariates[:, kept]))
    return max(height(full) - height(reduced), 0.0) if reduced.converged else np.nan
