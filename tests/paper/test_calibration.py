"""The calibration's search, with a known function in place of the simulations."""

import numpy as np
import pytest

from carp.errors import InputError
from carp.paper.calibration import calibrate, named_cells
from carp.paper.published import load
from carp.run.config import settings

TRUTH = np.array([0.5, 2.5, 0.2, 0.7])


@pytest.mark.slow
def test_the_search_recovers_known_values_and_shows_which_is_weak():
    paper, chosen, rng = load(), settings(), np.random.default_rng(0)
    published = np.array(list(named_cells(paper, chosen["calibration"]["cells"]).values()))
    slopes = rng.normal(size=(8, 4)) * [1000, 100, 1000, 2]

    def mapper(simulate, points):
        means = published + np.log(points / TRUTH) * TRUTH @ slopes.T
        return means[:, None] + rng.normal(scale=45, size=(len(points), simulate.args[-1], 8))

    estimates = calibrate(paper, chosen, mapper)["estimates"]
    width = (estimates.upper - estimates.lower).to_numpy()
    assert (np.abs(estimates.estimate - TRUTH) < width).all()
    assert (width[:3] < 0.05 * TRUTH[:3]).all()
    assert width[3] > 0.5 * TRUTH[3]


def test_the_calibration_has_its_own_seed_and_at_most_ten_real_cells():
    chosen = settings()
    assert chosen["calibration"]["seed"] != chosen["seed"]
    with pytest.raises(InputError, match="no cell of Tables 2 to 5"):
        named_cells(load(), ["table9: n=1"])
    with pytest.raises(InputError, match=r"calibration\.cells"):
        settings({"calibration": {"cells": list("abcdefghijk")}})
