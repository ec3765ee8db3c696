import numpy as np
import pytest

import carp
from carp.analysis.log.examples import simulate_example


@pytest.fixture(scope="session")
def example():
    """A log of the example process, whose parameters `simulate_example` states."""

    def draw(n_events=1000, seed=1, **options):
        return simulate_example(n_events, rng=np.random.default_rng(seed), **options)

    return draw


@pytest.fixture(scope="session")
def log(example):
    return example()


@pytest.fixture(scope="session")
def fitted(log):
    return carp.fit(log)


@pytest.fixture(scope="session")
def renewals():
    """Two independent renewal processes with these gaps, built without carp's simulator."""

    def merge(first, second, **details):
        times = [np.cumsum(first), np.cumsum(second)]
        times = [x[x <= min(times[0][-1], times[1][-1])] for x in times]
        kind = np.repeat([0, 1], [len(x) for x in times])
        return carp.EventLog.from_arrays(["A", "B"], np.concatenate(times), kind, **details)

    return merge
