"""A program written against release 0.1.0: every name in the docs/api.md of that release.

It runs in an empty folder, under that release and under every later one. Never change it to suit a
later release: users hold programs like it. A later release may add names, so it asks only that
the old ones are there and mean what they meant.
"""

import contextlib
import io
import json
import math
import shlex
from pathlib import Path

import numpy as np

import carp
from carp.cli import main

TYPES = ("Lower", "Upper")
ESTIMATE = "estimate se lower upper"
FIT_KEYS = (
    "types copula marginals covariates time_unit n_events n_units ties rows loglik aic bic "
    "converged at_boundary intervals kendall_tau parameters"
)
MODELS = "copula marginals n_parameters loglik aic delta_aic bic kendall_tau converged at_boundary"
TESTS = "tested copula marginals statistic df p on_boundary"
WAITS = "age probability_next median lower upper median_at lower_at upper_at"


def has(holder, names):
    missing = set(names.split()) - set(holder)
    assert not missing, missing


def run(line, status=0):
    """The standard output of a command."""
    out, code = io.StringIO(), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        try:
            main(shlex.split(line))
        except SystemExit as stop:
            code = stop.code or 0
    assert code == status, (line, code)
    return out.getvalue()


def record(line, keys):
    result = json.loads(run(f"{line} --json"))
    assert result["format"] == 1
    has(result, f"warnings {keys}")
    return result


def shows_itself(result):
    summary = result.summary()
    assert all(isinstance(text, str) for text in result.warnings)
    assert str(result).strip() and "<table" in result._repr_html_()
    assert summary.to_text() and "<table" in summary.to_html() and "rule" in summary.to_latex()


def commands():
    example = "--types Lower,Upper --tau 0.3 --copula frank --marginals lognormal,gamma"
    run(f"simulate {example} --events 240 --units 2 --seed 1 --out log.csv")
    rows = Path("log.csv").read_text().splitlines()
    assert len(rows) == 241 and rows[0].endswith(",data") and rows[1].endswith(",simulated")

    model = "--copula gumbel --marginals lognormal,weibull --covariates duration --centre"
    fit = record(f"fit log.csv {model} --bootstrap 20 --seed 1 --save fit.json", FIT_KEYS)
    assert (fit["intervals"], fit["n_units"], fit["types"]) == ("bootstrap", 2, list(TYPES))
    has(fit["kendall_tau"], ESTIMATE)
    has(fit["parameters"]["alpha"], ESTIMATE)
    assert "rule" in run("fit log.csv --covariates none --latex")
    run("fit absent.csv", status=2)

    families = "--copula gaussian,independence --marginals lognormal"
    ranked = record(f"compare log.csv {families} --top 0 --save best.json", "models tests best")
    has(ranked["models"][0], MODELS)
    has(ranked["tests"][0], TESTS)
    has(ranked["best"], FIT_KEYS)

    given = "--at 150 --for-unit 2 --age Lower=1 --given 'duration of Upper=0.3' --level 0.8"
    keys = "types at unit time_unit level covariates forecast backtest"
    ahead = record(f"forecast best.json {given} --holdout 0.15", keys)
    has(ahead["forecast"]["Lower"], WAITS)
    assert (ahead["unit"], ahead["level"], ahead["forecast"]["Lower"]["age"]) == ("2", 0.8, 1)

    options = "--no-pdf --bootstrap 20 --at 150 --for-unit 1 --level 0.8 --holdout 0.15"
    run(f"report log.csv {families} {options} --out report")
    has(
        [x.name for x in Path("report").iterdir()], "report.html report.tex tables figures fit.json"
    )
    assert list(Path("report/tables").glob("*.csv"))
    assert len(run("simulate fit.json --events 30 --units 3").splitlines()) == 31


def logs():
    read = carp.read_events("log.csv")
    events = carp.EventLog.from_arrays(
        TYPES,
        read.time,
        read.kind,
        unit=read.unit,
        end=[read.time[read.unit == unit].max() + 0.5 for unit in (0, 1)],
        covariates={"duration": read.covariates[read.duration], "load": read.unit + 1.0},
        duration="duration",
    )
    assert isinstance(read, carp.EventLog) and issubclass(carp.InputError, ValueError)
    return events


