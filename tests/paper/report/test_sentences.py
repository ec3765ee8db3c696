"""Each computed sentence of the report changes when what it rests on does."""

import re

import pandas as pd
import pytest

from carp.paper import reproduction
from carp.paper.design import departures
from carp.paper.published import load
from carp.resources import REFERENCE, ROOT
from carp.run.config import settings
from carp.run.manifest import read_manifest


@pytest.fixture(scope="module")
def usual(report):
    return report()


def between(text, start, end):
    return text.partition(start)[2].partition(end)[0]


def opening(text):
    return between(text, "Verdict", "Figure A").strip()


def one_seed(folder):
    for name in ("seed_counts", "seed_verdicts"):
        path = folder / f"{name}.csv"
        path.write_text(path.read_text().splitlines()[0] + "\n")


@pytest.fixture
def altered(summaries, tmp_path):
    """The summaries, with functions of some tables in their place."""

    def alter(**changes):
        for path in summaries:
            table = changes.get(path.stem, lambda same: same)(pd.read_csv(path))
            table.to_csv(tmp_path / path.name, index=False)
        return [tmp_path / path.name for path in summaries]

    return alter


def test_it_opens_with_three_sentences_that_the_readme_repeats(usual):
    sentences = re.split(r"(?<=[a-z)])\. ", opening(usual))
    assert len(sentences) == 3 and len(opening(usual).split()) < 140
    readme = " ".join((ROOT / "README.md").read_text().replace("*", "").split())
    for figure in re.findall(r"\d+(?:\.\d+)?(?: to \d+(?:\.\d+)?)?", opening(usual)):
        assert figure in readme


def test_no_label_is_a_key(usual):
    prose = usual.partition("Checking us")[0]
    assert not re.search(r"truth=|fit=|noB|\bmln\b|\bnan\b|sigma0", prose)
    assert "gives no algorithm for simulating" in prose


def test_the_counts_and_the_misfit_follow_the_mean_aics(report, altered, usual):
    assert "44 to 45 printed means that do not differ are no exact match" in usual
    assert "The 39 quantities that agree or are close have 45 different" in usual
    assert "print 64 means of 52 distinct" in usual and "Of the 30 distinct ones" in usual
    far = report(summaries=altered(aic=lambda x: x.assign(aic=2 * x.aic)), edit=one_seed)
    assert "of 40 mean AICs not used in our design, 0 agree, 0 are only within 0.5% and 40" in far
    assert "root mean square" not in opening(far) and "In Table 3, 12 cells differ" in far
    assert "Over 5 seeds" in usual and "Over 5 seeds" not in far
    assert "With this seed" in far and "no record of these settings under other seeds" in far

    def vague(table):
        return table.assign(aic_mc_se=5 * table.aic_mc_se)

    loose = report(summaries=altered(aic=vague), edit=one_seed)
    assert "show no clear misfit" in loose and "This run misses" not in loose
    assert "This run misses" in usual


def test_the_main_conclusions_and_signs_follow_the_contrasts(report, altered, usual):
    assert "four main findings hold" in usual and "analysis is unchecked" in usual
    flipped = altered(contrasts=lambda x: x.assign(difference=-x.difference))
    text = report(summaries=flipped, edit=one_seed)
    assert "1 as worded and 2 to 3 on a scale" in usual and "1 as worded and 2 to 3 on" not in text
    assert ", 5 in sign" in usual and ", 25 in sign" in text
    assert "bears out 0 of the simulation study's four main findings" in text
    before, after = (int(re.search(r"(\d+) of those have the pub", x)[1]) for x in (usual, text))
    assert before + after == 30 != 2 * before


def test_the_closing_claims_and_the_explanations_follow_their_scenarios(report, altered, usual):
    def changed(table):
        factor = table.purpose.map({"renewal": -1, "margins": -1, "frank": 0.01, "one-draw": 0})
        shift = 28 * ((table.purpose == "table4-other-diagonal") & (table.measure == "aic"))
        scaled = table.value_mc_se * factor.fillna(1).abs()
        return table.assign(value=table.value * factor.fillna(1) + shift, value_mc_se=scaled)

    text = report(summaries=altered(extras=changed), edit=one_seed)
    for words, was, now in [
        ("independent renewal processes.", "holds", "fails"),
        ("true margins fits better.", "holds", "fails"),
        ("nearly the same density.", "mixed", "holds"),
    ]:
        assert f"{words} {was}" in usual and f"{words} {now}" in text
    for start, end, was, now in [
        ("b22=0.15.", "Table 4:", "fails", "survives"),
        ("The close cells: each", "The close cells", "survives", "fails"),
    ]:
        assert was in between(usual, start, end) and now in between(text, start, end)
    for start, end in [
        ("minus its own is", ". "),
        ("one event, which differs by", ". "),
        ("adds up to", "in AIC"),
    ]:
        assert between(usual, start, end) != between(text, start, end)


