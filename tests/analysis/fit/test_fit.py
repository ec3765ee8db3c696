import dataclasses
import io

import numpy as np
import pytest
from rich.console import Console
from scipy import stats

import carp
from carp.estimation import newton
from carp.render import pulse


def rebuilt(log, **changes):
    parts = {"time": log.time, "kind": log.kind, "covariates": log.covariates} | changes
    return carp.EventLog.from_arrays(log.types, **{"duration": "duration"} | parts)


def slopes_z(fit):
    slopes = (x for name, x in fit.parameters.items() if name.startswith(("B[", "scale[")))
    return [x.estimate / x.se for x in (*slopes, fit.kendall_tau)]


def test_named_estimates_recover_the_example(fitted):
    truth = {"mu[A]": 1, "mu[B]": 1.5, "scale[A]": 0.25, "scale[B]": 0.3}
    truth |= {"B[A, duration of A]": 1.5, "B[A, duration of B]": 0}
    truth |= {"B[B, duration of A]": 0, "B[B, duration of B]": 1, "rho": np.sin(0.2 * np.pi)}
    assert list(fitted.parameters) == [*truth, "eta", "sigma2"]
    for name, value in truth.items():
        assert abs(fitted.parameters[name].estimate - value) < 4 * fitted.parameters[name].se
    assert fitted.aic == pytest.approx(18 - 2 * fitted.loglik)
    assert fitted.bic == pytest.approx(9 * np.log(fitted.n_events) - 2 * fitted.loglik)


def test_a_fit_cannot_be_changed(fitted):
    with pytest.raises(dataclasses.FrozenInstanceError):
        fitted.warnings = ()
    with pytest.raises(ValueError, match="read-only"):
        fitted.estimation.process.mu[0] = 0


@pytest.mark.parametrize(
    "stretch, factor, shift",
    [(3600, 1, 0), (1 / 8766, 1, 0), (1, 1000, 0), (1, 1, 1.6e9)],
    ids=["seconds", "years", "covariate times 1000", "covariate plus 1.6e9"],
)
def test_units_change_no_conclusion(log, stretch, factor, shift):
    durations = {"duration": log.covariate("duration") * factor + shift}
    other = rebuilt(log, time=log.time * stretch, covariates=durations)
    models = [{}, {"copula": "gumbel", "marginals": "weibull,gamma"}]
    before, after = ([carp.fit(x, **model) for model in models] for x in (log, other))
    # Adding 1.6e9 rounds the durations to 2e-7, which limits the agreement.
    for one, two in zip(before, after, strict=True):
        assert two.kendall_tau == pytest.approx(one.kendall_tau, abs=1e-5)
        assert slopes_z(two) == pytest.approx(slopes_z(one), abs=1e-3)
    assert after[0].aic - after[1].aic == pytest.approx(before[0].aic - before[1].aic, abs=1e-3)


@pytest.mark.parametrize("resolution", ["s", "ms", "us", "ns"])
def test_timestamps_of_any_resolution_give_the_fit_of_their_gaps(log, resolution):
    seconds = np.round(log.time * 3600)
    stamps = np.datetime64("2008-06-01") + seconds.astype("timedelta64[s]")
    frame = log.to_frame()[["time", "type"]].assign(time=stamps.astype(f"M8[{resolution}]"))
    expected = carp.fit(rebuilt(log, time=seconds / 3600), covariates="none")
    assert carp.fit(carp.read_events(frame)).loglik == pytest.approx(expected.loglik, abs=1e-6)


def test_centring_moves_only_the_intercepts(log, fitted):
    centred = carp.fit(log, centre=True)
    means = [log.covariate("duration")[log.kind == j].mean() for j in range(2)]
    assert slopes_z(centred) == pytest.approx(slopes_z(fitted), abs=1e-4)
    expected = fitted.estimation.process.locations(np.array(means))
    np.testing.assert_allclose(centred.estimation.process.mu, expected, atol=1e-6)


@pytest.mark.parametrize("copula", ["gaussian", "gumbel", "frank", "clayton", "survival-gumbel"])
@pytest.mark.parametrize("marginals", ["lognormal", "weibull", "gamma"])
@pytest.mark.parametrize("deviations", [10, -10])
def test_a_gap_ten_standard_deviations_out(renewals, copula, marginals, deviations):
    z = np.random.default_rng(2).standard_normal((2, 200))
    z[0, 50] = deviations
    fit = carp.fit(renewals(*np.exp(0.25 * z)), copula=copula, marginals=marginals)
    assert fit.converged
    assert np.isfinite([fit.loglik, *np.ravel(list(fit.parameters.values()))]).all()
    assert np.isfinite(fit.residuals().table["residual"]).all()


