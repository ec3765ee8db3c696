import numpy as np
import pandas as pd
import pytest
from scipy.stats import ks_2samp

from carp.paper.published import load
from carp.paper.stand_in import _normals_above, stand_in

PAPER = load()


@pytest.fixture(scope="module")
def logs():
    drawn = pd.concat([stand_in(PAPER, seed).assign(seed=seed) for seed in range(6)])
    drawn.columns = ["time", "duration", "geyser", "data", "seed"]
    return drawn.assign(gap=-drawn.groupby(["seed", "geyser"]).time.diff(-1).to_numpy())


def test_no_eruption_lasts_past_the_next_of_its_geyser(logs):
    assert not (logs.duration >= logs.gap).any()


@pytest.mark.parametrize("j", [0, 1])
def test_it_resembles_the_papers_summaries(logs, j):
    own, data = logs[logs.geyser == PAPER["types"][j]], PAPER["section2"]
    assert len(own) / 6 == pytest.approx(data["events"][j], rel=0.1)
    assert own.gap.mean() == pytest.approx(data["gap_mean"][j], rel=0.2)
    assert own.gap.std() == pytest.approx(data["gap_sd"][j], rel=0.3)
    assert own.duration.mean() == pytest.approx(data["duration_mean"][j], rel=0.1)
    assert own.duration.std() == pytest.approx([0.21, 5.2][j], rel=0.1)


def test_truncated_normals_have_the_law_of_plain_rejection():
    rng, floor = np.random.default_rng(1), np.array([0.2, 0.9])
    plain = rng.multivariate_normal([0, 0], [[1, -0.5], [-0.5, 1]], 200_000)
    kept = plain[(plain > floor).all(axis=1)]
    ours = np.array([_normals_above(floor, -0.5, rng) for _ in range(2000)])
    assert ks_2samp(ours, kept).pvalue.min() > 0.01
