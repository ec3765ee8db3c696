"""Simulating logs from Table 6, and fitting both models to them.

The gaps follow Table 6 and nothing else. The durations enter it centred, because durations as
recorded would give gaps twice as long as the paper reports.

The paper gives only the mean and standard deviation of the durations, so their distributions are
our assumption. Type 1's are lognormal, with the published mean and the standard deviation that
Table 6's intervals imply. Type 2's have both published values. They are a mixture of eruptions like
those of Table 1 and a few long ones, each part with type 1's coefficient of variation.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from carp.model.jet import Array
from carp.model.process import Model, Process
from carp.model.simulation import Histories, open_uniforms, simulate
from carp.paper.published import TABLE_OF, Paper, implied_sds
from carp.study.columns import Record
from carp.study.replicates import fit_models

STREAM = 6  # keeps these random numbers apart from those of the study's scenarios
LOGS_IN_A_STACK = 100


def simulate_logs(paper: Paper, seed: int, numbers: Sequence[int]) -> Histories:
    """Simulate eruption logs as long as the paper's, from its fitted model in Table 6.

    Each has its own random stream, keyed by its number.
    """
    events, uniforms, durations = paper["section2"]["total"], [], []
    for number in numbers:
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(STREAM, number)))
        uniforms.append(open_uniforms(rng, (events, 2)))
        durations.append(_durations(paper, events + 1, rng))
    return simulate(_table6(paper), np.array(uniforms), np.array(durations)[:, :, None])


def own_durations(logs: Histories) -> Array:
    """How long each eruption lasted, with a row for each simulated log."""
    return np.take_along_axis(logs.covariates, logs.kind[..., None], axis=2)[..., 0]


def fit_logs(paper: Paper, seed: int, numbers: Sequence[int]) -> Iterator[Record]:
    """Simulate these logs, fit both models to each, and yield a row of results for each log.

    A row has the counts and gaps, and the fits in columns such as `mln.aic`.
    """
    logs = simulate_logs(paper, seed, numbers)
    for start in range(0, len(numbers), LOGS_IN_A_STACK):
        part = slice(start, start + LOGS_IN_A_STACK)
        some = logs[part]
        fits = list(fit_models(list(TABLE_OF), _centred(some).stack()))
        for i, number in enumerate(numbers[part]):
            row: Record = {"log": number, **_summary(some.time[i], some.kind[i])}
            for model, records in zip(TABLE_OF, fits, strict=True):
                row |= {f"{model}.{name}": value for name, value in records[i].items()}
            yield row


def first_sd(paper: Paper) -> float:
    """The sd of the first geyser's simulated durations, as implied by Table 6's intervals."""
    return float(np.mean(implied_sds(paper, 0)))


def _table6(paper: Paper) -> Process:
    """CARP-MLN at Table 6's estimates, with the centring of the durations moved into mu."""
    table = {name: row[0] for name, row in paper["table6"].items()}
    effects = np.array([[table["b11"], table["b12"]], [table["b21"], table["b22"]]])
    mu = np.array([table["mu1"], table["mu2"]]) - effects @ paper["section2"]["duration_mean"]
    scale = np.array([table["sigma1"], math.hypot(table["sigma2"], table["eta"])])
    model = Model.named("gaussian", ["lognormal"] * 2)
    return Process(model, mu, scale, effects, table["eta"] / scale[1])


def _durations(paper: Paper, count: int, rng: np.random.Generator) -> Array:
    """Draw `count` eruption durations in hours for each of the two geysers, a column for each.

    The first geyser's are lognormal. The second's are a mixture of short and long lognormal ones.
    """
    (first, mean), sd = paper["section2"]["duration_mean"], paper["section2"]["duration_sd"][1]
    spread = 1 + (first_sd(paper) / first) ** 2  # mean square over squared mean, of each lognormal
    short = np.mean([duration for _, duration, kind in paper["table1"] if kind == 2])
    # The long eruptions' mean and their share are those that give the published mean and sd.
    long = ((mean**2 + sd**2) / spread - short**2) / (mean - short) - short
    share = (mean - short) / (long - short)
    second = np.where(rng.random(count) < share, long, short)
    factors = rng.lognormal(-math.log(spread) / 2, math.sqrt(math.log(spread)), (count, 2))
    return np.column_stack([np.full(count, first), second]) * factors


def _centred(logs: Histories) -> Histories:
    """The same logs, with each type's durations centred at their mean in that log."""
    durations = own_durations(logs)
    means = [durations.mean(axis=1, where=logs.kind == j) for j in (0, 1)]
    return replace(logs, covariates=logs.covariates - np.column_stack(means)[:, None])


def _summary(time: Array, kind: Array) -> Record:
    """Each event type's count, and the mean and sd of its gaps, in one simulated log."""
    row: Record = {}
    for j in (1, 2):
        gaps = np.diff(time[kind == j - 1])
        row[f"events{j}"] = len(gaps) + 1
        row[f"gap_mean{j}"], row[f"gap_sd{j}"] = gaps.mean(), gaps.std(ddof=1)
    return row
