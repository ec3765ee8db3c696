"""The choices that the paper leaves open, and the crossed grid."""

import contextlib
import math

import numpy as np
import pytest
from scipy import stats

from carp.estimation import engine
from carp.run.config import settings
from carp.study import replicates
from carp.study.replicates import draw, run_replicates, true_values
from carp.study.scenarios import MODELS, Study, scenario_at


def at(generator, factor, level, **choices):
    return scenario_at(settings({"choices": choices}), generator, factor, level)


def test_the_defaults_keep_the_names_of_release_0_1():
    assert at("mln", "n", 200).name == "mln-n200-tau0.33-sigma0.25-b4afb090"


def test_a_choice_changes_only_the_scenarios_that_it_bears_on():
    def changed(**choices):
        new = Study(settings({"choices": choices})).models.keys() - Study(settings()).models.keys()
        return len(new), {x.generator for x in new}

    assert changed(sigma2="marginal") == (10, {"mln"})
    assert changed(eta="fixed") == (3, {"mln"})
    assert changed(start="time-zero") == (22, {"mln", "copula"})


def test_a_marginal_sigma2_is_the_scale_of_type_2():
    truth = true_values(at("mln", "n", 1000, sigma2="marginal"))
    assert truth["scale2"] == 0.25 == pytest.approx(math.hypot(truth["sigma2"], truth["eta"]))
    assert truth["tau"] == true_values(at("mln", "n", 1000))["tau"]


def test_a_fixed_eta_is_the_papers_at_every_sigma():
    assert true_values(at("mln", "sigma", 0.35, eta="fixed"))["eta"] == pytest.approx(0.1445)
    assert true_values(at("mln", "sigma", 0.35))["eta"] == pytest.approx(0.1445 * 0.35 / 0.25)


def test_from_time_zero_the_same_data_give_the_likelihood_of_two_renewal_processes():
    scenario = at("mln", "n", 60, start="time-zero")
    history = draw(scenario, 1, [1])
    assert (history.time == draw(at("mln", "n", 60), 1, [1]).time).all()
    (fit,) = run_replicates(scenario, ["renewal-noB"], 1, [1])
    expected = 0
    for j, (mu, sigma) in enumerate([("mu1", "sigma1"), ("mu2", "sigma2")]):
        times = np.array([0, *history.time[history.kind == j]])
        gaps = stats.lognorm(fit[sigma], scale=math.exp(fit[mu]))
        expected += gaps.logpdf(np.diff(times)).sum() + gaps.logsf(history.time[0, -1] - times[-1])
    assert fit["n_events"] == 60 and fit["loglik"] == pytest.approx(expected, abs=1e-4)


def test_the_crossed_grid_holds_the_papers_scenarios_unchanged():
    paper, full = Study(settings()), Study(settings({"grid": {"cross": True}}))
    assert len(full.crossed) == len(full.models) == 256 and not paper.crossed
    assert full.rows == paper.rows and set(paper.batches()) < set(full.batches())
    assert all({x.true_model, x.rival_model} <= set(full.models[x]) for x in full.crossed)


def test_the_shortcuts_move_no_fit_by_a_ten_thousandth_of_a_standard_error(monkeypatch):
    arguments = at("copula", "tau", 0.55), MODELS, 1, range(1, 6)
    quick = list(run_replicates(*arguments))
    monkeypatch.setattr(replicates, "interpolation", contextlib.nullcontext)
    monkeypatch.setattr(engine, "_maximise_quickly", lambda search, near: None)
    for ours, exact in zip(quick, run_replicates(*arguments), strict=True):
        assert 0 < abs(ours["aic"] - exact["aic"]) < 1e-5
        for name in ("mu1", "sigma2", "tau"):
            assert abs(ours[name] - exact[name]) < 1e-4 * exact[f"{name}_se"]
            assert ours[f"{name}_se"] == pytest.approx(exact[f"{name}_se"], rel=3e-4)
