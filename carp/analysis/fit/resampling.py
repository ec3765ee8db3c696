"""The bootstrap of a fit, with its progress and its account of the replicates that failed."""

import numpy as np

from carp.analysis.log.trends import lost_trends
from carp.analysis.solution import Solution
from carp.errors import InputError
from carp.inference.bootstrap import refits, replicas, resamples
from carp.model.jet import Array
from carp.render.tally import tally

FEWEST = 20
FAILED = "Bootstrap replicates failed"


def bootstrap(
    solution: Solution, count: int, rng: np.random.Generator, progress: bool
) -> tuple[Array | None, list[str]]:
    """Return the estimates from `count` bootstrap logs, (count, parameters), and any warnings.

    The logs are simulated from the fit, or for a robust fit made by resampling units. A replicate
    that fails is NaN, and is not drawn again. If the fit has almost perfect dependence, the
    estimates are None. An InputError is raised if `count` is below 20, or if more than half fail.
    """
    if count < FEWEST:
        raise InputError(f"--bootstrap needs at least {FEWEST} replicates; 1000 is usual.")
    if solution.estimation.perfect:
        return None, [
            f"{FAILED}: none was drawn, as logs with perfect dependence would only repeat it. "
            "The intervals are the adjusted ones."
        ]
    if solution.robust:
        logs = resamples(solution.intervals, count, rng)
    else:
        logs = replicas(solution.dynamics, solution.intervals, count, rng)
    draws = np.empty((count, len(solution.process.vector())))
    with tally("Bootstrap", show=progress) as advance:
        for k, estimates in enumerate(refits(solution.process, logs)):
            draws[k] = estimates
            advance(k + 1, count)
    failed = int(np.isnan(draws).any(axis=1).sum())
    if 2 * failed > count:
        raise InputError(
            f"{FAILED}: {failed} of {count}, too many for an interval. The fitted process runs "
            "away, or the log says too little about it: try fewer --covariates or another --copula."
        )
    warnings = [] if solution.robust else lost_trends(solution)
    if failed:
        warnings.append(f"{FAILED}: {failed} of {count}. The intervals come from the others.")
    return draws, warnings
