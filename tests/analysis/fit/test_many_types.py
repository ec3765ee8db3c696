"""One to six types, and splines, in everything that a fit does."""

import re
from itertools import combinations

import numpy as np
import pytest

import carp


def merged(types, gaps):
    times = [np.cumsum(x) for x in gaps]
    kind = np.repeat(np.arange(len(types)), [len(x) for x in times])
    return carp.EventLog.from_arrays(types, np.concatenate(times), kind)


@pytest.mark.parametrize(
    "types, model",
    [
        ("A", {"marginals": "spline"}),
        ("AB", {"marginals": "spline3,gamma", "copula": "frank"}),
        ("ABC", {"copula": "survival-clayton", "effects": "own"}),
        ("ABCDEF", {"copula": "independence", "covariates": "none"}),
    ],
)
def test_everything_works_for_any_number_of_types(example, tmp_path, types, model):
    fit = carp.fit(example(240, types=types), **model)
    assert [pair.types for pair in fit.dependence] == list(combinations(types, 2))
    assert (fit.kendall_tau is None) == (len(types) != 2)
    assert all(x.lower <= x.estimate <= x.upper for x in fit.parameters.values())
    assert fit.residuals().tests["mean"].between(0.7, 1.3).all()
    assert fit.plot().axes

    fit.bootstrap(20, rng=1).save(tmp_path / "fit.json")
    loaded = carp.load(tmp_path / "fit.json")
    assert [x.estimate for x in loaded.parameters.values()] == [
        x.estimate for x in fit.parameters.values()
    ]
    assert loaded.interval_method == "bootstrap"
    table = loaded.forecast().table
    assert table["probability_next"].sum() == pytest.approx(1)
    assert ((table["lower"] < table["median"]) & (table["median"] < table["upper"])).all()
    coverage = loaded.backtest(0.3).table.xs("model", level="forecaster")["coverage"]
    assert list(coverage.index) == list(types) and coverage.mean() > 0.75
    assert loaded.simulate(rng=1).counts().keys() == set(types)


def test_three_types_are_named_by_pair_and_recovered(example):
    fit = carp.fit(example(1500, types="ABC", kendall_tau=0.3), effects="own")
    truth = {"mu[A]": 1, "mu[B]": 1.5, "mu[C]": 1.2}
    truth |= {"scale[A]": 0.25, "scale[B]": 0.3, "scale[C]": 0.25}
    truth |= {f"B[{x}, duration of {x}]": b for x, b in zip("ABC", (1.5, 1, 1.5), strict=True)}
    truth |= {f"rho[{a}, {b}]": np.sin(0.15 * np.pi) for a, b in combinations("ABC", 2)}
    assert list(fit.parameters) == list(truth)
    for name, value in truth.items():
        assert abs(fit.parameters[name].estimate - value) < 4 * fit.parameters[name].se
    for (a, b), tau in fit.dependence:
        assert np.sin(np.pi / 2 * tau.estimate) == pytest.approx(
            fit.parameters[f"rho[{a}, {b}]"][0]
        )


def test_a_rare_type_is_named_with_its_cost_and_a_remedy_that_works():
    rng = np.random.default_rng(1)
    log = merged(["A", "rare one", "C"], [rng.gamma(4, size=99), [300], rng.gamma(4, size=99)])
    lost = np.flatnonzero(log.kind == 1)[0]
    with pytest.raises(
        carp.InputError, match=f"'rare one': of its 1, 0 .* lost {lost} events"
    ) as e:
        carp.fit(log)
    (remedy,) = e.value.readings
    assert carp.fit(carp.read_events(log.to_frame(), **remedy.options)).types == ("A", "C")


def test_a_late_type_that_can_be_fitted_still_says_what_it_cost():
    rng = np.random.default_rng(1)
    log = merged("AB", [rng.gamma(4, size=200), [500, *rng.gamma(4, 9, size=8)]])
    lost, text = np.flatnonzero(log.kind == 1)[0], " ".join(carp.fit(log).warnings)
    assert f"{lost} of them waiting for 'B'" in text and "--types A." in text
    assert "Only 8 gaps of type 'B' for its 2 parameters" in text


def test_too_many_types_and_a_family_without_a_form_have_remedies(example):
    with pytest.raises(carp.InputError, match=re.escape(f"types={list('ABCDEF')}")):
        carp.fit(merged("ABCDEFG", [np.arange(1.0, n) for n in range(12, 5, -1)]))
    with pytest.raises(carp.InputError, match=r"no form for 3 types.*gaussian"):
        carp.fit(example(100, types="ABC"), copula="clayton")


def test_an_order_of_ties_that_matters_is_said_with_both_values():
    """B is often set off by A, so its gaps end as A is old or as A is new, by the order."""
    rng = np.random.default_rng(2)
    a = rng.lognormal(2, 0.5, 300).cumsum()
    b = np.union1d(a[rng.random(300) < 0.6], rng.uniform(0, a[-1], 60))
    frame = merged("AB", [np.diff(a, prepend=0), np.diff(b, prepend=0)]).to_frame().round(6)
    fit, other = (carp.fit(carp.read_events(frame, types=list(x))) for x in ("AB", "BA"))
    (text,) = (x for x in fit.warnings if "order of tied events" in x)
    name, here, there = re.search(r": (\S+) is (\S+) or ([^;\s]+\d)", text).groups()
    assert float(here) == pytest.approx(fit.parameters[name].estimate, rel=1e-3)
    assert float(there) == pytest.approx(other.parameters[name].estimate, rel=1e-3)


def test_a_few_ties_are_only_counted(log):
    rounded = carp.EventLog.from_arrays(log.types, log.time.round(2), log.kind)
    text = " ".join(carp.fit(rounded).warnings)
    assert "Ties between types" in text and "order of tied" not in text