def test_a_censored_end_adds_the_survival_of_both_ages(renewals):
    gaps = np.random.default_rng(3).lognormal(0, 0.5, (2, 100))
    end = renewals(*gaps).time[-1] + 1.5
    log = renewals(*gaps, end=end)
    fit = carp.fit(log, copula="independence")
    start = max(log.time[log.kind == j][0] for j in range(2))
    expected, process = 0.0, fit.estimation.process
    for j in range(2):
        law, times = stats.lognorm(process.scale[j], scale=np.exp(process.mu[j])), log.time
        times = times[log.kind == j]
        times = times[np.searchsorted(times, start, "right") - 1 :]
        expected += law.logpdf(np.diff(times)).sum() + law.logsf(end - times[-1])
        expected -= law.logsf(start - times[0])
    assert fit.loglik == pytest.approx(expected, abs=1e-6)


def test_an_end_at_the_last_event_adds_nothing(log, fitted):
    fit = carp.fit(rebuilt(log, end=log.time[-1]))
    assert (fit.loglik, fit.n_events) == (fitted.loglik, fitted.n_events)


def test_two_copies_of_a_unit_double_the_likelihood(log, fitted):
    time, kind, duration = (np.tile(x, 2) for x in (log.time, log.kind, log.covariate("duration")))
    unit = np.repeat([0, 1], len(log))
    fit = carp.fit(rebuilt(log, time=time, kind=kind, unit=unit, covariates={"duration": duration}))
    assert fit.loglik == pytest.approx(2 * fitted.loglik)
    assert fit.kendall_tau.se == pytest.approx(fitted.kendall_tau.se / np.sqrt(2), rel=1e-3)


def test_a_fit_that_did_not_converge_says_so_and_is_not_used(log, monkeypatch, outside_a_command):
    monkeypatch.setattr(newton, "MOST_STEPS", 1)
    with pytest.warns(RuntimeWarning, match="DID NOT CONVERGE"):
        fit = carp.fit(log, copula="clayton", marginals="weibull")
    assert not fit.converged
    assert np.isnan(fit.kendall_tau.se)
    summary = fit.summary()
    for text in (str(summary), summary.to_html(), summary.to_latex()):
        assert "DID NOT CONVERGE" in text
    for use in (fit.forecast, fit.simulate, fit.residuals, fit.bootstrap, fit.plot):
        with pytest.raises(carp.InputError, match="DID NOT CONVERGE"):
            use()


def test_each_unfittable_log_has_its_own_diagnosis(log, renewals):
    duration = log.covariate("duration")
    constant = rebuilt(log, covariates={"duration": np.ones(len(log))})
    doubled = rebuilt(log, covariates={"duration": duration, "twice": 2 * duration})
    schedule = renewals(np.full(50, 1.0), np.random.default_rng(4).exponential(size=50))
    cases = {
        "Too few events": (log.until(log.time[6]), {}),
        "is constant": (constant, {}),
        "collinear": (doubled, {"covariates": "duration,twice"}),
        "a schedule": (schedule, {}),
        "no covariate 'depth'": (log, {"covariates": "depth"}),
        "'joe' is not a family": (log, {"copula": "joe"}),
        "names 3 families": (log, {"marginals": ["gamma"] * 3}),
    }
    for message, (events, options) in cases.items():
        with pytest.raises(carp.InputError, match=message):
            carp.fit(events, **options)


def test_a_property_of_the_unit_enters_once_and_stays_put_in_a_simulation(example):
    log = example(600, n_units=6)
    fit = carp.fit(
        rebuilt(log, unit=log.unit, covariates={"load": log.unit}, duration=None), covariates="load"
    )
    assert [name for name in fit.parameters if "load" in name] == [
        "B[A, load of A]",
        "B[B, load of A]",
    ]
    again = fit.simulate(rng=1)
    np.testing.assert_array_equal(again.covariate("load"), again.unit)


@pytest.mark.parametrize("covariates", ["duration", "previous-gap"])
def test_a_simulated_log_gives_back_the_fit_that_made_it(log, covariates):
    fit = carp.fit(log, copula="frank", covariates=covariates, centre=True)
    events = fit.simulate(8000, n_units=20, rng=5)
    assert (len(events), len(events.units)) == (8000, 20)
    assert "simulated" in events.warnings[0]
    again = carp.fit(events, copula="frank", covariates=covariates).parameters
    for name, truth in carp.fit(log, copula="frank", covariates=covariates).parameters.items():
        assert abs(again[name].estimate - truth.estimate) < 4 * again[name].se


@pytest.mark.filterwarnings("ignore:THE FIT DID NOT CONVERGE")
@pytest.mark.parametrize("copula", ["gaussian", "frank", "gumbel"])
def test_a_likelihood_that_rises_to_perfect_dependence_is_flagged(example, fitted, copula):
    fit = carp.fit(example(40, copula=copula, kendall_tau=0.99), copula=copula)
    assert "almost perfect dependence" in " ".join(fit.warnings)
    assert "perfect" not in " ".join(fitted.warnings)


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_fit_shows_progress_only_in_a_terminal(log, monkeypatch, terminal):
    screen = io.StringIO()
    console = Console(file=screen, force_terminal=terminal, force_interactive=terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(pulse, "Console", lambda stderr: console)
    monkeypatch.setattr(pulse, "PATIENCE", 0)
    carp.fit(log)
    assert ("Fitting" in screen.getvalue()) == terminal
