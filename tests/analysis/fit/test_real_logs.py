"""Maxima found by a separate implementation, from the README beside the real logs."""

import pytest

import carp

BASIN, LANL = "upper_basin_2001.csv", "lanl_system2.csv"
REFERENCE = [
    (BASIN, "gaussian", "lognormal", "none", 1231, 646.259, "-0.070"),
    (BASIN, "gumbel", "lognormal", "none", 1231, 646.018, "1"),
    (BASIN, "clayton", "gamma", "none", 1231, 662.715, "0"),
    (BASIN, "gaussian", "lognormal", "previous-gap", 1229, 856.033, "-0.040"),
    (BASIN, "frank", "loglogistic,weibull", "previous-gap", 1229, 935.365, "-0.485"),
    (LANL, "gaussian", "lognormal", "downtime", 5560, -41605.277, "0.301"),
    (LANL, "gumbel", "weibull", "downtime", 5560, -41477.941, "1.092"),
    (LANL, "frank", "gamma,weibull", "none", 5560, -41364.622, "21.35"),
]


@pytest.mark.parametrize("name, copula, marginals, covariates, n, loglik, theta", REFERENCE)
def test_reference_maxima(shared, name, copula, marginals, covariates, n, loglik, theta):
    log = carp.read_events(shared / "data" / name, unit="node" if name == LANL else None)
    fit = carp.fit(log, copula=copula, marginals=marginals, covariates=covariates)
    decimals = len(theta.partition(".")[2])
    assert (fit.converged, fit.n_events, fit.at_boundary) == (True, n, decimals == 0)
    assert fit.loglik == pytest.approx(loglik, abs=0.01)
    last_digit = 10.0**-decimals if decimals else 0
    assert fit.estimation.process.theta == pytest.approx(float(theta), abs=last_digit)
