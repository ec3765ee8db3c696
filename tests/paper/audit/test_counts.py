"""Counting each quantity once, and what other seeds say, on the reference run."""

import numpy as np
import pandas as pd
import pytest

from carp.paper.audit.counts import distinct, tally
from carp.paper.audit.seeds import compare_seeds, mark_changes, verdicts
from carp.paper.recorded import recorded
from carp.resources import REFERENCE
from carp.run.config import settings


@pytest.fixture
def stored():
    names = "audit", "claims", "explanations"
    return {name: pd.read_csv(REFERENCE / f"{name}.csv") for name in names}


def test_a_repeat_points_to_the_first_row_with_its_value(stored):
    audit = stored["audit"].dropna(subset="reproduced")
    first = (audit.item + ": " + audit.cell).groupby(audit.reproduced).transform("first")
    repeats = audit.reproduced.duplicated()
    assert audit.same_as.notna().equals(repeats) and repeats.sum() == 12 + 6
    assert audit.same_as[repeats].equals(first[repeats])


def test_a_quantity_is_no_better_evidence_than_its_weakest_row(stored):
    grades = distinct(
        stored["audit"].query("item in ['table2', 'table3', 'table4', 'table5']")
    ).grade
    assert len(grades) == 52
    assert grades.value_counts()[["independent", "choice", "calibration"]].tolist() == [4, 4, 8]


def test_the_misfit_takes_each_quantity_once(stored):
    near = stored["audit"].head(64).query("verdict != 'differs'")
    near = near.drop_duplicates("reproduced")
    z = (near.reproduced - near.published) / (np.sqrt(2) * near.mc_se)
    counts = tally(stored["audit"], stored["claims"])
    assert (counts["compared"], counts["rms_z"]) == pytest.approx((39, np.sqrt(np.mean(z**2))))


def test_every_verdict_that_the_five_seeds_change_is_marked(stored):
    by_seed = recorded(settings(), REFERENCE)["seed_verdicts"].set_index("name")
    assert by_seed.filter(like="seed ").shape[1] == 5 and by_seed.changes.any()
    for stem, ours in verdicts(stored).items():
        changes = by_seed.changes.reindex(ours.index, fill_value=False).to_numpy()
        assert stored[stem].borderline[changes].all()


def test_a_verdict_that_changes_becomes_borderline(stored):
    claims = stored["claims"]
    other = claims.assign(verdict=claims.verdict.mask(claims.claim == "alike-under-mln", "fails"))
    compared = compare_seeds({1: stored, 2: stored | {"claims": other}})["verdicts"]
    assert list(compared.name[compared.changes]) == ["claim: alike-under-mln"]
    marked = mark_changes(stored, compared)["claims"]
    assert list(marked.claim[marked.borderline != claims.borderline]) == ["alike-under-mln"]


def test_a_record_is_quoted_only_for_its_own_settings():
    def sizes(**config):
        return [len(table) > 0 for table in recorded(settings(config), REFERENCE).values()]

    assert sizes(seed=7) == sizes(grid={"cross": True}) == [True] * 8
    assert sizes(replicates=50) == [False, False, True, True, *[False] * 4]
    assert sizes(covariates={"law": "uniform"}) == sizes(choices={"eta": "fixed"}) == [False] * 8
