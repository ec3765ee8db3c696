"""The scenarios beyond the paper's."""

import numpy as np
import pytest
from scipy.integrate import quad

from carp.run.config import settings
from carp.study.extras import FRANK_THETA
from carp.study.measures import variance_ratio
from carp.study.replay import find_scenario, replay
from carp.study.replicates import draw
from carp.study.scenarios import Study


def fits(study):
    return sum(len(batch.replicates) * len(batch.models) for batch in study.batches())


def test_the_switch_leaves_the_papers_fits_as_they_are():
    whole, alone = Study(settings()), Study(settings({"extras": False}))
    assert fits(alone) == 52_000 < fits(whole)
    assert list(whole.batches())[:22] == list(alone.batches())
    assert "copula-n200-tau0.33-sigma0.25-9da5c336" in alone.scenarios  # as release 58b94d8 has it
    assert not Study(settings({"grid": {"n": [200]}})).extras


def test_an_explanation_changes_only_what_it_names():
    tried = [{"name": "x", "fitted": 2, "mean": [1, 2]}]
    grid = {"sigma": [0.25, 0.3], "generators": ["mln"], "extras": ["table4"]}
    study = Study(settings({"grid": grid, "explanations": tried}))
    (scenario,), ours = study.extras, study.rows[1].scenario
    assert (scenario.design.mean, scenario.design.sd) == ((1, 2), ours.design.sd)
    assert (scenario.sigma, scenario.B, scenario.theta) == (0.3, ours.B, ours.theta)


@pytest.mark.parametrize(("tau", "theta"), FRANK_THETA.items())
def test_franks_theta_gives_its_tau(tau, theta):
    debye = quad(lambda t: t / np.expm1(t), 0, theta)[0] / theta
    assert 1 - 4 * (1 - debye) / theta == pytest.approx(tau, abs=1e-4)


def test_replicates_share_covariates_within_a_draw_only():
    (scenario,) = Study(settings({"grid": {"n": [200], "extras": ["one-draw"]}})).extras
    drawn = draw(scenario, 1, [1, 50, 51])
    first, same, other = (set(values[:, 0]) for values in drawn.covariates)
    assert len(first & same) > 20 and not first & other
    assert drawn.time[0, -1] != drawn.time[1, -1]


def test_the_variance_ratio_is_unbiased_and_its_error_is_its_spread():
    rng = np.random.default_rng(1)
    found = np.array(
        [
            variance_ratio((0.2 * rng.normal(size=(60, 1)) + rng.normal(size=(60, 50))).ravel(), 50)
            for _ in range(400)
        ]
    )
    assert found[:, 0].mean() == pytest.approx(0.04, abs=0.002)
    assert found[:, 1].mean() == pytest.approx(found[:, 0].std(), rel=0.1)


def test_each_kind_is_fitted_summarised_and_replayed(run_study):
    grid = {"n": [150], "generators": ["copula"], "extras": ["renewal", "margins", "frank"]}
    chosen, folder, results = run_study(replicates=2, truth={"n": 150}, grid=grid)
    assert results.tables["failures"].empty
    assert set(results.tables["extras"].purpose) == {"renewal", "margins", "frank"}
    assert set(results.tables["aic"].scenario) == {x.name for x in results.study.models}
    assert not find_scenario(chosen, "copula-n150")[1].purpose
    for name in (
        "margins-copula-weibull",
        "frank-frank-n150-tau0.55",
        "renewal-copula-n150-tau0.11",
    ):
        assert replay(folder, *find_scenario(chosen, name), 2).agree.all()
