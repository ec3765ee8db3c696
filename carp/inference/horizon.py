"""The number of events that units will have within a horizon, by simulation."""

import numpy as np

from carp.inference.dynamics import EXCESS, SPARE, Dynamics
from carp.model.jet import Array, Indices
from carp.model.process import Process

AT_ONCE = 100_000  # paths that are stepped together, which bounds the memory


def future_counts(
    dynamics: Dynamics,
    draws: Array,
    frailties: Array,
    start: tuple[Array, Array],
    horizon: float,
    usual: float,
    rng: np.random.Generator,
) -> tuple[Array, Array] | None:
    """Simulate all units' counts of events within the horizon, once for each draw of parameters.

    Args:
        draws: (futures, parameters).
        frailties: (units, futures).
        start: The ages and the covariates, with a row for each unit.
        usual: The events that a unit would have at the log's rate. Far more stop the simulation.

    Returns:
        The counts of all units together, (futures, types), and each unit's mean counts, (units,
        types). None if the events were so many that the simulation was abandoned.
    """
    units, types = start[0].shape
    totals, by_unit = np.zeros((len(draws), types)), np.zeros((units, types))
    processes = Process.from_vector(dynamics.process.model, draws)
    for first in range(0, frailties.size, AT_ONCE):
        future, unit = np.divmod(np.arange(first, min(first + AT_ONCE, frailties.size)), units)
        process = processes[future].given(frailties[unit, future])
        counts = _count(dynamics, process, start[0][unit], start[1][unit], horizon, usual, rng)
        if counts is None:
            return None
        np.add.at(totals, future, counts)
        np.add.at(by_unit, unit, counts)
    return totals, by_unit / len(draws)


def _count(
    dynamics: Dynamics,
    process: Process,
    ages: Array,
    x: Array,
    horizon: float,
    usual: float,
    rng: np.random.Generator,
) -> Indices | None:
    """Simulate the number of events of each type within the horizon, from each row of `ages`.

    `usual` is the number expected at the log's own rate. Return None if the simulated events are so
    many more than this that the simulation is abandoned.
    """
    counts, path = np.zeros(ages.shape, dtype=np.intp), np.arange(len(ages))
    left, budget = np.full(len(ages), horizon), EXCESS * (usual + 1) * max(len(ages), AT_ONCE)
    for _ in range(int(EXCESS * (usual + SPARE))):
        wait, kind = dynamics.draw(process[path], ages, x, rng)
        going = np.flatnonzero(wait <= left)
        path, wait, kind, left = path[going], wait[going], kind[going], (left - wait)[going]
        counts[path, kind] += 1
        if not len(path):
            return counts
        if (budget := budget - len(path)) < 0:
            break
        ages, x = dynamics.renew(ages[going] + wait[:, None], x[going], kind, rng)
    return None
