"""The map of a crossed grid, and the table of alternatives."""

import pandas as pd
import pytest

from carp.paper.audit.claims import simulation_claims
from carp.paper.audit.grid_claims import grid_claims
from carp.paper.audit.rules import Thresholds
from carp.paper.grid.plots import claims_map, selection_plot
from carp.paper.grid.section import _needs, _shared_levels
from carp.paper.published import load
from carp.paper.sensitivity import choices_section
from carp.resources import REFERENCE
from carp.run.config import settings
from carp.study.scenarios import Study

LEVELS = {"n": [60, 90, 120], "tau": [0.11, 0.55], "B": ["nonzero", "zero"], "generators": ["mln"]}


@pytest.fixture
def crossed(run_study):
    chosen, _, results = run_study(replicates=8, truth={"n": 120}, grid={"cross": True, **LEVELS})
    return results, Thresholds.of(chosen)


def test_each_scenario_is_judged_against_its_own_neighbour(crossed):
    results, limits = crossed
    grid, verdicts = results.tables["grid"], grid_claims(load(), results, limits._replace(z=0))
    assert grid.scenario.nunique() == 12
    assert grid.groupby("scenario").chosen.sum().to_numpy() == pytest.approx(1)
    # With z = 0 a verdict is a sign, which the mean AICs give without any of the audit's code.
    aic = grid.pivot_table("aic", ["tau", "B", "n"], "model")
    lead = (aic["copula"] - aic["mln"]).where(
        aic.index.get_level_values("B") == "nonzero", aic["copula-noB"] - aic["mln-noB"]
    )
    growth = lead.groupby(["tau", "B"]).diff().dropna()
    for claim, expected in (("true-model-wins", lead), ("grows-with-n", growth)):
        found = verdicts[verdicts.claim == claim].set_index(["tau", "B", "n"]).verdict
        assert (found == "holds").to_dict() == (expected > 0).to_dict()
    assert set(verdicts[verdicts.claim == "covariates-help"].n) == {60, 90}

    claims = pd.DataFrame(simulation_claims(load(), results, limits)).rename(
        columns={"key": "claim"}
    )
    assert len(selection_plot(grid).axes) == 1
    assert len(claims_map(verdicts, claims).axes[0].get_yticks()) == verdicts.claim.nunique()


def test_a_sample_is_large_enough_only_if_every_larger_one_is():
    shares = {200: [0.95, 0.92], 500: [0.97, 0.89], 1000: [0.9, 0.99], 2000: [1, 1]}
    rows = [(0.33, n, share) for n, own in shares.items() for share in own] + [(0.11, 200, 0.5)]
    weak, strong = _needs(pd.DataFrame(rows, columns=["tau", "n", "beats_other_family"]))
    assert (weak["enough"], strong["enough"]) == (None, 1000)
    assert strong["ends"] == {200: "92 to 95", 2000: "100"}


def test_where_a_claim_fails_is_said_by_the_levels_that_its_scenarios_share():
    study = Study(settings({"grid": {"cross": True}}))
    grid = pd.DataFrame({"generator": x.generator, **own} for x, own in study.crossed.items())
    grid = grid.astype({"n": int})
    some = grid[(grid.generator == "mln") & (grid.n <= 500)]
    assert list(_shared_levels(some, grid)) == ["MLN truth", "$n = 200$ or 500"]


def test_a_claim_depends_on_a_choice_only_if_it_changes_sides():
    chosen = settings({"sensitivity": {"other": {"start": "time-zero", "law": "lognormal"}}})
    verdicts = {
        "A": ("holds", "holds where resolved"),
        "B": ("holds", "mixed"),
        "C": ("fails",) * 2,
    }
    claims = pd.DataFrame(
        {"statement": statement, "design": design, "verdict": verdict}
        for statement, own in verdicts.items()
        for design, verdict in zip(("default", "other"), own, strict=True)
    )
    cells = pd.read_csv(REFERENCE / "sensitivity" / "cells.csv")
    cells = cells.replace({"design": {"uniform": "other"}})
    shown = choices_section(chosen, claims, cells, recorded=False)
    assert shown["dependent"] == ["B"] and shown["table"].rows[2][2] == "same"
    assert shown["alternatives"] == {"other": ["the likelihood starts at time zero"]}


def test_the_default_report_shows_the_recorded_map_and_another_design_does_not(report):
    text = report()
    assert "256 scenarios" in text and "recorded from the reference run" in text
    assert "256 scenarios" not in report(settings({"audit": {"alike": 3}}))
