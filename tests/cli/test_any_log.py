"""The commands on logs of one and of three types, and on follow-up tables."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from carp import EventLog, fit, load
from carp.events.spells import Spells


def visible(folder):
    page = Path(folder, "report.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


@pytest.mark.slow
def test_three_types_have_a_matrix_and_no_single_tau(carp):
    carp("simulate --types A,B,C --events 400 --tau 0.6 --out log.csv")
    record = json.loads(carp("fit log.csv --json --effects own").stdout)
    assert record["kendall_tau"] is None and "rho[A, C]" in record["parameters"]
    assert [pair["types"] for pair in record["dependence"]] == [["A", "B"], ["A", "C"], ["B", "C"]]
    assert (record["columns"]["time"], record["columns"]["ignored"]) == ("time (hours)", ["data"])

    families = "--copula gaussian,independence --marginals lognormal --effects own"
    carp(f"report log.csv {families} --cores 1 --no-pdf --out out")
    page, pairs = visible("out"), pd.read_csv("out/tables/dependence.csv")
    assert page.index("What the log shows") < page.index("simulated, not observed")
    assert "The types depend on each other" in page and "The gaps vary with duration" in page
    assert len(pairs) == 3
    assert all(f"({x.lower:.2f}, {x.upper:.2f})" in page for x in pairs.itertuples())


def test_the_report_of_a_fleet_of_one_type_admits_a_misfit(carp):
    options = carp("simulate --fleet --types pump --out log.csv").stderr.partition(" with ")[2]
    result = carp(f"report log.csv {options} --marginals lognormal --no-pdf --out out")
    page, counts = visible("out"), pd.read_csv("out/tables/mean-count.csv")
    assert "status 'status'" in result.stderr and "ignored 'finish'" in page
    assert "The model does not fit" in page.partition("Findings Model")[0]
    shown = carp(f"fit log.csv {options} --json")
    verdict = json.loads(shown.stdout)["check"]
    assert verdict["passed"] is False and verdict["text"] in shown.stderr
    assert "Kendall" not in page and "100 with a censored end" in page
    assert "mean cumulative count" in page and counts["watched"].iloc[0] == 100


@pytest.mark.parametrize("spells", [False, True])
def test_a_simulated_follow_up_reads_back_with_the_options_printed(carp, spells):
    carp("simulate --fleet --units 60 --out fleet.csv")
    carp("fit fleet.csv --status status --time-zero 0 --covariates finish --save fit.json")
    log, covariates = load("fit.json").events, "finish"
    if spells:  # late entry, a hole, and a load that changes in it
        unit, load_ = np.arange(60).repeat(2), np.random.default_rng(1).uniform(1, 2, 120)
        start, stop = np.outer(log.end, [0.1, 0.6]).ravel(), np.outer(log.end, [0.5, 1]).ravel()
        kept = {x: getattr(log, x) for x in ("unit", "units", "end", "unit_covariates", "levels")}
        kept |= {"spells": Spells(unit, start, stop, {"load": load_}), "time_zero": 0}
        kept["covariates"] = {"load": np.ones(len(log)) + log.time}
        log, covariates = EventLog.from_arrays(log.types, log.time, log.kind, **kept), "finish,load"
    source = fit(log, covariates=covariates)
    source.save("fit.json")
    options = carp("simulate fit.json --seed 1 --out new.csv").stderr.partition(" with ")[2]
    read = json.loads(carp(f"fit new.csv {options} --covariates {covariates} --json").stdout)
    direct = fit(source.simulate(rng=1), covariates=covariates)
    assert (read["n_units"], read["loglik"]) == (60, pytest.approx(direct.loglik))


def test_the_command_offered_for_a_rare_type_gives_a_fit(carp, log):
    log.write_text(log.read_text() + "400,rare one,0.1,simulated\n")
    offered = carp("fit log.csv --json --wald", status=2).stderr.splitlines()[-1]
    record = json.loads(carp(offered.strip().removeprefix("carp ")).stdout)
    assert (record["types"], record["intervals"]) == (["A", "B"], "wald")
