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


READMISSION = {"start_column": "t.start", "time_column": "t.stop", "status": "event"}


@pytest.mark.parametrize(
    "name, reading, marginals, covariates, n, loglik",
    [
        ("data/readmission", READMISSION, "lognormal", "chemo,sex,dukes", 458, -3291.991),
        ("data/readmission", READMISSION, "weibull", "chemo,sex,dukes", 458, -3305.558),
        ("cases/fleet_status", {"time_zero": 0}, "lognormal", "none", 132, -182.872),
        ("cases/fleet_status", {"time_zero": 0}, "lognormal", "finish", 132, -174.233),
    ],
)
def test_reference_maxima_of_follow_up(shared, name, reading, marginals, covariates, n, loglik):
    log = carp.read_events(shared / f"{name}.csv", covariates=covariates.split(","), **reading)
    fit = carp.fit(log, marginals=marginals, covariates=covariates)
    assert (fit.n_events, fit.loglik) == (n, pytest.approx(loglik, abs=0.01))


@pytest.mark.parametrize("robust, least, most", [(False, 0.230, 0.232), (True, 0.318, 0.328)])
def test_reference_errors_of_the_readmissions(shared, robust, least, most):
    """The clustered reference, 0.318, is the plain sandwich. Leverage adds little in 403 units."""
    covariates = ["chemo", "sex", "dukes"]
    log = carp.read_events(shared / "data/readmission.csv", covariates=covariates, **READMISSION)
    fit = carp.fit(log, marginals="weibull", covariates=covariates, robust=robust)
    effect = fit.parameters["B[event, dukes=D]"]
    assert effect.estimate == pytest.approx(-2.214, abs=1e-3) and least < effect.se < most


def test_reference_maxima_of_the_infections(real_log):
    log = carp.read_events(real_log("cgd"))
    alike = carp.fit(log, marginals="weibull", covariates="treat")
    assert (alike.n_events, alike.loglik) == (76, pytest.approx(-537.466, abs=0.01))
    frail = carp.fit(log, marginals="weibull", covariates="treat", frailty=True)
    assert frail.loglik == pytest.approx(-531.480, abs=0.01)
    assert frail.parameters["frailty[event]"].estimate == pytest.approx(0.844, abs=1e-3)


PATIENTS, DEATHS = "chemo,sex,dukes", READMISSION | {"terminal": "death"}
UNEVEN, MOTORS = {"censored": "none", "time_zero": 0}, {"once": "A,B", "time_zero": 0}
HARDWARE = {"unit": "node", "types": ["hardware"]}
FRAIL = {"frailty": True}


@pytest.mark.parametrize(
    "name, reading, covariates, options, loglik, estimates",
    [
        ("data/readmission", READMISSION, PATIENTS, FRAIL, -3262.295, [-2.035, 1.247]),
        (
            "data/readmission",
            READMISSION,
            PATIENTS,
            FRAIL | {"marginals": "lognormal"},
            -3246.370,
            [1.402],
        ),
        ("data/readmission", DEATHS, PATIENTS, {}, -4219.521, []),
        ("data/readmission", DEATHS, PATIENTS, FRAIL, -4155.958, [1.290, 0.928]),
        ("data/lanl_system2", HARDWARE, "none", {}, -28285.118, []),
        ("data/lanl_system2", HARDWARE, "none", FRAIL, -28173.364, []),
        ("cases/uneven_fleet", UNEVEN, "none", {"copula": "gaussian"}, -1057.652, [0.548]),
        (
            "cases/uneven_fleet",
            UNEVEN,
            "none",
            FRAIL | {"copula": "gaussian"},
            -962.953,
            [0.550, 0.523, 0.059],
        ),
        ("cases/uneven_fleet", UNEVEN, "none", FRAIL, -963.148, []),
        ("cases/motor_pairs", MOTORS, "none", {}, -674.330, []),
        ("cases/motor_pairs", MOTORS, "event-number", {}, -640.813, [-0.627, -0.572]),
    ],
)
def test_reference_maxima_with_a_frailty_or_types_that_occur_once(
    shared, name, reading, covariates, options, loglik, estimates
):
    """`estimates` are the last entries of the vector of parameters."""
    log = carp.read_events(shared / f"{name}.csv", **reading)
    model = {"copula": "independence", "marginals": "weibull"} | options
    fit = carp.fit(log, covariates=covariates, **model)
    vector = fit.estimation.process.vector()
    assert fit.converged and fit.loglik == pytest.approx(loglik, abs=0.01)
    assert vector[len(vector) - len(estimates) :] == pytest.approx(estimates, abs=1e-3)