def fits(events):
    fit = carp.fit(events, copula="gaussian", marginals="lognormal", covariates=None, centre=False)
    assert isinstance(fit, carp.Fit) and fit.events is events
    assert (fit.types, fit.copula, fit.marginals) == (TYPES, "gaussian", ("lognormal",) * 2)
    assert fit.covariates == ("duration",) and fit.converged and not fit.at_boundary
    names = [f"{symbol}[{name}]" for symbol in ("mu", "scale") for name in TYPES]
    names += [f"B[{one}, duration of {other}]" for one in TYPES for other in TYPES]
    assert list(fit.parameters) == [*names, "rho", "eta", "sigma2"]
    for value in (*fit.parameters.values(), fit.kendall_tau):
        estimate, se, lower, upper = value
        assert value._fields == tuple(ESTIMATE.split()) and lower < estimate < upper and se > 0
    assert math.isclose(fit.aic, 18 - 2 * fit.loglik)
    assert math.isclose(fit.bic, 9 * math.log(fit.n_events) - 2 * fit.loglik)
    with contextlib.suppress(AttributeError):
        fit.warnings = None
    assert fit.warnings is not None

    other = carp.fit(events, marginals=["gamma", "weibull"], covariates=["load", "previous-gap"])
    assert {"B[Upper, load of Lower]", "B[Upper, previous-gap of Upper]"} <= set(other.parameters)
    assert carp.fit(events, copula="independence").kendall_tau.estimate == 0
    resampled = fit.bootstrap(replicates=20, rng=np.random.default_rng(1), progress=False)
    assert resampled.loglik == fit.loglik and resampled.kendall_tau != fit.kendall_tau

    fit.save(path="saved.json")
    assert carp.load(path=Path("saved.json")).parameters == fit.parameters
    saved = json.loads(Path("saved.json").read_text(encoding="utf-8"))
    has(saved, "content format version copula marginals covariates columns centres names")
    has(saved, "estimates covariance bootstrap loglik converged at_boundary warnings events")
    has(saved["events"], "types units time kind unit end covariates duration origin timezone")
    has(saved["events"], "time_unit warnings accounting sources")
    assert len(fit.simulate(rng=1)) == len(events)
    drawn = fit.simulate(n_events=50, n_units=5, rng=1)
    assert (len(drawn.to_frame()), len(drawn.units)) == (50, 5)
    return fit


def results(events, fit):
    comparison = carp.compare(
        events,
        copulas=["frank", "independence"],
        marginals=["lognormal"],
        covariates="duration",
        centre=True,
        progress=False,
    )
    has(comparison.table, MODELS)
    has(comparison.tests, TESTS)
    assert comparison.best.aic == comparison.table["aic"].min()

    residuals = fit.residuals()
    has(residuals.table, "time type residual expected lower upper")
    has(residuals.tests, "n mean ks ks_p ljung_box ljung_box_p autocorrelation_limit")
    assert tuple(residuals.tests.index) == tuple(residuals.autocorrelation) == TYPES
    has(fit.cumulative_intensity(), "time type estimated observed estimated[Lower] observed[Upper]")
    assert fit.plot().axes

    given = {"ages": {"Upper": 2}, "covariates": {"duration of Lower": 0.2}}
    forecast = fit.forecast(at=100, unit="1", **given, level=0.8, rng=1)
    has(forecast.table, WAITS)
    assert (float(forecast.at), forecast.unit, forecast.level) == (100, "1", 0.8)
    assert forecast.covariates["duration of Lower"] == 0.2 and forecast.time_unit is None
    assert math.isclose(forecast.table["probability_next"].sum(), 1)

    backtest = fit.backtest(holdout=0.15, level=0.8, rng=1)
    has(backtest.table, "forecasts coverage median_width median_error")
    assert backtest.table.index.names == ["type", "forecaster"]
    gain = backtest.log_score["model"] - backtest.log_score["renewal"]
    assert math.isclose(backtest.gain.estimate, gain) and backtest.gain.se > 0
    assert backtest.n_fitted + backtest.n_held_out == fit.n_events and float(backtest.split) > 0
    assert (backtest.level, backtest.time_unit) == (0.8, None)
    for result in (fit, comparison, residuals, forecast, backtest):
        shows_itself(result)


if __name__ == "__main__":
    commands()
    log = logs()
    results(log, fits(log))
    print("Every name of release 0.1.0 works.")
