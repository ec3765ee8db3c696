"""Quick simulations of the tests' laws. `carp reproduce -- validation` is the long one."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import lilliefors, normal_ad

import carp
from carp.analysis.fit.problem import pose
from carp.estimation.engine import estimate
from carp.inference import dependence
from carp.inference.effects import effect_tests
from carp.inference.renewal import alone, best_renewals
from carp.model.process import Model
from carp.study.validation.cases import Case


def drawn(case, count, covariates="x"):
    logs = case.logs(count, np.random.default_rng(1))
    return [pose(log, covariates, centre=False).intervals for log in logs]


@pytest.mark.parametrize(
    "case", [Case("weibull", 0, 300), Case("weibull", 0, units=50), Case("weibull", 0, 200, 3)]
)
def test_a_wrong_marginal_is_not_taken_for_dependence(case):
    model, p = Model.named("independence", ["lognormal"]), []
    for rows in drawn(case, 80, "none"):
        renewals = [estimate(model, alone(rows, j, None)) for j in range(case.types)]
        p.append(dependence.dependence_test(renewals, rows, None).p)
    assert stats.kstest(p, "uniform").pvalue > 0.001


def test_dependence_is_found_in_whatever_blocks(monkeypatch):
    (rows,) = drawn(Case("lognormal", 0.5, 1000), 1)
    renewals = best_renewals(rows, None)
    whole = dependence.dependence_test(renewals, rows, None)
    monkeypatch.setattr(dependence, "BLOCK", 300)
    assert dependence.dependence_test(renewals, rows, None) == pytest.approx(whole)
    assert whole.p < 1e-6


def test_an_idle_covariate_has_a_uniform_p_in_short_logs():
    logs = drawn(Case("lognormal", 0.33, 40), 60)
    p = [effect_tests("gaussian", rows, None, [[0, 1]])[0][1].p for rows in logs]
    assert stats.kstest(p, "uniform").pvalue > 0.001


@pytest.mark.parametrize("seed", range(4))
def test_the_checks_of_one_lognormal_type_are_the_tests_of_normality(seed):
    logs = np.random.default_rng(seed).standard_t(15, 400)
    log = carp.EventLog.from_arrays(["A"], np.exp(logs).cumsum(), [0] * 400, time_zero=0)
    row = carp.fit(log).residuals().tests.iloc[0]
    statistic, p = normal_ad(logs)
    assert row["shape"] == pytest.approx(statistic, rel=0.2)
    assert row["shape_p"] == pytest.approx(p, rel=0.35, abs=0.02)
    assert row["ks_p"] == pytest.approx(lilliefors(logs)[1], rel=0.15, abs=0.02)
