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


def test_the_test_of_dependence_is_one_sided_for_copulas_that_are(example):
    log = example(300, kendall_tau=0.2)
    both, one = (
        carp.compare(log, copulas=copula, marginals="lognormal").tests.iloc[0]
        for copula in ("frank,gumbel", "gumbel")
    )
    assert (both["tested"], both["df"]) == ("dependence", 1)
    assert (both["on_boundary"], one["on_boundary"]) == (False, True)
    assert both["p"] == pytest.approx(stats.chi2.sf(both["statistic"], 1))
    assert one["p"] == pytest.approx(both["p"] / 2)


def test_an_estimate_at_the_boundary_is_no_evidence(example):
    comparison = carp.compare(example(kendall_tau=-0.5), copulas="gumbel", marginals="lognormal")
    assert comparison.table["at_boundary"].all()
    assert comparison.tests.iloc[0][["statistic", "p"]].tolist() == [0, 1]


def test_covariates_are_tested_on_the_same_events(log):
    only = {"copulas": "gaussian", "marginals": "lognormal"}
    tests = carp.compare(log, covariates="duration,previous-gap", **only).tests.set_index("tested")
    assert tests["df"].to_dict() == {
        "dependence": 1,
        "covariate duration": 4,
        "covariate previous-gap": 4,
        "all covariates": 8,
        "trend": 2,
    }
    assert tests["p"].drop(["covariate previous-gap", "trend"]).max() < 1e-6
    # The example has no such effect; losing its first events would look like a large one.
    assert tests.loc["covariate previous-gap", "p"] > 0.001


def test_own_effects_halve_what_is_fitted_and_tested(example):
    comparison = carp.compare(example(200), copulas="frank", marginals="weibull", effects="own")
    assert comparison.table["n_parameters"].item() == 7
    assert comparison.tests["df"].tolist() == [1, 2, 2]


def test_one_type_ranks_marginals_and_tests_no_dependence(example):
    comparison = carp.compare(example(400, types=["A"], marginals="weibull"))
    assert comparison.best.marginals == ("weibull",)
    assert any(name.startswith("spline") for (name,) in comparison.table["marginals"])
    assert comparison.tests["tested"].tolist() == ["covariate duration", "trend"]
    assert "Copula" not in str(comparison)


def test_three_types_are_chosen_stepwise_and_say_so(example):
    log = example(450, types=list("ABC"), marginals="weibull,lognormal,weibull")
    comparison = carp.compare(
        log, copulas="gaussian,independence", marginals="lognormal,weibull", effects="own"
    )
    assert comparison.best.marginals == ("weibull", "lognormal", "weibull")
    assert comparison.stepwise
    assert "stepwise" in str(comparison)
    assert comparison.tests.iloc[0]["df"] == 3
    assert comparison.tests.iloc[0]["p"] < 0.001


@pytest.mark.parametrize("copulas", ["gaussian,frank,independence", "gaussian"])
def test_a_run_to_perfect_dependence_is_never_the_best(shared, copulas):
    log = carp.read_events(shared / "cases/independent_60.csv")
    comparison = carp.compare(log, copulas=copulas, marginals="lognormal", covariates="x")
    table = comparison.table
    assert table.loc[table["aic"].idxmin(), "perfect"]
    assert table["perfect"].is_monotonic_increasing
    assert comparison.best.copula == "independence"
    assert comparison.tests["p"].min() > 0.05
    assert "perfect dependence" in str(comparison)


@pytest.mark.parametrize("cores", [0, -1, 1.5])
def test_cores_must_be_a_count(log, cores):
    with pytest.raises(carp.InputError, match="--cores"):
        carp.compare(log, cores=cores)


def test_failed_fits_are_counted_and_not_ranked(log, monkeypatch, outside_a_command):
    monkeypatch.setattr(newton, "MOST_STEPS", 1)
    with pytest.warns(RuntimeWarning):
        comparison = carp.compare(log, copulas="clayton,frank", marginals="weibull")
    assert comparison.table["aic"].isna().all()
    assert comparison.tests.empty
    assert "2 of 2 fits did not converge" in str(comparison)
