"""Many models on one log: on other cores, stepwise, and against maxima found elsewhere."""

import subprocess
import sys

import numpy as np
import pytest

import carp
from carp.estimation.engine import estimate
from carp.estimation.regressors import choose_design
from carp.estimation.search import fit_families, fit_models
from carp.model.copulas import copulas_for
from carp.model.process import Model, Process
from carp.model.simulation import simulate

UNGUARDED = """
import numpy as np
from carp.estimation import search
from carp.model.process import Model, Process
from carp.model.simulation import simulate

print("ran")
truth = Process(Model.named("gumbel"), np.ones(2), np.full(2, 0.4), np.empty((2, 0)), 1.5)
rows = simulate(truth, np.random.default_rng(0), np.empty((1, 200, 0, 2))).intervals(0)
search.WORTH_A_PROCESS = 0
one, two = (
    search.fit_families(["gumbel"], ["weibull", "spline3"], rows, cores=cores) for cores in (1, 2)
)
assert [(x.process.model, x.loglik) for x in one] == [(x.process.model, x.loglik) for x in two]
"""


def real(path, covariates="none", **options):
    log = carp.read_events(path, **options)
    return choose_design(log, covariates, centre=False)[0].intervals(log)


def test_other_processes_give_the_same_fits_and_need_no_main_guard(tmp_path):
    (script := tmp_path / "script.py").write_text(UNGUARDED)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "ran\n"), done.stderr


def test_the_stepwise_search_finds_the_families_of_three_types():
    truth = Model.named("survival-clayton", ["weibull", "lognormal", "weibull"])
    process = Process(truth, np.ones(3), np.full(3, 0.4), np.empty((3, 0)), 1.0)
    rows = simulate(process, np.random.default_rng(1), np.empty((60, 51, 0, 3))).stack().intervals
    counts = []
    fits = fit_families(
        copulas_for(3), ["lognormal", "weibull"], rows, progress=lambda *x: counts.append(x)
    )
    assert min(fits, key=lambda fit: fit.aic).process.model == truth
    assert counts[-1] == (len(fits), len(fits)) == (5 + 3, 5 + 3)


def test_neighbours_lead_to_peaks_far_from_least_squares_or_beyond_a_bound(shared):
    path = shared / "data/lanl_system2.csv"
    (frank,) = fit_models([Model.named("frank", ["gamma", "weibull"])], real(path, unit="node"))
    assert frank.loglik == pytest.approx(-41364.622, abs=0.01)
    # This one has a peak at independence too, lower by 16.
    rows = real(path, "downtime", unit="node")
    models = [Model.named(copula, ["loglogistic"] * 2) for copula in ("gumbel", "independence")]
    gumbel, independent = fit_models(models, rows)
    assert gumbel.loglik > independent.loglik + 16


@pytest.mark.parametrize(
    ("copula", "marginal", "neurons", "events", "loglik", "theta"),
    [
        ("gaussian", "lognormal", 3, 3333, 7530.949, [-0.064, 0.011, 0.004]),
        ("independence", "lognormal", 4, 4343, 9558.682, []),
        ("survival-clayton", "weibull", 4, 4343, 8891.566, [0.0008]),
    ],
)
def test_spike_trains_match_a_separate_implementation(
    shared, copula, marginal, neurons, events, loglik, theta
):
    path = shared / "data/spikes.csv"
    rows = real(path, types=carp.read_events(path).types[:neurons])
    fit = estimate(Model.named(copula, [marginal] * neurons), rows, thorough=True)
    assert (fit.n_events, fit.loglik) == (events, pytest.approx(loglik, abs=0.01))
    assert fit.process.theta == pytest.approx(theta, abs=5e-4)


def test_splines_beat_every_parametric_model_of_the_geysers(shared):
    rows = real(shared / "data/upper_basin_2001.csv")
    fit = estimate(Model.named("independence", ["spline"] * 2), rows, thorough=True)
    assert fit.aic < -1411.6 - 25
