"""A simulated log in place of the paper's 1001 eruptions, which are not available to us."""

import numpy as np
import pandas as pd

from carp.paper.geyser_check.logs import own_durations, simulate_logs
from carp.paper.published import Paper


def stand_in(paper: Paper, seed: int, number: int = 1) -> pd.DataFrame:
    """Simulate an eruption log from the paper's Table 6, to be shown in place of the real one.

    `number` selects one of the logs that the geyser check simulates with this seed. Times are hours
    from zero, because calendar dates would pass for observations.
    """
    log = simulate_logs(paper, seed, [number])
    return pd.DataFrame(
        {
            "time (hours)": log.time[0],
            "duration (hours)": own_durations(log)[0],
            "geyser": np.take(paper["types"], log.kind[0]),
            "data": "simulated",
        }
    )
