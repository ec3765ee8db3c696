import dataclasses
import io

import numpy as np
import pytest
from rich.console import Console

import carp
from carp.inference import bootstrap
from carp.render import tally


@pytest.mark.parametrize("censored", [False, True])
def test_errors_agree_with_walds_in_a_long_log(example, censored):
    log = example(n_units=5)
    if censored:
        ends = [log.time[log.unit == unit].max() + 0.5 for unit in range(5)]
        log = dataclasses.replace(log, end=np.array(ends))
    wald = carp.fit(log)
    resampled = wald.bootstrap(150, rng=1)
    for name, value in resampled.parameters.items():
        assert value.estimate == wald.parameters[name].estimate
        assert value.lower < value.estimate < value.upper
        # An sd from 150 draws has a relative error of 1 / sqrt(300); this allows four of those.
        assert value.se == pytest.approx(wald.parameters[name].se, rel=4 / np.sqrt(300))


def test_gumbel_on_negatively_dependent_data(example):
    fit = carp.fit(example(400, kendall_tau=-0.5), copula="gumbel")
    assert fit.converged and fit.at_boundary
    assert any("boundary" in text for text in fit.warnings)
    for result in (fit, fit.bootstrap(40, rng=1)):
        alpha = result.parameters["alpha"]
        assert alpha.estimate == alpha.lower == 1 < alpha.upper
        assert result.kendall_tau.lower == 0
        assert all(0 < x.se < np.inf for x in result.parameters.values())


def test_a_seed_repeats_it(example):
    fit = carp.fit(example(150))
    first, second, other = (fit.bootstrap(20, rng=seed).parameters for seed in (1, 1, 2))
    assert first == second != other


def test_failed_replicates_are_counted_and_not_drawn_again(example, monkeypatch):
    fit, calls = carp.fit(example(150)), []

    def every_fifth_fails(rows):
        calls.append(None)
        return len(calls) % 5 > 0

    monkeypatch.setattr(bootstrap, "_is_estimable", every_fifth_fails)
    result = fit.bootstrap(20, rng=1)
    assert len(calls) == 20
    assert "failed: 4 of 20" in result.warnings[-1]
    assert np.isfinite(result.kendall_tau).all()


@pytest.mark.parametrize("terminal", [True, False])
def test_the_progress_bar_shows_only_in_a_terminal(example, monkeypatch, terminal):
    screen = io.StringIO()
    console = Console(file=screen, force_terminal=terminal, force_interactive=terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(tally, "Console", lambda stderr: console)
    carp.fit(example(150)).bootstrap(20, rng=1)
    assert ("Bootstrap" in screen.getvalue()) == terminal


def test_perfect_dependence_gets_no_narrow_interval_by_any_method(shared):
    log = carp.read_events(shared / "cases/independent_60.csv")
    fits = (carp.fit(log, copula=x, covariates="x", wald=True) for x in ("frank", "gaussian"))
    fit = next(x for x in fits if x.converged and x.estimation.perfect)
    for result in (fit, fit.bootstrap(20, rng=1)):
        assert result.interval_method == "adjusted"
        assert result.kendall_tau.upper - result.kendall_tau.lower > 0.3
    assert "none was drawn" in result.warnings[-1]
