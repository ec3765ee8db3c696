"""A program written against release 0.2.0: the documented names that program_0_1.py does not use.

It runs in an empty folder, under that release and under every later one. Never change it to suit a
later release: users hold programs like it. A later release may add names, so it asks only that
the old ones are there and mean what they meant. Every log in it is simulated or made up.
"""

import contextlib
import io
import json
import math
import shlex
from pathlib import Path

import numpy as np
import pandas as pd

import carp
from carp.cli import main

FIT_KEYS = "effects robust columns check dependence"
FLEET = "fleet.csv --status status --time-zero 0"
PLAIN = "--copula independence --wald"

# Every key of config/README.md.
CONFIG = """
out: planned
seed: 7
replicates: 4
batch_size: 2
pdf: false
extras: true
truth:
  n: 100
  tau: 0.2
  sigma: 25e-2
  mu: [1, 1.4]
  B: [[1.2, 0], [0, 0.2]]
  dependence: [{tau: 0.2, alpha: 1.25, eta: 0.08}]
grid:
  generators: [copula, mln]
  n: [100]
  tau: [0.2]
  sigma: [0.3]
  B: [nonzero, zero]
  extras: [renewal, margins, frank, table4, one-draw]
explanations:
  - {name: other-means, fitted: 2, mean: [0.3, 4]}
  - {name: other-effects, fitted: 1, B: [[1, 0], [0, 0.1]]}
covariates: {law: uniform, redraw: all, mean: [0.5, 2], sd: [0.1, 0.2]}
geyser:
  logs: [fleet.csv]
  types: [valve, pump]
  covariates: [finish]
  centre: false
  marginals: [weibull, spline4]
  effects: own
  robust: true
  read: {status: status, censored: [0], time_zero: 0, unit: unit, gaps: false, ignore: [data],
         start_column: null, end: null, timezone: null}
calibration:
  seed: 8
  replicates: 4
  cells:
    - "table3: tau=0.11, truth=copula, fit=copula"
    - "table3: tau=0.55, truth=mln, fit=mln"
    - "table5: B=nonzero, truth=copula, fit=copula-noB"
    - "table5: B=nonzero, truth=mln, fit=mln"
  lower: {mean: [0.3, 1], sd: [0.1, 0.1]}
  upper: {mean: [0.8, 4], sd: [0.3, 1]}
sensitivity:
  wider: {law: lognormal, redraw: own, mean: [0.5, 2], sd: [0.3, 1]}
seeds: [9]
validation: {logs: 4, seed: 10}
"""


def has(holder, names):
    missing = set(names.split()) - set(holder)
    assert not missing, missing


def run(line, status=0):
    """The standard output of a command."""
    out, errors, code = io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
        try:
            main(shlex.split(line))
        except SystemExit as stop:
            code = stop.code or 0
    assert code == status, (line, code, errors.getvalue())
    return out.getvalue()


def record(line, keys=""):
    result = json.loads(run(f"{line} --json"))
    assert result["format"] == 1
    has(result, f"warnings {keys}")
    return result


def commands():
    run("simulate --fleet --units 40 --seed 1 --out fleet.csv")
    model = "--covariates finish --effects own --robust"
    fit = record(f"fit {FLEET} {model} --marginals weibull --wald --save fleet.json", FIT_KEYS)
    assert (fit["effects"], fit["robust"], fit["intervals"]) == ("own", True, "wald")
    assert fit["dependence"] == [{"types": ["pump", "valve"], "kendall_tau": fit["kendall_tau"]}]
    has(fit["check"], "passed p text")
    has(fit["parameters"], "mu[pump] scale[valve]")
    assert "B[pump, finish=plain]" in fit["parameters"]

    given = "--for-unit 7 --given finish=plain --plug-in --seed 2"
    assert record(f"forecast fleet.json {given}", "columns")["plug_in"] is True
    assert len(run("simulate fleet.json --units 5").splitlines()) > 5

    families = "--copula independence --marginals weibull --cores 1"
    ranked = record(f"compare {FLEET} {model} {families} --centre")
    assert ranked["models"][0]["perfect"] is False and ranked["best"]["robust"] is True
    run(f"report {FLEET} {model} {families} --centre --seed 1 --no-pdf")
    has([path.name for path in Path("carp-report").iterdir()], "report.html fit.json")


