"""What a fit says of a spline that its gaps cannot fix."""

import numpy as np
import pandas as pd

import carp


def warnings_of(gaps, marginals):
    log = carp.read_events(pd.DataFrame({"time": np.cumsum(gaps), "type": "a"}))
    return " ".join(carp.fit(log, marginals=marginals).warnings)


def test_too_many_degrees_of_freedom_are_named_and_the_remedy_works():
    gaps = np.random.default_rng(1).lognormal(size=21)
    assert "20 gaps, 20 of them distinct, for a spline of 8" in warnings_of(gaps, "spline8")
    assert "for a spline" not in warnings_of(gaps, "spline")


def test_a_slope_on_its_floor_is_named():
    rng = np.random.default_rng(2)
    gaps = rng.lognormal(rng.choice([0, 3], 400), 0.1)
    assert "as flat as it may be" in warnings_of(gaps, "spline5")
    assert "as flat as it may be" not in warnings_of(rng.lognormal(size=400), "spline5")
