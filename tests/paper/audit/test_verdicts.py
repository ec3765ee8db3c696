import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from carp.events.log import EventLog
from carp.paper.audit.claims import simulation_claims
from carp.paper.audit.geysers import audit_geysers
from carp.paper.audit.mean_aics import SimulationAudit
from carp.paper.audit.rules import Claim, Comparison, Thresholds, verdict
from carp.paper.audit.simulations import judge
from carp.paper.published import load
from carp.paper.stand_in import stand_in
from carp.run.config import settings
from carp.study.geyser import analyse, estimates

PAPER = load()
LIMITS = Thresholds.of(settings())
ZERO_B = {"replicates": 40, "grid": {"B": ["zero"], "generators": ["mln"]}}


def checked(chosen, _, results):
    audit = SimulationAudit(PAPER, results, chosen["calibration"]["cells"], Thresholds.of(chosen))
    return [entry for entry in audit.levels() if entry.verdict != "not checkable"]


@pytest.mark.parametrize(
    ("ours", "expected"), [(1003, "agrees"), (996, "close"), (1005, "close"), (1005.1, "differs")]
)
def test_the_rules(ours, expected):
    assert verdict(1000, ours, tolerance=3, close=0.005) == expected


def test_cells_that_need_no_covariates_are_reproduced_and_a_short_run_is_called_weak(run_study):
    entries = checked(*run_study(**ZERO_B))
    assert [(x.basis, x.verdict != "differs") for x in entries] == [("choice", True)] * 4
    for entry in entries:
        assert entry.tolerance == pytest.approx(3 * entry.mc_se * math.sqrt(1 + 40 / 1000))
        assert entry.z == pytest.approx(3 * (entry.reproduced - entry.published) / entry.tolerance)
        assert "weak" in entry.reason


def test_a_wrong_true_sigma_turns_cells_to_differs(run_study):
    entries = checked(*run_study(**ZERO_B, truth={"sigma": 0.28}))
    assert [entry.verdict for entry in entries] == ["differs"] * 4


def test_only_the_named_cells_count_as_calibration(run_study):
    entries = checked(*run_study(replicates=3, grid={"tau": [0.11], "generators": ["mln"]}))
    assert {entry.cell: entry.basis for entry in entries} == {
        "tau=0.11, truth=mln, fit=mln": "calibration",
        "tau=0.11, truth=mln, fit=copula": "predicted",
    }


def test_claims_are_judged_from_the_replicates(run_study):
    claims = {x.key: x.verdict for x in simulation_claims(PAPER, run_study(**ZERO_B)[2], LIMITS)}
    assert claims["true-model-wins"] == "holds"
    assert claims["idle-cost-nothing"] == "fails"
    assert claims["grows-with-n"] == "not checkable"


def test_each_threshold_of_the_config_moves_the_verdicts_that_rest_on_it(run_study):
    chosen, _, results = run_study(**ZERO_B)

    def verdicts(**thresholds):
        tables = judge(PAPER, chosen | {"audit": chosen["audit"] | thresholds}, results)
        simulated = tables["audit"].query("scenario != ''")
        assert set(simulated.scenario) == set(results.study.scenarios)
        return set(simulated.verdict.head(4)), tables["claims"].set_index("claim").verdict

    cells, claims = verdicts()
    assert cells == {"agrees"}
    assert (claims["idle-cost-little"], claims["alike-under-mln"]) == ("holds", "fails")
    assert verdicts(substantial=1)[1]["idle-cost-little"] == "fails"
    assert verdicts(alike=20)[1]["alike-under-mln"] == "holds"
    assert verdicts(z=100)[1]["true-model-wins"] == "unresolved"
    assert verdicts(z=0.001, close=0.1)[0] == {"close"}
    assert verdicts(z=0.001, close=1e-9)[0] == {"differs"}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([4, 5], "holds"),
        ([4, 2], "holds where resolved"),
        ([4, -4], "mixed"),
        ([2, -4], "fails"),
        ([2, -2], "unresolved"),
    ],
)
def test_a_claims_verdict(values, expected):
    assert (
        Claim(
            "", "", "", "", tuple(Comparison("", x, 1, standard_errors=3) for x in values)
        ).verdict
        == expected
    )


@pytest.mark.parametrize(("values", "expected"), [([9, 4], True), ([9, 6], False), ([9, -2], True)])
def test_a_claim_is_borderline_if_a_nudge_changes_its_verdict(values, expected):
    assert (
        Claim(
            "", "", "", "", tuple(Comparison("", x, 1, standard_errors=3) for x in values)
        ).borderline
        == expected
    )


@pytest.fixture(scope="module")
def lookalike():
    """A simulated log that opens with Table 1's rows, and a paper whose counts are its own."""
    drawn, rows = stand_in(PAPER, 1), PAPER["table1"]
    stamps = pd.to_datetime([row[0] for row in rows])
    opening = (stamps - stamps[0]).total_seconds() / 3600
    events = EventLog.from_arrays(
        ["G", "W"],
        [*opening, *(opening[-1] + drawn["time (hours)"])],
        [*(2 - row[2] for row in rows), *(drawn.geyser == "West Triplet")],
        covariates={"duration": [*(row[1] for row in rows), *drawn["duration (hours)"]]},
        duration="duration",
        time_unit="hours",
    )
    paper = load()
    paper["section2"]["events"] = [events.counts()["W"], events.counts()["G"]]
    return paper, events


def test_the_papers_log_is_compared_with_raw_and_centred_durations(lookalike):
    paper, events = lookalike
    ordered = EventLog.from_arrays(
        ["W", "G"], events.time, 1 - events.kind, covariates=events.covariates, duration="duration"
    )
    printed = estimates(analyse(ordered, None, centre=True)["mln"])["mu1"].estimate
    paper["table6"]["mu1"][0] = round(printed, 3)
    entries, claims = audit_geysers(paper, events, 0.005, simulated=False)
    verdicts = {(entry.item, entry.cell): entry.verdict for entry in entries}
    assert verdicts["table6", "mu1, estimate, centred durations"] == "agrees"
    assert verdicts["table6", "mu1, estimate, raw durations"] == "differs"
    assert verdicts["table1", "row 10, duration"] == "agrees"
    assert "not checkable" not in {*verdicts.values(), *(claim.verdict for claim in claims)}


def test_no_other_log_earns_a_verdict(lookalike):
    paper, events = lookalike
    shifted = replace(events, time=events.time + 0.1 * (np.arange(len(events)) == 3))
    for case in ((paper, events, True), (PAPER, events, False), (paper, shifted, False)):
        entries, claims = audit_geysers(*case[:2], 0.005, simulated=case[2])
        assert {x.verdict for x in (*entries, *claims)} == {"not checkable"}