def follow_up_tables():
    """The five layouts of docs/input.md hold one fleet, so they must give one likelihood."""
    rng = np.random.default_rng(1)
    rows = []
    for unit in range(1, 13):
        stops = rng.weibull(2, 4).cumsum().round(3)
        for start, stop, kind in zip([0, *stops], stops, ["seal"] * 3 + ["none"], strict=False):
            rows.append((unit, start, stop, stop, round(stop - start, 3), kind, stops[-1]))
    table = pd.DataFrame(rows, columns=["unit", "start", "stop", "time", "gap", "type", "until"])
    events = table.type == "seal"
    coded = table.assign(status=events.astype(int), type=table.type.where(events))
    layouts = [
        (coded, "time type status", {"status": "status", "time_zero": 0}),
        (table, "time type", {"censored": "none", "time_zero": 0}),
        (table, "start stop type", {"start_column": "start", "censored": "none"}),
        (table, "gap type", {"gaps": True, "censored": "none"}),
        (table[events], "time type until", {"end": "until", "time_zero": 0}),
    ]
    logliks = []
    for frame, columns, keywords in layouts:
        frame[["unit", *columns.split()]].to_csv("pumps.csv", index=False)
        assert len(carp.read_events("pumps.csv", **keywords)) == 36
        flags = (
            f"--{name.replace('_', '-')} {'' if value is True else value}"
            for name, value in keywords.items()
        )
        fit = record(f"fit pumps.csv {' '.join(flags)} --wald")
        assert fit["kendall_tau"] is None and (fit["n_units"], fit["n_events"]) == (12, 36)
        logliks.append(fit["loglik"])
    assert np.allclose(logliks, logliks[0])

    ends = table.groupby("unit").until.first()
    plain = table.loc[events, ["unit", "time", "type"]]
    log = carp.read_events(plain, end=ends, time_zero=dict.fromkeys(ends.index, 0))
    assert math.isclose(carp.fit(log, progress=False).loglik, logliks[0], rel_tol=1e-6)

    coded[["unit", "time", "type", "status"]].to_csv("open.csv", index=False)
    try:
        carp.read_events("open.csv")
    except carp.InputError as question:
        assert question.readings


def reading_options():
    """Each option that reads a log, as a flag and as a keyword."""
    rng = np.random.default_rng(2)
    minutes = rng.integers(50, 130, 80).cumsum()
    moments = pd.Timestamp("2024-02-01") + pd.to_timedelta(minutes, unit="min")
    lasted = rng.integers(10, 60, 80) / 10
    table = pd.DataFrame({"a": moments.strftime("%d/%m/%Y"), "b": moments.strftime("%H:%M")})
    table = table.assign(c=["Früh", "Spät"] * 40, d=lasted, e="one", f=rng.random(80).round(2))
    table.to_csv("odd.txt", sep="|", decimal=",", encoding="cp1250", index=False)
    keywords = {
        **{"date_column": "a", "time_column": "b", "type_column": "c", "duration_column": "d"},
        **{"separator": "|", "decimal": ",", "encoding": "cp1250", "timezone": "America/Denver"},
        **{"types": "Spät,Früh", "unit": "e", "ignore": "f", "merge": "mean"},
        **{"time_unit": "minutes", "duration_unit": "seconds", "until": "2024-03-01"},
    }
    switches = dict.fromkeys(("day_first", "skip_unreadable", "split_outages", "refresh"), True)
    log = carp.read_events(
        "odd.txt", **keywords, **switches, start="2024-01-01", max_gap={"Spät": 600}, gaps=False
    )
    assert np.allclose(np.diff(log.time), np.diff(minutes)) and log.types == ("Spät", "Früh")
    assert np.allclose(log.covariates[log.duration], lasted / 60)
    assert 80 in log.accounting.values() and len(log.sources) == 1
    assert "ignored" in log.columns and all(isinstance(text, str) for text in log.warnings)
    flags = [f"--{name.replace('_', '-')} '{value}'" for name, value in keywords.items()]
    flags += [f"--{name.replace('_', '-')}" for name in switches]
    others = "--from 2024-01-01 --max-gap Spät=600 --no-gaps"
    fit = record(f"fit odd.txt {' '.join(flags)} {others} {PLAIN}")
    assert (fit["time_unit"], fit["types"]) == ("minutes", ["Spät", "Früh"])

    finished = moments + pd.to_timedelta(lasted, unit="min")
    american = "%m/%d/%Y %H:%M:%S"
    spans = pd.DataFrame({"x": moments.strftime(american), "y": finished.strftime(american)})
    spans.to_csv("spans.csv", index=False)
    roles = "--time-column x --end-column y --type-column none --unit none --month-first --wald"
    assert record(f"fit spans.csv {roles}")["types"] == ["event"]
    log = carp.read_events(spans, time_column="x", end_column="y", time_format=american)
    assert np.allclose(log.covariates[log.duration], lasted / 60)

    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame({"time": minutes[:40] * 60}).to_excel(book, sheet_name="half", index=False)
        pd.DataFrame({"time": minutes * 60}).to_excel(book, sheet_name="whole", index=False)
    assert len(carp.read_events("book.xlsx", sheet="whole")) == 80
    assert record("fit book.xlsx --sheet whole --time-format unix --wald")["time_unit"] == "hours"

    pd.DataFrame({"time": minutes[::2]}).to_csv("a.csv", index=False)
    pd.DataFrame({"time": minutes[1::2]}).to_csv("b.csv", index=False)
    assert carp.read_events({"Daisy": "a.csv", "Grotto": "b.csv"}).types == ("Daisy", "Grotto")
    assert record(f"fit Daisy=a.csv Grotto=b.csv {PLAIN}")["types"] == ["Daisy", "Grotto"]


