import numpy as np
import pytest
from scipy import stats

import carp
from carp.estimation import newton


def test_the_true_families_win_and_the_table_is_that_of_separate_fits(example):
    log = example(2000, copula="clayton", marginals="weibull,lognormal", kendall_tau=0.6)
    comparison = carp.compare(log, copulas="gumbel,clayton", marginals=["lognormal", "weibull"])
    table = comparison.table
    assert len(table) == 8
    assert (comparison.best.copula, comparison.best.marginals) == (
        "clayton",
        ("weibull", "lognormal"),
    )
    assert table["aic"].is_monotonic_increasing
    last = table.iloc[-1]
    alone = carp.fit(log, copula=last["copula"], marginals=last["marginals"])
    expected = [alone.aic, alone.bic, alone.aic - comparison.best.aic]
    assert last[["aic", "bic", "delta_aic"]].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("copula, share", [("gaussian", 1), ("frank", 1), ("gumbel", 0.5)])
def test_p_is_halved_where_independence_is_on_the_boundary(example, copula, share):
    log = example(300, kendall_tau=0.2)
    test = carp.compare(log, copulas=copula, marginals="lognormal").tests.iloc[0]
    gain = carp.fit(log, copula=copula).loglik - carp.fit(log, copula="independence").loglik
    assert (test["tested"], test["df"], test["on_boundary"]) == ("dependence", 1, share < 1)
    assert test["statistic"] == pytest.approx(2 * gain)
    assert test["p"] == pytest.approx(share * stats.chi2.sf(2 * gain, 1))


def test_an_estimate_at_the_boundary_is_no_evidence(example):
    comparison = carp.compare(example(kendall_tau=-0.5), copulas="gumbel", marginals="lognormal")
    assert comparison.table["at_boundary"].all()
    assert comparison.tests.iloc[0][["statistic", "p"]].tolist() == [0, 1]


def test_the_boundary_test_has_its_nominal_size(renewals):
    rng = np.random.default_rng(6)
    logs = (renewals(*rng.lognormal(0, 0.5, (2, 200))) for _ in range(120))
    tests = (carp.compare(x, copulas="gumbel", marginals="lognormal").tests for x in logs)
    p = np.array([x["p"].item() for x in tests])
    assert stats.binomtest((p < 0.25).sum(), len(p), 0.25).pvalue > 0.001
    assert stats.binomtest((p == 1).sum(), len(p), 0.5).pvalue > 0.001


def test_covariates_are_tested_on_the_same_events(log):
    only = {"copulas": "gaussian", "marginals": "lognormal"}
    both = carp.compare(log, covariates="duration,previous-gap", **only)
    tests = both.tests.set_index("tested")
    assert tests["df"].to_dict() == {
        "dependence": 1,
        "covariate duration": 4,
        "covariate previous-gap": 4,
        "all covariates": 8,
    }
    gain = both.best.loglik - carp.fit(log, covariates="previous-gap").loglik
    assert tests.loc["covariate duration", "statistic"] == pytest.approx(2 * gain)
    # The example has no such effect; losing its first events would look like a large one.
    assert tests.loc["covariate previous-gap", "p"] > 0.001


def test_failed_fits_are_counted_and_not_ranked(log, monkeypatch):
    monkeypatch.setattr(newton, "MOST_STEPS", 1)
    with pytest.warns(RuntimeWarning):
        comparison = carp.compare(log, copulas="clayton,frank", marginals="weibull")
    assert comparison.table["aic"].isna().all()
    assert comparison.tests.empty
    assert "2 of 2 fits did not converge" in str(comparison)
