"""The distribution of the wait for the next event, and for the next event of each type.

From ages a, of which none need be zero, the wait T for the next event has P(T > t) =
S(a + t) / S(a), and an event at t is of type j with probability D_j(a + t) / sum_k D_k(a + t).
The wait for a given type has no closed form: each event of another type that comes first changes
the covariates and draws the gaps afresh. So it is simulated. Each path has parameters of its own,
drawn from those that the log leaves plausible, and the waits thereby carry their uncertainty.

A rare type may come only after thousands of other events. Whenever the number of steps has doubled,
half of a crowd of waiting paths is dropped and the rest count double, so each doubling costs the
same and the quantiles stay unbiased.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from carp.inference.dynamics import Dynamics
from carp.model.jet import Array, Indices, Mask
from carp.model.process import Process
from carp.model.waiting import wait_quantile

FULL_STEPS = 8  # every path is followed for at least twice as many events
FEWEST_PATHS = 25  # of one origin; the simulation stops rather than go on with fewer
MOST_EVENTS = 4096


class Waits(NamedTuple):
    """Quantiles of the wait, as arrays (levels, origins, types).

    Paths that were still waiting after `events` events count in `quantiles` as never arriving, and
    in `at_least` as arriving at once. So the two are equal unless that bound mattered.
    """

    quantiles: Array
    at_least: Array
    events: int

    @property
    def cut_short(self) -> Mask:
        """Whether each quantile is uncertain by over 1% because some simulations were cut off."""
        return self.quantiles > 1.01 * self.at_least


def first_event(process: Process, ages: Array, x: Array, levels: Array) -> tuple[Array, Array]:
    """Return quantiles of the wait for the next event, and each type's probability at that wait.

    Each row of `ages` and covariates `x` is taken at its own probability in `levels`. The second
    array gives the probability that an event at that time is of each type.
    """
    with np.errstate(all="ignore"):
        locations = process.locations(x)
        waits = wait_quantile(process, ages, locations, levels)
        return waits, softmax(process.log_subdensities(ages + waits[:, None], locations), axis=1)


def wait_intervals(
    dynamics: Dynamics,
    draws: Array,
    ages: Array,
    x: Array,
    levels: Array,
    rng: np.random.Generator,
    *,
    frailties: Array | None = None,
    types: Indices | None = None,
    first: tuple[Array, Indices] | None = None,
) -> Waits:
    """Simulate quantiles of the wait from each starting state for each type in `types`.

    The wait is infinite on a path where the type can no longer occur, as after a death.

    Args:
        draws: (paths, parameters). Every starting state gets a path under each of these vectors.
        ages, x: A row for each starting state.
        frailties: (states, paths): the Z of each path, if the model has a frailty.
        first: The wait for and the type of each path's first event, if they are drawn already.
    """
    types = np.arange(ages.shape[1]) if types is None else types
    shape = (len(ages), len(draws), len(types))
    arrivals, weights = np.full(shape, np.inf), np.ones(shape)
    origin, path = np.divmod(np.arange(len(ages) * len(draws)), len(draws))
    process = Process.from_vector(dynamics.process.model, draws)[path]
    if frailties is not None:
        process = process.given(frailties.ravel())
    ages, x, elapsed = ages[origin], x[origin], np.zeros(len(origin))
    wait, kind = first or dynamics.draw(process, ages, x, rng)
    beyond = np.full((shape[0], shape[2]), np.inf)
    most = min(MOST_EVENTS, max(64, FULL_STEPS * len(draws) // FEWEST_PATHS))
    for step in range(1, most + 1):
        elapsed = elapsed + wait
        arrived = np.where(kind[:, None] == types, elapsed[:, None], np.inf)
        arrivals[origin, path] = known = np.minimum(arrivals[origin, path], arrived)
        doubled = step >= FULL_STEPS and step.bit_count() == 1
        if doubled:
            beyond = _quantiles(arrivals, weights, levels.max())
        # A path already past the highest quantile cannot change it, which cuts off heavy tails.
        waiting = np.isinf(known) & ~np.isnan(ages + dynamics.resets[kind])[:, types]
        going = np.flatnonzero((waiting & (elapsed[:, None] < beyond[origin])).any(axis=1))
        if doubled and step < most:
            factor = _thinning(origin[going], len(draws) * FULL_STEPS // step)
            weights[origin[going], path[going]] *= np.where(
                np.isinf(known[going]), factor[:, None], 1
            )
            going = going[factor > 0]
        origin, path, elapsed = origin[going], path[going], elapsed[going]
        if not len(going) or step == most:
            break
        ages, x = dynamics.renew(ages[going] + wait[going, None], x[going], kind[going], rng)
        process = process[going]
        wait, kind = dynamics.draw(process, ages, x, rng)

    quantiles = _quantiles(arrivals, weights, levels)
    if not len(origin):
        return Waits(quantiles, quantiles, step)
    arrivals[origin, path] = np.where(waiting[going], elapsed[:, None], known[going])
    return Waits(quantiles, _quantiles(arrivals, weights, levels), step)


def _thinning(origin: Indices, most: int) -> Array:
    """Factors for the weights of simulated paths, which drop half where there are too many.

    `origin` is the starting state of each path. Where a state has more than `most` paths, every
    other one gets 0 and the rest make up the weight. All other paths get 1.
    """
    size = np.bincount(origin)[origin]
    dropped = (np.arange(len(origin)) - np.searchsorted(origin, origin)) % 2 == 1
    return np.where(size <= most, 1, np.where(dropped, 0, size / ((size + 1) // 2)))


def _quantiles(arrivals: Array, weights: Array, levels: Array | float) -> Array:
    """The weighted quantiles of the simulated waits from each starting state."""
    unequal = weights if (weights != 1).any() else None
    return np.quantile(arrivals, levels, axis=1, weights=unequal, method="inverted_cdf")