def fleet_from_arrays():
    rng = np.random.default_rng(3)
    labels = [f"pump {number}" for number in range(8)]
    events = carp.EventLog.from_arrays(
        ["leak"],
        rng.lognormal(0, 0.4, (8, 6)).cumsum(axis=1).ravel(),
        ["leak"] * 48,
        unit=np.repeat(labels, 6),
        time_zero=0,
        end=dict.fromkeys(labels, 11) | {"spare": 1},
        unit_covariates={"load": pd.Series(rng.uniform(1, 2, 9), index=[*labels, "spare"])},
    )
    fit = carp.fit(events, covariates=["log(load)"], effects="all", robust=True, wald=True)
    assert len(events.units) == 9 and "B[leak, log(load)]" in fit.parameters
    assert (fit.effects, fit.robust, fit.interval_method) == ("all", True, "wald")
    assert fit.kendall_tau is None and not fit.dependence
    counts = fit.mean_cumulative_count(rng=1)
    has(counts.reset_index(), "type time watched observed expected lower upper")
    assert fit.forecast(unit="spare", plug_in=True).plug_in is True

    fit.save("saved.json")
    assert carp.load("saved.json").parameters == fit.parameters
    saved = json.loads(Path("saved.json").read_text(encoding="utf-8"))
    has(saved, "model regressors effects robust wald")
    has(saved["regressors"][0], "name covariate source")
    has(saved["events"], "time_zero spells unit_covariates levels columns reasons")


def families():
    run("simulate --types A,B,C --events 150 --seed 1 --out three.csv")
    three = carp.read_events("three.csv", covariates=["duration"])
    fit = carp.fit(three, effects="own", wald=True, progress=False)
    assert {"rho[A, B]", "rho[B, C]", "B[A, duration of A]"} <= set(fit.parameters)
    assert "B[A, duration of B]" not in fit.parameters and fit.kendall_tau is None
    assert [pair.types for pair in fit.dependence] == [("A", "B"), ("A", "C"), ("B", "C")]
    assert all(-1 < pair.kendall_tau.estimate < 1 for pair in fit.dependence)
    assert fit.intervals is not None and fit.estimation is not None and "ignored" in fit.columns

    two = carp.read_events("three.csv", types=["A", "B"])
    for copula in ("clayton", "survival-clayton", "survival-gumbel"):
        assert carp.fit(two, copula=copula, covariates=[], wald=True).copula == copula
    fit = carp.fit(two, copula="independence", marginals=["spline4", "loglogistic"], wald=True)
    has(fit.parameters, "slope2[A] slope3[A]")
    residuals = fit.residuals()
    has(residuals.tests, "shape shape_p")
    assert residuals.verdict == fit.check and fit.check.passed in (True, False, None)
    assert fit.check.text and 0 <= fit.check.p <= 1

    tried = {"copulas": ["independence"], "marginals": ["spline"], "covariates": []}
    comparison = carp.compare(two, **tried, effects="own", robust=False, cores=1, progress=False)
    assert comparison.stepwise is False and isinstance(comparison.method, str)
    assert "perfect" in comparison.table and comparison.best.interval_method == "adjusted"


def library():
    commands()
    follow_up_tables()
    reading_options()
    fleet_from_arrays()
    families()


def workflow():
    """Every option and config key of `carp reproduce`. Snakemake plans the jobs, and runs none."""
    run("simulate --fleet --units 40 --seed 1 --out fleet.csv")
    Path("all.yaml").write_text(CONFIG)
    studies = "all audit.csv calibration sensitivity seeds validation"
    run(f"reproduce --config all.yaml --cores 1 -- --dry-run {studies} --quiet all")
    cluster = "--profile slurm --account ours --partition short"
    options = "--quick --geyser-data fleet.csv --out quick --verbose"
    snakemake = "--dry-run --quiet all --set-resources fit_batch:runtime=30"
    run(f"reproduce {options} {cluster} -- {snakemake}")
    has(run("replay --help").split(), "--events")
    run("verify planned", status=2)


if __name__ == "__main__":
    library()
    workflow()
    print("Every name of release 0.2.0 works.")
