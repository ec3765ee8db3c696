"""Checks are general: a corrected value clears its finding, and a spoilt one raises a new one."""

import math
from functools import reduce
from operator import getitem

import pytest

from carp.paper.audit.consistency import CHECKS, examine
from carp.paper.published import load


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
    "same-process-same-mean": TIED,
    "lead-grows": [("table3", "0.55", 0, 3450.0)],
    "cost-of-idle-parameters": [("table5", "copula", "zero", [2485.1, 2480.5, 2492.9, 2489.0])],
    "idle-covariates-in-the-text": [("statements", "idle_covariates_raise_aic", True)],
    "stated-tau": [("section5", "eta", 3, 0.293)],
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
