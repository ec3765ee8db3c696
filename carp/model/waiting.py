"""The wait T for the next event, from any ages a: P(T > t) = S(a + t) / S(a)."""

import numpy as np
from scipy.special import ndtri_exp

from carp.model.jet import Array
from carp.model.process import Process

MOST_STEPS = 80
TOLERANCE = 1e-7  # relative, on the cumulative intensity


def wait_quantile(process: Process, ages: Array, locations: Array, probabilities: Array) -> Array:
    """Return quantiles of the wait until the next event of any type. All arguments broadcast.

    The log of the cumulative intensity is nearly linear in log t, so the secant method is used on
    those scales, within a bracket. The bracket's first upper end comes from the marginals, since S
    is at most each marginal survival function.
    """
    stack = np.broadcast_shapes(ages.shape[:-1], locations.shape[:-1], np.shape(probabilities))
    ages, locations = (
        np.broadcast_to(x, (*stack, ages.shape[-1])).reshape(-1, ages.shape[-1])
        for x in (ages, locations)
    )
    needed = -np.log1p(-np.broadcast_to(probabilities, stack)).ravel()
    with np.errstate(all="ignore"):
        start = process.log_survival(ages, locations)
        scores = np.repeat(-ndtri_exp(start - needed)[:, None], ages.shape[1], axis=1)
        longest = (process.gaps(scores, locations) - ages).min(axis=1)
        result = np.log(np.maximum(longest, 0))
        (rows,) = np.isfinite(result).nonzero()
        x = high = result[rows]
        low, slope = np.full(len(rows), -np.inf), np.ones(len(rows))
        last_x = last_excess = np.full(len(rows), np.nan)
        for step in range(MOST_STEPS):
            later = process[rows].log_survival(ages[rows] + np.exp(x)[:, None], locations[rows])
            excess = np.log(np.maximum(start[rows] - later, 0) / needed[rows])
            low, high = np.where(excess < 0, x, low), np.where(excess < 0, high, x)
            result[rows] = x
            going = (np.abs(excess) > TOLERANCE) & (high - low > TOLERANCE)
            if not going.any():
                break
            slope = (excess - last_excess) / (x - last_x) if step else slope
            secant = x - np.minimum(excess / slope, 3)
            safe = (low < secant) & (secant < high) & (step < 8 or step % 2 == 0)
            halved = np.where(low > -np.inf, (low + high) / 2, high - 1 - step)
            state = rows, x, excess, np.where(safe, secant, halved), low, high
            rows, last_x, last_excess, x, low, high = (part[going] for part in state)
    return np.exp(result).reshape(stack)
