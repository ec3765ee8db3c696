"""Quick simulations of the tests' laws. `carp reproduce -- validation` is the long one."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import lilliefors, normal_ad

import carp
from carp.analysis.comparison.significance import significance
from carp.analysis.explanations import screen
from carp.analysis.problem import pose
from carp.estimation.engine import alone, estimate
from carp.inference import dependence
from carp.inference.renewal import best_renewals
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
    logs = Case("lognormal", 0.33, 40).logs(60, np.random.default_rng(1))
    screenings = (screen(pose(log, "x", centre=False), False, ()) for log in logs)
    p = [significance(x, ["gaussian"]).set_index("tested")["p"]["covariate x"] for x in screenings]
    assert stats.kstest(p, "uniform").pvalue > 0.001


def test_the_checks_of_one_lognormal_type_are_the_tests_of_normality():
    """Ours work on a grid, so they agree on average and not digit by digit."""
    ours, theirs = [], []
    for logs in np.random.default_rng(1).standard_t(15, (25, 400)):
        log = carp.EventLog.from_arrays(["A"], np.exp(logs).cumsum(), [0] * 400, time_zero=0)
        ours.append(carp.fit(log).residuals().tests.iloc[0][["shape_p", "ks_p"]].to_numpy(float))
        theirs.append([normal_ad(logs)[1], lilliefors(logs)[1]])
    difference = np.array(ours) - theirs
    assert np.abs(difference.mean(axis=0)).max() < 0.03
    assert difference.std(axis=0).max() < 0.08
