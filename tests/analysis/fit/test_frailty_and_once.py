"""Units that differ and types that occur once. The logs come from this file's own simulator."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import carp
from carp.events.spells import Spells
from carp.model.intensity import increments

MU, SCALE = np.array([0.0, 0.4]), np.array([0.6, 0.5])


def fleet(seed, units, loadings, *, rho=0.0, effect=0.0, end=6.0, load=0.0, **once):
    """Two lognormal types, drawn as the model says: afresh after each event, by rejection.

    `effect` is that of a treatment on both types, and `load` that of one type's event on the other.
    Returns the log and each unit's true frailty.
    """
    rng, rows = np.random.default_rng(seed), []
    z, treated = rng.normal(size=units), np.arange(units) % 2
    factor = np.linalg.cholesky([[1, rho], [rho, 1]]) * SCALE[:, None]
    single = [name in once.get("once", ()) or name == once.get("terminal") for name in "AB"]
    for unit in range(units):
        centre = MU + np.multiply(loadings, z[unit]) + effect * treated[unit]
        now, ages, spent = 0.0, np.zeros(2), np.zeros(2, bool)
        while not spent.all():
            gaps = np.exp(centre + load * spent[::-1] + rng.normal(size=(200, 2)) @ factor.T)
            waits = np.where(spent, np.inf, gaps - ages)
            if not len(waits := waits[(waits > 0).all(axis=1)]):
                continue
            kind, wait = waits[0].argmin(), waits[0].min()
            if (now := now + wait) > end:
                break
            rows.append((now, kind, unit))
            ages += wait
            ages[kind], spent[kind] = 0, single[kind]
            spent |= "AB"[kind] == once.get("terminal")
    time, kind, unit = map(np.array, zip(*rows, strict=True))
    names = [f"u{k}" for k in range(units)]
    details = {"units": names, "time_zero": 0, "end": end, "unit_covariates": {"treated": treated}}
    return carp.EventLog.from_arrays("AB", time, kind, unit=unit, **details, **once), z


def assert_recovered(fit, **others):
    truth = {"mu[A]": MU[0], "mu[B]": MU[1], "scale[A]": SCALE[0], "scale[B]": SCALE[1]}
    for name, value in (truth | others).items():
        estimate = fit.parameters[name]
        assert abs(estimate.estimate - value) < 3 * estimate.se < 0.4, name


def test_a_frailty_of_opposite_signs_is_recovered_with_dependence_and_an_effect():
    log, z = fleet(1, 300, [0.5, -0.3], rho=0.4, effect=0.3)
    fit = carp.fit(log, covariates="treated", frailty=True)
    assert_recovered(fit, rho=0.4, **{"frailty[A]": 0.5, "frailty[B]": -0.3, "B[A, treated]": 0.3})
    table = fit.frailties()
    assert list(table.index) == list(log.units) and table["events"].sum() == len(log)
    assert 0.91 < ((table["lower"] < z) & (z < table["upper"])).mean() < 0.99
    assert "with a frailty" in str(fit) and table["frailty"].idxmin() in str(fit)


def test_a_frailty_shared_with_death_is_recovered():
    log, _ = fleet(2, 600, [0.5, 0.4], terminal="B")
    fit = carp.fit(log, copula="independence", frailty=True)
    assert_recovered(fit, **{"frailty[A]": 0.5, "frailty[B]": 0.4})
    assert "B (ends the unit)" in str(fit)


def test_a_shared_load_is_recovered():
    log, _ = fleet(3, 800, 0, load=-0.5, end=2.0, once=["A", "B"])
    fit = carp.fit(log, copula="independence", covariates="event-number")
    loads = {"B[A, event-number of B]": -0.5, "B[B, event-number of A]": -0.5}
    assert_recovered(fit, **loads, **{"mu[A]": MU[0] + 0.5, "mu[B]": MU[1] + 0.5})


def test_a_type_that_has_occurred_drops_out():
    """A recurs and B does not. With independent types, each has a likelihood of its own."""
    log, _ = fleet(4, 40, 0, once=["B"])
    fit = carp.fit(log, copula="independence", covariates="none")
    process, expected, hazards = fit.estimation.process, 0.0, np.zeros(2)
    for j in range(2):
        gap = stats.lognorm(process.scale[j], scale=np.exp(process.mu[j]))
        for unit in range(40):
            gaps = np.diff([0, *log.time[(log.unit == unit) & (log.kind == j)], 6])
            open_gap = 0 if j == 1 and len(gaps) == 2 else gaps[-1]
            expected += gap.logpdf(gaps[:-1]).sum() + gap.logsf(open_gap)
            hazards[j] -= gap.logsf([*gaps[:-1], open_gap]).sum()
    assert fit.loglik == pytest.approx(expected)
    for rows in (fit.intervals, fit.intervals.cut(np.array([1.0, 4.0]))):
        assert increments(process, rows).sum(axis=0) == pytest.approx(hazards, rel=1e-5)


def alike_units():
    """Every unit has the same gaps, so the units differ less than chance would make them."""
    time = np.tile(np.cumsum([1.0, 2.0, 0.5, 3.0, 1.5]), 12)
    unit = np.arange(12).repeat(5)
    return carp.EventLog.from_arrays("A", time, 0 * unit, unit=unit, time_zero=0)


@pytest.mark.parametrize("options", [{}, {"wald": True}, {"robust": True}])
def test_a_frailty_of_zero_is_a_boundary(options):
    plain, fit = (carp.fit(alike_units(), frailty=x, **options) for x in (False, True))
    assert fit.converged and fit.loglik == pytest.approx(plain.loglik, abs=1e-8)
    assert fit.aic == pytest.approx(plain.aic + 2)
    loading = fit.parameters["frailty[A]"]
    assert loading.estimate == loading.lower == 0 and 0.05 < loading.upper < 0.5
    assert fit.parameters["mu[A]"][:2] == pytest.approx(plain.parameters["mu[A]"][:2], abs=1e-6)
    assert any("frailty is at the boundary" in text for text in fit.warnings)
    assert fit.frailties()["upper"].to_numpy() == pytest.approx(1.96, abs=0.01)


def test_a_frailty_that_cannot_be_identified_is_refused():
    one_unit, pairs = fleet(5, 1, 0, end=50.0)[0], fleet(5, 30, 0, once=["A", "B"])[0]
    gaps, unit = np.random.default_rng(1).lognormal(size=30), np.arange(30)
    single = carp.EventLog.from_arrays("A", gaps, np.zeros(30, int), unit=unit, time_zero=0)
    for log, covariates, message in [
        (single, "none", "no unit has more than one"),
        (one_unit, "none", "only one enters"),
        (pairs, "none", "a type of event that recurs"),
        (fleet(5, 2, 0, end=30.0)[0], "treated", "its own mean gap"),
    ]:
        with pytest.raises(carp.InputError, match=message):
            carp.fit(log, covariates=covariates, frailty=True)
    with pytest.raises(carp.InputError, match="has no frailty"):
        carp.fit(pairs).frailties()


def test_a_single_events_frailty_is_held_short_of_a_scale_of_zero():
    """B is lognormal, which a Weibull of no scale plus a normal frailty would match exactly."""
    log, _ = fleet(15, 60, 0, rho=-0.5, once=["B"])
    fit = carp.fit(log, copula="independence", marginals="weibull", frailty=True)
    assert fit.converged and any("'B' is 5 times its scale" in text for text in fit.warnings)


def test_past_gaps_are_refused_beside_a_frailty_unless_units_have_many():
    short, long = fleet(6, 30, 0.6)[0], fleet(6, 8, 0.6, end=40.0)[0]
    for log, covariate in ((short, "log(previous-gap)"), (long, "recent-gaps")):
        with pytest.raises(carp.InputError, match="past gaps also measure its frailty"):
            carp.fit(log, covariates=covariate, frailty=True)
    fit = carp.fit(long, copula="independence", covariates="log(previous-gap)", frailty=True)
    assert any("starts after time zero" in text for text in fit.warnings)


def test_late_entry_is_refused_beside_a_frailty_unless_it_is_slight():
    log, _ = fleet(6, 30, 0.6)
    slight, late = (
        replace(log, spells=Spells(np.arange(30), np.full(30, entry), log.end, {}))
        for entry in (0.01, 1.0)
    )
    assert carp.fit(slight, copula="independence", frailty=True).converged
    with pytest.raises(carp.InputError, match="does not allow for late entry"):
        carp.fit(late, frailty=True)


def test_the_season_of_a_units_time_zero_acts_on_its_only_gap():
    rng, unit = np.random.default_rng(7), np.arange(300)
    zero = rng.uniform(0, 10, 300)
    death = zero + np.exp(0.8 * np.sin(2 * np.pi * zero / 10) + 0.3 * rng.normal(size=300))
    log = carp.EventLog.from_arrays("B", death, 0 * unit, unit=unit, time_zero=zero, terminal="B")
    process = carp.fit(log, covariates="cycle(10)").estimation.process
    assert process.vector() == pytest.approx([0, 0.3, 0.8, 0], abs=0.07)


def test_a_saved_fit_keeps_its_frailty_and_its_deaths(tmp_path):
    log, _ = fleet(6, 40, [0.6, 0.4], terminal="B")
    fit = carp.fit(log, copula="independence", covariates="event-number", frailty=True)
    fit.save(tmp_path / "fit.json")
    loaded = carp.load(tmp_path / "fit.json")
    assert (loaded.parameters, loaded.events.terminal) == (fit.parameters, "B")
    assert loaded.frailties().equals(fit.frailties())


@pytest.mark.slow
@pytest.mark.parametrize("loading", [0.15, 0.6])
def test_intervals_cover_with_a_frailty(loading):
    covered = []
    for seed in range(100):
        log, _ = fleet(seed, 20, loading, effect=0.3)
        fit = carp.fit(log, copula="independence", covariates="treated", frailty=True)
        truth = {"B[A, treated]": 0.3, "frailty[A]": loading, "frailty[B]": loading}
        found = (fit.parameters[name] for name in truth)
        covered.append(
            [x.lower <= y <= x.upper for x, y in zip(found, truth.values(), strict=True)]
        )
    assert (np.mean(covered, axis=0) > 0.9).all()
