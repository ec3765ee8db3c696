"""The plain likelihood that docs/model.md prints is the one that a fit maximises."""

import re
from pathlib import Path

import numpy as np
import pytest

import carp

PAGE = Path(__file__).parents[2] / "docs" / "model.md"


def test_the_likelihood_in_the_manual_equals_the_fast_one():
    (code,) = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    exec(code, page := {})
    rng = np.random.default_rng(3)
    times, types = rng.lognormal(0, 0.5, 120).cumsum(), rng.integers(2, size=120)
    log = carp.EventLog.from_arrays("AB", times, types, time_zero=0)
    fit = carp.fit(log, covariates="log(event-number)")
    earlier = np.vstack([[0, 0], np.eye(2)[types].cumsum(axis=0)[:-1]])
    process = fit.estimation.process
    parameters = process.mu, process.coefficients, process.scale, process.theta[0]
    assert fit.converged and abs(process.theta[0]) > 0.05
    assert page["loglik"](times, types, np.log(1 + earlier), *parameters) == pytest.approx(
        fit.loglik
    )
