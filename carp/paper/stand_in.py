"""A simulated log in place of the paper's 1001 eruptions, which are not available to us.

Gaps follow Table 6, with durations centred, since raw ones give gaps twice as long as the paper
reports. A geyser cannot start while it is erupting, so a gap is drawn given that it outlasts the
eruption that opened it. Table 6 alone would break that rule often.

Type 1's durations are lognormal, with the published mean and the sd that Table 6's intervals imply:
the published sd would make its gaps three times too variable. Type 2's have the published mean and
sd, as a mixture of eruptions like Table 1's and a few long ones, each as regular as type 1's.
"""

import math

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtri_exp

from carp.errors import InputError
from carp.model.jet import Array
from carp.paper.published import Paper, implied_sds

MOST_TRIES = 100_000


def stand_in(paper: Paper, seed: int) -> pd.DataFrame:
    """Times are hours from zero: calendar dates would pass for observations."""
    table = {name: row[0] for name, row in paper["table6"].items()}
    mu, scale2 = np.array([table["mu1"], table["mu2"]]), math.hypot(table["sigma2"], table["eta"])
    effects = np.array([[table["b11"], table["b12"]], [table["b21"], table["b22"]]])
    scale, rho = np.array([table["sigma1"], scale2]), table["eta"] / scale2
    rng, data = np.random.default_rng(seed), paper["section2"]
    latest, *coming = _durations(paper, data["total"] + 1, rng)
    ages, time, rows = np.zeros(2), 0.0, []
    for durations in coming:
        location = mu + effects @ (latest - data["duration_mean"])
        floor = (np.log(np.maximum(ages, latest)) - location) / scale
        waits = np.exp(location + scale * _normals_above(floor, rho, rng)) - ages
        kind = int(waits.argmin())
        time, ages = time + waits[kind], ages + waits[kind]
        ages[kind], latest[kind] = 0, durations[kind]
        rows.append((time, durations[kind], paper["types"][kind], "simulated"))
    return pd.DataFrame(rows, columns=["time (hours)", "duration (hours)", "geyser", "data"])


def first_sd(paper: Paper) -> float:
    """The sd that the stand-in gives type 1's durations."""
    return float(np.mean(implied_sds(paper, 0)))


def _durations(paper: Paper, count: int, rng: np.random.Generator) -> Array:
    """(count, 2): what each event's duration would be, if it were of either type."""
    (first, mean), sd = paper["section2"]["duration_mean"], paper["section2"]["duration_sd"][1]
    spread = 1 + (first_sd(paper) / first) ** 2  # mean square over squared mean, of each lognormal
    short = np.mean([duration for _, duration, kind in paper["table1"] if kind == 2])
    long = ((mean**2 + sd**2) / spread - short**2) / (mean - short) - short
    second = np.where(rng.random(count) < (mean - short) / (long - short), long, short)
    factors = rng.lognormal(-math.log(spread) / 2, math.sqrt(math.log(spread)), (count, 2))
    return np.column_stack([np.full(count, first), second]) * factors


def _normals_above(floor: Array, rho: float, rng: np.random.Generator) -> Array:
    """Two correlated standard normals, given that each exceeds its floor.

    The more tightly bound is drawn by inversion, and the pair is kept if the other clears its own.
    """
    tight, z = int(floor.argmax()), np.empty(2)
    for _ in range(MOST_TRIES):
        z[tight] = -ndtri_exp(log_ndtr(-floor[tight]) - rng.exponential())
        z[1 - tight] = rho * z[tight] + math.sqrt(1 - rho**2) * rng.standard_normal()
        if z[1 - tight] > floor[1 - tight]:
            return z
    raise InputError(f"The stand-in found no gap in {MOST_TRIES} tries. Use another seed.")
