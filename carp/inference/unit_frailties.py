"""Draws of the units' frailties, to go with draws of the parameters in a forecast.

A unit's history fixes its level, mu + loading Z, far better than either part. So where a draw of
the parameters raises mu, the unit's Z must fall. Drawing the two independently would make the
interval for a whole fleet much too wide.

A posterior for every draw would take too long. So Z takes the shape of its posterior from the
estimates, and only its mean and standard deviation from the draw. Multiplied by the size of the
loadings, those two are nearly linear in the parameters, and a regression on a few draws gives them.
"""

import numpy as np

from carp.model.frailty import Posterior, posterior
from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.process import Process

PILOTS_PER_TERM = 2  # draws whose posterior is computed, for each term of the regression
PILOT_NODES = 11  # enough for a mean and a standard deviation


def frailty_draws(
    process: Process, draws: Array, past: Intervals, units: int, rng: np.random.Generator
) -> Array:
    """Draw each unit's frailty given its `past`, under each vector of parameters in `draws`.

    The result has a row for each unit and a column for each vector.

    All are zero if the process has no frailty.
    """
    if not process.model.frailty:
        return np.zeros((units, len(draws)))
    estimated = posterior(process, past, units)
    z = estimated.quantile(rng.random((len(draws), units)))
    if (draws == draws[0]).all():
        return z.T
    mean, sd = _moments(estimated)
    standardised = (z - mean) / sd

    size = np.linalg.norm(draws[:, process.layout.loadings], axis=1, keepdims=True) + 1e-12
    terms = np.hstack([draws - draws.mean(axis=0), size, np.ones_like(size)])
    terms /= np.abs(terms).max(axis=0) + 1e-300
    count = PILOTS_PER_TERM * terms.shape[1]
    pilots = (Process.from_vector(process.model, vector) for vector in draws[:count])
    moments = np.array([_moments(posterior(x, past, units, PILOT_NODES)) for x in pilots])
    mean, sd = (
        terms @ np.linalg.lstsq(terms[:count], size[:count] * moments[:, k])[0] for k in range(2)
    )
    return ((mean + sd * standardised) / size).T


def _moments(frailty: Posterior) -> tuple[Array, Array]:
    """The posterior mean and standard deviation of each unit's frailty."""
    mean = frailty.mean()
    return mean, np.sqrt(np.vecdot((frailty.nodes - mean[:, None]) ** 2, frailty.weights))
