"""The law of the wait for the next event, and for the next event of each type.

From ages a, of which none need be zero, the wait T for the next event has P(T > t) =
S(a + t) / S(a), and an event at t is of type j with probability D_j(a + t) / sum_k D_k(a + t).
The wait for a given type has no closed form: each event of another type that comes first changes
the covariates and draws the gaps afresh. So it is simulated.
"""

import numpy as np
from scipy.special import softmax

from carp.inference.dynamics import Dynamics
from carp.model.jet import Array, Indices
from carp.model.process import Process

SEARCH = 60.0  # the wait is sought within e^-60 to e^60 times the shortest typical gap
BISECTIONS = 34
MOST_EVENTS = 20_000  # of other types; a path that needs more counts as never arriving


def first_event(process: Process, ages: Array, x: Array, levels: Array) -> tuple[Array, Array]:
    """The quantiles of T at these levels, and (levels, types) the chance of each type at each."""
    locations = process.locations(x)
    target = process.log_survival(ages, locations) + np.log1p(-levels)
    log_wait = np.full(len(levels), locations.min())
    with np.errstate(all="ignore"):
        for step in SEARCH * 0.5 ** np.arange(1, BISECTIONS + 1):
            trials, place = np.unique(log_wait, return_inverse=True)
            survival = process.log_survival(ages + np.exp(trials)[:, None], locations)
            log_wait += np.where(survival[place] > target, step, -step)
        waits = np.exp(log_wait)
        return waits, softmax(process.log_subdensities(ages + waits[:, None], locations), axis=1)


def wait_quantiles(
    dynamics: Dynamics,
    ages: Array,
    x: Array,
    first: tuple[Array, Indices],
    levels: Array,
    rng: np.random.Generator,
    *,
    origins: int = 1,
    types: Indices | None = None,
) -> Array:
    """(levels, origins, types): quantiles of the wait for each type, or for those in `types`.

    The rows of `ages` and `x` are the paths, an equal number for each origin in turn, and `first`
    is the wait for and the type of each path's first event.
    """
    types = np.arange(ages.shape[1]) if types is None else types
    arrivals = np.full((len(ages), len(types)), np.inf)
    by_origin = arrivals.reshape(origins, -1, len(types))
    paths, elapsed, (wait, kind) = np.arange(len(ages)), np.zeros(len(ages)), first
    beyond = np.full((origins, len(types)), np.inf)
    for step in range(1, MOST_EVENTS + 1):
        elapsed = elapsed + wait
        arrived = np.where(kind[:, None] == types, elapsed[:, None], np.inf)
        arrivals[paths] = np.minimum(arrivals[paths], arrived)
        # A path already past the highest quantile cannot change it, which cuts off heavy tails.
        if step % 8 == 0:
            beyond = np.quantile(by_origin, levels.max(), axis=1, method="inverted_cdf")
        matters = elapsed[:, None] < beyond[paths // by_origin.shape[1]]
        going = (np.isinf(arrivals[paths]) & matters).any(axis=1)
        if not going.any():
            break
        paths, elapsed = paths[going], elapsed[going]
        ages, x = dynamics.renew(ages[going] + wait[going, None], x[going], kind[going], rng)
        wait, kind = dynamics.draw(ages, x, rng)
    return np.quantile(by_origin, levels, axis=1, method="inverted_cdf")
