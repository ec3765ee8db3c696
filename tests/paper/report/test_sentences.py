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
    return between(text, "Abstract", "Figure A1").strip()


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


def test_the_readme_repeats_the_abstracts_counts(usual):
    readme = " ".join((ROOT / "README.md").read_text().replace("*", "").split())
    phrases = r"\d+ or \d+ \w+ \w+", r"include \w+ values", r"\w+ errors in the preprint and \w+ q"
    for phrase in phrases:
        assert all(found in readme for found in re.findall(phrase, opening(usual)) or ["absent"])


def test_the_parts_and_the_papers_exhibits_are_in_order(usual):
    exhibits = re.findall(
        r"(Table|Figure) (\d)\. (?=The ten|Gaps|Each|The first|Mean|CARP|Cum)", usual
    )
    shown = " ".join(kind[0] + number for kind, number in exhibits)
    assert shown == "T1 F1 F2 F3 T2 T3 T4 T5 F4 F5 T6 T7 F6 F7"
    ours = re.findall(r"(?<!of )Table A(\d+)\. [A-Z]", usual)
    assert ours == [str(k) for k in range(1, len(ours) + 1)] and len(ours) > 10


def test_no_label_is_a_key_and_no_markup_shows(usual):
    prose = usual.partition("How to check us")[0]
    assert not re.search(r"truth=|fit=|noB|\bmln\b|\bnan\b|sigma0|\\|\*\*|\]\(|%contents", prose)
    assert "gives no algorithm for simulating" in prose


def test_the_counts_and_the_misfit_follow_the_mean_aics(report, altered, usual):
    for words in ("26 or 27 lie within 0.5%", "twelve values from", "one probable misprint"):
        assert words in opening(usual)
    assert "print 64 means of 52 distinct" in usual and "Of the 30 distinct differences" in usual
    far = report(summaries=altered(aic=lambda x: x.assign(aic=2 * x.aic)), edit=one_seed)
    assert "leaves 40. Of those, 0 lie within 0.5%" in far and "Of the other 40, 0 agree" in far
    assert "come out near ours" in usual and "come out near ours" not in far
    assert "In Table 3, 12 values differ" in far and "no record of these settings" in far

    def vague(table):
        return table.assign(aic_mc_se=5 * table.aic_mc_se)

    loose = report(summaries=altered(aic=vague), edit=one_seed)
    assert "show no clear misfit" in loose and "This run misses" not in loose
    assert "or within the error of" in opening(loose) and "This run misses" in usual


def test_the_main_conclusions_and_signs_follow_the_contrasts(report, altered, usual):
    assert "We confirm the main findings" in usual and "they add only about 4" in usual
    flipped = altered(contrasts=lambda x: x.assign(difference=-x.difference))
    text = report(summaries=flipped, edit=one_seed)
    assert "bears out none of the four main findings" in text and "they add only" not in text
    before, after = (int(re.search(r"(\d+) of those have the pub", x)[1]) for x in (usual, text))
    assert before + after == 30 != 2 * before


def test_a_verdict_that_most_seeds_reverse_is_pointed_out(usual):
    (note,) = re.findall(r"This seed's verdict at (.*?) Data:", usual)
    assert "200, MLN truth, fitted by copula" in note and "3 give “differs”" in note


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
        ("b22=0.15.", "The effects", "fails", "survives"),
        ("replicate's variance", "All scenarios", "survives", "fails"),
    ]:
        assert was in between(usual, start, end) and now in between(text, start, end)
    for start, end in [
        ("minus the copula model's is", ". "),
        ("Frank against Gaussian", "The copula model"),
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
    assert "bears out three of the four" in text and "20 to 27 lie within" in text
    assert "survives under 3 of 5" in text and "survives under 3 of 5" not in usual
    for was, now in [
        ("It is 20.8, so our distribution is at best", "It is 3.0, so these values do not tell"),
        ("on simulation, 16 come out", "on simulation, 15 come out"),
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
    row = "All scenarios shared one draw", "“Off by”"
    assert "fails" in between(usual, *row) and "survives" in between(text, *row)


def test_the_counts_follow_the_stored_column(report):
    kinds = []

    def read(folder):
        audit = pd.read_csv(folder / "audit.csv").head(64).query("same_as.isna()")
        kinds.extend(audit.counted_as.value_counts()[["shared", "choice", "calibration"]])

    text = report(edit=read)
    rows = "used for that fit", "means", "used to fit the covariates"
    shown = [re.search(rf"{row} (\d+) (\d+) (\d+)", text).groups() for row in rows]
    assert [sum(map(int, counts)) for counts in shown] == kinds == [8, 4, 8]


def test_what_is_said_of_the_geysers_follows_the_published_numbers(report, usual, monkeypatch):
    paper = load()
    paper["table6"]["tau"], paper["table7"]["tau"] = [-0.069, -0.135, -0.003], [0, -0.02, 0.042]
    paper["table7"]["b12"][0] = paper["section6"]["copula"]["B"][0][1] = -0.003
    paper["section6"]["mln"]["aic"] = 4000
    monkeypatch.setattr(reproduction, "load", lambda: paper)
    text = report()
    for words in ("times wider", "seven errors", "confirms a misprint", "both AICs and the"):
        assert words in usual and words not in text
    assert "five errors" in text
    assert "−0.069 −0.070 −0.067" in usual and "−0.069 −0.135 −0.003" in text  # noqa: RUF001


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
    monkeypatch.setattr(reproduction, "load", lambda: paper)
    text = report(edit=one_seed)
    for words in (
        "probable misprint",
        "In Table 2, 1 value differs",
        "702.5",
        "Is the row of Table 3",
    ):
        assert words in usual and words not in text


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ({"covariates": {"law": "uniform"}}, "uniform, where the calibration has lognormal"),
        ({"covariates": {"redraw": "all"}}, "redraws both covariates"),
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


def test_another_reading_of_the_paper_is_announced(report, run_study, tmp_path, usual):
    chosen, _, results = run_study(replicates=3, grid={"n": [200]}, choices={"start": "time-zero"})
    for name, table in results.tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    text = report(chosen, list(tmp_path.glob("*.csv")))
    assert "of the paper: the likelihood starts at time zero" in opening(text)
    assert "our usual reading departs" in text and "usual reading" not in usual


def test_other_covariates_are_announced_and_not_called_fitted(report, run_study, tmp_path):
    chosen, _, results = run_study(replicates=3, grid={"n": [200]}, covariates={"law": "uniform"})
    for name, table in results.tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    text = report(chosen, list(tmp_path.glob("*.csv")))
    assert "paper's design: the covariates' distribution is uniform" in opening(text)
    assert "We inferred that" not in text and "this run's own settings" in text
    assert "This is a reduced run" in text and "lacks some of the paper's scenarios" in text
