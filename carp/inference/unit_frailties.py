"""Draws of the units' frailties, to go with draws of the parameters in a forecast.

A unit's history fixes its level, mu + loading Z, far better than either part. So where a draw of
the parameters raises mu, the unit's Z must fall. Drawing the two independently would make the
interval for a whole fleet much too wide.

To save computing a posterior for every draw, Z comes from its posterior at the estimates, and is
then moved as the posterior mean moves with the parameters. That movement is taken to be linear, and
is found by regression on a few of the draws.
"""

import numpy as np

from carp.model.frailty import posterior
from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.process import Process

PILOTS_PER_PARAMETER = 2
PILOT_NODES = 11  # enough for the differences between posterior means


def frailty_draws(
    process: Process, draws: Array, past: Intervals, units: int, rng: np.random.Generator
) -> Array:
    """(units, draws): each unit's Z given its `past`, under each vector of parameters in `draws`.

    All are zero if the process has no frailty.
    """
    if not process.model.frailty:
        return np.zeros((units, len(draws)))
    z = posterior(process, past, units).quantile(rng.random((len(draws), units))).T
    deviations = draws - process.vector()
    if not deviations.any():
        return z
    count = PILOTS_PER_PARAMETER * draws.shape[1]
    pilots = [process, *(Process.from_vector(process.model, x) for x in draws[:count])]
    means = np.array([posterior(pilot, past, units, PILOT_NODES).mean() for pilot in pilots])
    standardised = deviations / (np.abs(deviations).max(axis=0) + 1e-300)
    return z + (standardised @ np.linalg.lstsq(standardised[:count], means[1:] - means[0])[0]).T
