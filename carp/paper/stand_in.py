"""A simulated log in place of the paper's 1001 eruptions, which are not available to us.

Gaps follow Table 6. Durations are lognormal with the means and sds of Section 2, and enter the
model centred, since Table 6 with raw durations gives gaps twice as long as the paper reports.
"""

import math

import numpy as np
import pandas as pd

from carp.model.process import Model, Process
from carp.model.simulation import open_uniforms, simulate
from carp.paper.published import Paper
from carp.study.replicates import covariate_values
from carp.study.scenarios import Design


def published_process(paper: Paper) -> Process:
    table = {name: row[0] for name, row in paper["table6"].items()}
    scale2 = math.hypot(table["sigma2"], table["eta"])
    return Process(
        Model.named("gaussian"),
        mu=np.array([table["mu1"], table["mu2"]]),
        scale=np.array([table["sigma1"], scale2]),
        coefficients=np.array([[table["b11"], table["b12"]], [table["b21"], table["b22"]]]),
        theta=table["eta"] / scale2,
    )


def stand_in(paper: Paper, seed: int) -> pd.DataFrame:
    """Times are hours from zero: calendar dates would pass for observations."""
    data = paper["section2"]
    n, mean = data["total"], np.array(data["duration_mean"])
    design = Design("lognormal", "own", tuple(mean), tuple(data["duration_sd"]))
    uniforms = open_uniforms(np.random.default_rng(seed), (1, 2 * n + 1, 2))
    durations = covariate_values(design, uniforms[:, n:, None])
    history = simulate(published_process(paper), uniforms[:, :n], durations - mean)
    kind = history.kind[0]
    return pd.DataFrame(
        {
            "time (hours)": history.time[0],
            "duration (hours)": durations[0, 1:, 0][np.arange(n), kind],
            "geyser": np.array(paper["types"])[kind],
            "data": "simulated",
        }
    )
