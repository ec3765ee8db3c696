"""The parametric bootstrap: simulate the log again from the fit, and refit.

Each unit starts from the state on which its likelihood was conditioned. It runs for as many events
as it had, or for as long as it was observed if its end was censored.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from carp.errors import InputError
from carp.estimation.engine import estimate
from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array
from carp.model.process import Process
from carp.render.progress import tracked

if TYPE_CHECKING:
    from carp.analysis.fit.result import Fit

FEWEST = 20
BATCH = 500_000  # events simulated together, which bounds the memory
FAILED = "Bootstrap replicates failed"


def bootstrap(
    fit: "Fit", count: int, rng: np.random.Generator, progress: bool
) -> tuple[Array, list[str]]:
    """(replicates, parameters) estimates, and a warning if any failed. None is drawn again."""
    if count < FEWEST:
        raise InputError(f"--bootstrap needs at least {FEWEST} replicates; 1000 is usual.")
    draws = np.array(list(tracked(_replicates(fit, count, rng), count, "Bootstrap", show=progress)))
    failed = int(np.isnan(draws).any(axis=1).sum())
    if 2 * failed > count:
        raise InputError(
            f"{FAILED}: {failed} of {count}, too many for an interval. The fitted process runs "
            "away, or the log says too little about it: try fewer --covariates or another --copula."
        )
    return draws, [f"{FAILED}: {failed} of {count}. The intervals rest on the rest."] * (failed > 0)


def _replicates(fit: "Fit", count: int, rng: np.random.Generator) -> Iterator[Array]:
    """The estimates of each replicate; NaN where it ran away or did not converge."""
    rows = fit.intervals
    units, first = np.unique(fit.events.unit[rows.opened_by], return_index=True)
    seen = np.add.reduceat(rows.kind != CENSORED, first)
    observed_for = np.add.reduceat((rows.end_age - rows.start_age)[:, 0], first)
    censored = np.isfinite(fit.events.end[units]) & (observed_for > 0)
    horizons = np.where(censored, observed_for, np.inf)
    # The limit on a censored unit only stops a process whose gaps shrink to nothing.
    counts = np.where(censored, 20 * seen + 1000, seen)

    size = max(1, BATCH // len(rows))
    for start in range(0, count, size):
        batch = min(size, count - start)
        unit = np.tile(np.arange(len(units)), batch)
        state = rows[first[unit]]
        paths = fit._dynamics.run(
            state.start_age, state.covariates, counts[unit], horizons[unit], rng
        )
        edges = np.searchsorted(paths.series, len(units) * np.arange(batch + 1))
        for begin, end in pairwise(edges):
            yield _refit(fit.estimation.process, paths.intervals(slice(begin, end)))


def _refit(truth: Process, intervals: Intervals) -> Array:
    failed = np.full(len(truth.vector()), np.nan)
    events = np.bincount(intervals.kind[intervals.kind != CENSORED], minlength=len(truth.mu))
    if events.min() < 2 + intervals.covariates.shape[1] or np.isinf(intervals.end_age).any():
        return failed
    try:
        refit = estimate(truth.model, intervals, near=truth)
    except np.linalg.LinAlgError:  # a rare covariate may not vary in a replicate
        return failed
    return refit.process.vector() if refit.converged else failed