def test_the_headline_allows_for_every_seed_and_the_calibration(report, usual):
    def others(folder):
        counts, verdicts, fit = (
            pd.read_csv(folder / f"{name}.csv")
            for name in ("seed_counts", "seed_verdicts", "calibration")
        )
        counts.loc[1, "unused_differs"] = 20
        verdicts.loc[verdicts.name == "claim: grows-with-n", "seed 2"] = "mixed"
        verdicts.loc[verdicts.name == "explanation: one-draw", ["seed 1", "seed 2"]] = "fails"
        counts.to_csv(folder / "seed_counts.csv", index=False)
        verdicts.to_csv(folder / "seed_verdicts.csv", index=False)
        fit.assign(distance=3.0, searched_from=0).to_csv(folder / "calibration.csv", index=False)
        laws = pd.read_csv(folder / "sensitivity_claims.csv")
        laws.loc[0, "verdict"] = "fails"
        laws.to_csv(folder / "sensitivity_claims.csv", index=False)

    text = report(edit=others)
    assert "bears out 3 of the simulation" in text and "to 20 differ" in text
    assert "survives under 3 of 5" in text and "survives under 3 of 5" not in usual
    for was, now in [
        ("misses its targets", "meets its targets"),
        ("It is 20.8, so the law is at best near", "It is 3.0, so these cells do not tell"),
        ("14 get the same verdict", "13 get the same verdict"),
    ]:
        assert was in usual and now in text
    assert "deviation is weakly identified" in usual and "weakly identified" not in text


def test_a_shared_draw_survives_only_if_the_cells_are_off_together(report, altered, usual):
    def shifted(table):
        audit = pd.read_csv(REFERENCE / "audit.csv").query("same_as.isna()")
        printed = audit.set_index(audit.reproduced.round(3)).published
        theirs = table.aic.round(3).map(printed.groupby(level=0).first())
        return table.assign(aic=theirs + 5 * table.aic_mc_se)

    text = report(summaries=altered(aic=shifted), edit=one_seed)
    row = "all scenarios shared one draw", "The offset"
    assert "fails" in between(usual, *row) and "survives" in between(text, *row)


def test_our_tables_are_numbered_in_order_and_the_counts_follow_the_stored_column(report):
    kinds = []

    def read(folder):
        audit = pd.read_csv(folder / "audit.csv").head(64).query("same_as.isna()")
        kinds.extend(audit.counted_as.value_counts()[["shared", "choice", "calibration"]])

    text = report(edit=read)
    labels = dict.fromkeys(re.findall(r"Table A(\d+)\. [A-Z]", text))
    assert list(labels) == [str(k) for k in range(1, 12)]
    rows = "with a fitted cell", "meaning", "used to fit the covariates"
    shown = [re.search(rf"{row} (\d+) (\d+) (\d+)", text).groups() for row in rows]
    assert [sum(map(int, counts)) for counts in shown] == kinds == [8, 4, 8]


def test_what_the_stand_in_misses_follows_table_6(report, usual, monkeypatch):
    paper = load()
    paper["table6"]["eta"][0], paper["table6"]["b22"][0] = 0.0, 0.075
    monkeypatch.setattr(reproduction, "load", lambda: paper)
    counts = [between(x, "intervals miss", "which went in").count("=") for x in (usual, report())]
    assert counts == [3, 1] and "reverses their order" in usual


def test_the_report_reads_the_stored_audit(report):
    def reworded(folder):
        path = folder / "claims.csv"
        path.write_text(
            path.read_text().replace("Covariates with no effect do not", "Stored words do not")
        )

    assert "Stored words do not raise the AIC" in report(edit=reworded)


def test_what_is_said_of_the_papers_tables_follows_them(report, usual, monkeypatch):
    paper = load()
    paper["table2"]["200"][1], paper["table3"]["0.55"][0] = 701.0, 3450.0
    paper["table3"]["0.33"][2:] = 3600.0, 3606.9
    monkeypatch.setattr(reproduction, "load", lambda: paper)
    text = report(edit=one_seed)
    assert "own tables contradict 6 of" in usual and "own tables contradict 4 of" in text
    assert "2 of these conflicts are firm: 3 vanish" in usual and "is firm: 2 vanish" in text
    assert "5.9 in the paper and by 9.8" in usual and "that our run upholds" not in text
    assert "3.6 to 7.9 without the doubted" in usual and "3.6 to 7.9 without the" not in text
    assert "would add \N{MINUS SIGN}20.5" in usual and "would add \N{MINUS SIGN}20.5" not in text
    assert "In Table 2, 1 cell differs" in usual and "In Table 2" not in text
    assert "at most 4.6 apart" in usual and "at most 15.4 apart" in text


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ({"covariates": {"law": "uniform"}}, "law is uniform, not the calibrated lognormal"),
        ({"covariates": {"redraw": "all"}}, "redraws is all"),
        ({"covariates": {"mean": [1, 2]}}, "mean is (1, 2)"),
        ({"covariates": {"sd": [1, 2]}}, "deviation is (1, 2)"),
        ({"truth": {"n": 300}}, "is 300, not 1000"),
        ({"truth": {"tau": 0.11}}, "is 0.11, not 0.33"),
        ({"truth": {"sigma": 0.3}}, "is 0.3, not 0.25"),
        ({"truth": {"mu": [1, 2]}}, "is (1, 2), not (1, 1.5)"),
        ({"truth": {"B": [[1, 0], [0, 1]]}}, "is ((1, 0), (0, 1))"),
        ({"truth": {"dependence": []}}, "not 0.1445"),
    ],
)
def test_every_setting_that_changes_the_truth_is_a_departure(config, words):
    calibrated = read_manifest(REFERENCE)["config"]["covariates"]
    assert not list(departures(load(), settings(), calibrated))
    assert words in "; ".join(departures(load(), settings(config), calibrated))


def test_other_covariates_are_announced_and_not_called_fitted(report, run_study, tmp_path):
    chosen, _, results = run_study(replicates=3, grid={"n": [200]}, covariates={"law": "uniform"})
    for name, table in results.tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    text = report(chosen, list(tmp_path.glob("*.csv")))
    assert "departs from the paper's design: the covariates' law is uniform" in opening(text)
    assert "we had to fit" not in text and "this run's own settings" in text
    assert "This is a reduced run" in text and "lacks some of the paper's scenarios" in text
