import numpy as np
import pytest
from scipy import stats

import carp
from carp.analysis.log.examples import simulate_example
from carp.model.process import Process


def test_one_lognormal_type_has_nearly_the_exact_normal_intervals():
    logs = np.random.default_rng(1).normal(1, 0.4, 15)
    fit = carp.fit(carp.EventLog.from_arrays(["A"], np.exp(logs).cumsum(), [0] * 15, time_zero=0))
    mu = stats.t.interval(0.95, 14, logs.mean(), stats.sem(logs))
    scale = logs.std(ddof=1) * np.sqrt(14 / stats.chi2.ppf([0.975, 0.025], 14))
    assert fit.parameters["mu[A]"][2:] == pytest.approx(mu, abs=0.01)
    assert fit.parameters["scale[A]"][2:] == pytest.approx(scale, rel=0.04)


def test_a_long_log_has_walds_intervals_and_every_log_his_errors():
    log = simulate_example(1500, rng=np.random.default_rng(2))
    adjusted, wald = (carp.fit(log, wald=wald).parameters for wald in (False, True))
    for name, plain in wald.items():
        assert adjusted[name][:2] == plain[:2]
        assert adjusted[name][2:] == pytest.approx(plain[2:], abs=0.3 * plain.se)


def test_perfect_dependence_rules_nothing_out(shared):
    fit = carp.fit(carp.read_events(shared / "cases/independent_60.csv"), covariates="x")
    assert fit.kendall_tau.estimate < -0.99
    assert fit.kendall_tau[2:] == (-1, 1)
    assert fit.kendall_tau.se > 0.3


@pytest.mark.parametrize(
    "types, copula, marginals",
    [("AB", "frank", "spline4"), ("AB", "gumbel", "gamma"), ("ABC", "gaussian", "weibull")],
)
def test_draws_are_valid_and_agree_with_the_intervals(types, copula, marginals):
    log = simulate_example(150, types=list(types), rng=np.random.default_rng(3))
    fit = carp.fit(log, copula=copula, marginals=marginals, effects="own")
    uncertainty = fit._solution.uncertainty
    draws = uncertainty.draws(2000, np.random.default_rng(4))
    assert Process.from_vector(fit.estimation.process.model, draws).valid().all()
    _, _, lower, upper = np.array(uncertainty.parameters).T
    inside = ((lower <= draws) & (draws <= upper)).mean(axis=0)
    # A spline's scale is loosely known, which spreads its type's other draws a little further.
    assert inside.min() > (0.9 if marginals == "spline4" else 0.93)
    assert np.median(inside) == pytest.approx(0.95, abs=0.015)


@pytest.mark.slow
def test_robust_intervals_and_tests_allow_for_unlike_units():
    rng, covered, found = np.random.default_rng(5), [], []
    for _ in range(40):
        gaps = rng.lognormal(rng.normal(0, 0.5, (12, 1)), 0.3, (12, 10))
        log = carp.EventLog.from_arrays(
            ["A"],
            gaps.cumsum(axis=1).ravel(),
            [0] * 120,
            unit=np.arange(12).repeat(10),
            unit_covariates={"x": rng.normal(size=12)},
        )
        for robust in (False, True):
            comparison = carp.compare(log, marginals="lognormal", covariates="x", robust=robust)
            effect = comparison.best.parameters["B[A, x]"]
            covered.append(effect.lower < 0 < effect.upper)
            found.append(comparison.tests.set_index("tested")["p"]["covariate x"] < 0.05)
    assert sum(covered[::2]) < 30 < 34 < sum(covered[1::2])
    # The test allows for the frailty that it finds, so it keeps its size either way.
    assert max(sum(found[::2]), sum(found[1::2])) < 7
