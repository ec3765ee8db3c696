"""Checks are general: a corrected value clears its finding, and a spoilt one raises a new one."""

import math
from functools import reduce
from operator import getitem

import pytest

from carp.paper.audit.consistency import CHECKS, examine
from carp.paper.audit.errata import errata
from carp.paper.audit.rules import Thresholds
from carp.paper.published import load
from carp.run.config import settings


def edited(*edits):
    paper = load()
    for *path, last, value in edits:
        reduce(getitem, path, paper)[last] = value
    return paper


def found(paper, key):
    return next(found for check, found in examine(paper).items() if check.key == key)


TABLE4 = {
    level: [x + 2000 * math.log(float(level) / 0.25) for x in load()["table4"]["0.25"]]
    for level in load()["table4"]
}
TIED = [("table3", "0", [3469.0, 3469.5, 3469.0, 3469.5])]
CORRECTIONS = {
    "trend-in-n": [("table2", "200", 1, 702.5)],
    "trend-in-sigma": [("table4", TABLE4)],
    "equal-margins": [("statements", "equal_margins", False)],
    "tie-at-independence": TIED,
    "repeats-are-separate-runs": [("table3", "0.33", 3, 3618.9)],
    "cost-of-idle-parameters": [("table5", "copula", "zero", [2485.1, 2480.5, 2492.9, 2489.0])],
    "one-symbol-for-the-end": [("statements", "end_of_study", "4", "kappa")],
    "mean-gap-follows-from-fit": [("table6", "mu1", 0, 1.2), ("table6", "mu2", 0, 1.85)],
    "interval-of-tau": [
        ("table6", "tau", [-0.069, -0.120, -0.018]),
        ("table7", "tau", [0, 0, 0.042]),
    ],
    "estimate-within-interval": [("table7", "b12", 0, -0.0017)],
    "interval-within-family": [("table7", "alpha", 1, 1.0)],
    "text-follows-from-tables": [("section6", "mln", "correlation", -0.11)],
    "precision-of-effects": [("section2", "duration_sd", 0, 0.21)],
    "longer-eruptions": [("statements", "longer_eruptions", [2, 2])],
    "parameters-of-each-model": [("statements", "table3_caption", {"mln": "eta"})],
    "conditional-scale": [("statements", "conditional_scale_power", 0.5)],
    "derivatives-of-tau": [
        ("statements", "tau_by_eta_factor", [1, 2]),
        ("statements", "tau_by_sigma2_sign", 1),
    ],
}
SPOILT = {
    "same-process-same-mean": [("table3", "0.33", 0, 3530.0)],
    "stated-tau": [("section5", "eta", 3, 0.32)],
    "aic-gap-matches-eta": [("section6", "copula", "aic", 5160.5)],
    "counts-and-span": [("section2", "events", 0, 680)],
    "trend-in-n": [("table2", "1000", 2, 3651.4)],
    "estimate-within-interval": [("table6", "mu1", 0, 1.188)],
    "text-follows-from-tables": [("section6", "mln", "Sigma", 1, 1, 0.264)],
}


def test_every_check_is_tried_here():
    assert {check.key for check in CHECKS} == {*CORRECTIONS, *SPOILT}


@pytest.mark.parametrize("key", CORRECTIONS)
def test_correcting_a_value_clears_its_finding(key):
    assert found(load(), key)
    assert not found(edited(*CORRECTIONS[key]), key)


@pytest.mark.parametrize("key", SPOILT)
def test_spoiling_a_value_raises_a_finding(key):
    assert len(found(edited(*SPOILT[key]), key)) == len(found(load(), key)) + 1


def listed(*edits):
    return errata(edited(*edits), Thresholds.of(settings()))["findings"]


def consequence(findings, check):
    return findings.consequence[findings.check == check].item()


def test_a_consequence_comes_from_the_claims_that_use_the_number():
    printed = listed()
    assert "only evidence against its claim that with 200" in consequence(printed, "trend-in-n")
    assert consequence(printed, "estimate-within-interval") == ""  # no claim uses b12
    assert "none of the paper's conclusions" in consequence(printed, "trend-in-sigma")

    # A typing error that favours the true model upsets no claim; one that does not, does.
    mended = ("table2", "200", 1, 701.0)
    harmless, harmful = (listed(mended, ("table2", "2000", 3, x)) for x in (7294.8, 7134.8))
    assert "against" not in consequence(harmless, "trend-in-n")
    assert "true model has the lower mean AIC" in consequence(harmful, "trend-in-n")


def test_the_one_cell_that_supports_a_claim_is_not_said_to_contradict_it():
    text = consequence(listed(), "cost-of-idle-parameters")
    assert "only evidence for its claim that covariates with no effect do not raise" in text


def test_a_claim_that_the_tables_contradict_is_an_erratum_until_they_bear_it_out():
    def on_dependence(findings):
        return findings[findings.printed.str.contains("stronger dependence")]

    erratum = on_dependence(listed())
    assert "from 8.8" in erratum.shown.item() and "to 5.9" in erratum.shown.item()
    assert erratum.title.item() == "Is the row of Table 3 for $\\tau = 0.55$ right?"
    assert erratum.kind.item() == "question"
    assert on_dependence(listed(("table3", "0.55", 0, 3450.0))).empty


def test_a_loosely_worded_claim_is_a_slip_and_an_opinion_is_not_listed():
    def evidence(*edits):
        return listed(*edits).query("check == 'claims-fit-own-tables'").set_index("kind").shown

    assert list(evidence().index) == ["question", "slip"]
    assert evidence()["slip"].endswith("3.9 to 4.2.")
    assert evidence(("table5", "mln", "zero", 0, 2573.4))["slip"].endswith("3.9 to 4.7.")


def test_the_rows_to_rerun_are_those_that_no_other_table_confirms():
    assert found(load(), "trend-in-sigma")[0].should_be == "Rerun $\\sigma = 0.35, 0.30, 0.20$"
    one_off = edited(("table4", TABLE4 | {"0.3": [x + 90 for x in TABLE4["0.3"]]}))
    assert found(one_off, "trend-in-sigma")[0].should_be == "Rerun $\\sigma = 0.30$"


def test_a_typing_error_is_corrected_by_one_digit():
    assert found(load(), "trend-in-n")[0].should_be == "702.5"
    _, mistyped = found(edited(("table2", "2000", 3, 7284.8)), "trend-in-n")
    assert mistyped.should_be == "7224.8"  # the nearest to the other model's 7220.0


def test_only_what_is_certain_is_an_error_and_the_gravest_comes_first():
    findings = listed()
    kinds = findings.set_index("check").kind
    assert list(dict.fromkeys(kinds)) == ["error", "question", "remark", "slip"]
    assert kinds.index[0] == "interval-of-tau"
    assert kinds["interval-within-family"] == "remark"
    assert kinds["precision-of-effects"] == kinds["trend-in-sigma"] == "question"
    assert findings["where"].str.contains("tau = 0$", regex=False).sum() == 1
    errors = findings[findings.kind == "error"]
    assert (errors[["where", "printed", "should_be", "shown"]] != "").all(axis=None)
