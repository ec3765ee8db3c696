"""`carp diff`, on the stored runs of earlier releases and on runs made up for the purpose."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from carp.cli import main
from carp.resources import REFERENCE
from carp.run.command import CONFIG
from carp.run.config import settings
from carp.run.difference import NOT_COMPARED, Run, difference
from carp.run.manifest import FORMAT, read_manifest

RELEASED = Path(__file__).parents[1] / "paper"


def diff(*words, status=0):
    result = CliRunner().invoke(main, ["diff", *map(str, words)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return json.loads(result.stdout) if "--json" in words else result.output


def made_up(folder, draws=None, digest="0123abcd", **config):
    """A run with one table, which has a mean for each row of `draws`."""
    folder.mkdir()
    outputs = {}
    if draws is not None:
        config["replicates"] = fits = draws.shape[1]
        names = [f"row{i}-{digest}" for i in range(len(draws))]
        means = {"x": draws.mean(axis=1), "x_mc_se": draws.std(axis=1, ddof=1) / np.sqrt(fits)}
        pd.DataFrame({"scenario": names, **means}).to_csv(folder / "new.csv", index=False)
        outputs = {"new.csv": ""}
    manifest = {"format": FORMAT, "config": settings(config), "inputs": {}, "outputs": outputs}
    (folder / "manifest.json").write_text(json.dumps(manifest | {"versions": {"carp": "0.3.0"}}))
    return Run(folder)


def test_an_edited_copy_of_the_reference_differs_in_just_those_edits(tmp_path):
    copy = shutil.copytree(REFERENCE, tmp_path / "copy")
    manifest = read_manifest(copy)
    manifest["config"]["out"], manifest["config"]["audit"]["z"] = "elsewhere", 4
    (copy / "manifest.json").write_text(json.dumps(manifest))
    audit = pd.read_csv(copy / "audit.csv")
    audit.loc[0, "verdict"] = "close"
    audit.loc[1, "reproduced"] += 0.1  # within its own error, but the data sets are the same
    audit.loc[2, "reproduced"] += 1e-4  # as on another machine
    audit.drop(index=3)[::-1].to_csv(copy / "audit.csv", index=False)
    names = audit.item + ": " + audit.cell

    found = diff("reference", copy, "--json")
    assert found["settings"] == [{"key": "audit.z", "first": 3, "second": 4}]
    verdict = {"name": names[0], "file": "audit.csv", "first": "agrees", "second": "close"}
    assert found["verdicts"] == [verdict | {"statement": None, "borderline": audit.borderline[0]}]
    (number,) = found["numbers"]
    assert (number["name"], number["mc_se"], number["exceeds_mc_error"]) == (names[1], 0, True)
    assert number["difference"] == pytest.approx(0.1)
    assert found["tables"][0]["in_one_run_only"] == [names[3]]
    text = diff(REFERENCE, copy)
    assert all(words in text for words in ("audit.z", names[0], names[1], "error: 1."))


def test_every_table_with_verdicts_or_errors_is_compared_row_by_row():
    run = Run(REFERENCE)
    compared = {table["file"]: table["rows"] for table in difference(run, run)["tables"]}
    for name in run.manifest["outputs"]:
        if name.endswith(".csv") and not NOT_COMPARED.match(name):
            table = pd.read_csv(REFERENCE / name)
            if table.columns.str.contains("mc_se$|^verdict$").any():
                assert compared[name] == len(table)


@pytest.mark.parametrize(
    ("replicates", "changes", "shared"),
    [
        (400, {"seed": 1}, False),
        (400, {"digest": "4567cdef"}, False),
        (10, {"seed": 1}, False),
        (10, {}, True),
        (300, {}, True),
    ],
)
def test_chance_differences_have_the_stated_error(tmp_path, replicates, changes, shared):
    rng = np.random.default_rng(1)
    draws = rng.normal(size=(3000, 400))
    others = (draws if shared else rng.normal(size=draws.shape))[:, :replicates]
    long, short = made_up(tmp_path / "a", draws), made_up(tmp_path / "b", others, **changes)
    for runs in ((long, short), (short, long)):
        numbers = pd.DataFrame(difference(*runs)["numbers"])
        assert len(numbers) > 2900 and (numbers.shared_streams == shared).all()
        assert (numbers.difference / numbers.mc_se).std() == pytest.approx(1, abs=0.05)
        assert 1 <= numbers.exceeds_mc_error.sum() <= 20  # 8 are expected


def test_a_changed_claim_is_stated_and_is_borderline_only_if_it_is_in_both_runs(tmp_path):
    copy = shutil.copytree(REFERENCE, tmp_path / "copy")
    claims = pd.read_csv(copy / "claims.csv").set_index("claim")
    claims.loc["true-model-wins", ["verdict", "borderline"]] = "fails", True
    claims.to_csv(copy / "claims.csv")
    (changed,) = diff("reference", copy, "--json")["verdicts"]
    assert "the true model has the lower mean AIC" in changed["statement"]
    assert not changed["borderline"]


def test_keys_that_an_earlier_release_lacks_are_at_their_defaults():
    for release in ("format_1", "format_2"):
        found = diff(RELEASED / release, "reference", "--json")
        keys = {setting["key"] for setting in found["settings"]}
        assert {"replicates", "grid.tau", "geyser.logs (SHA-256)"} <= keys
        assert not [key for key in keys if key.startswith(("audit", "choices", "sensitivity"))]
        unjudged = [x for x in found["numbers"] if x["file"] == "tables/table6.csv"]
        assert unjudged and all(x["mc_se"] is x["exceeds_mc_error"] is None for x in unjudged)


def test_a_key_whose_absence_switches_something_off_is_a_difference(tmp_path):
    grid = {key: value for key, value in settings()["grid"].items() if key not in ("tau", "extras")}
    found = difference(made_up(tmp_path / "a"), made_up(tmp_path / "b", grid=grid))
    assert {x["key"]: x["second"] for x in found["settings"]} == {
        "grid.extras": None,
        "grid.tau": None,
    }


def test_a_missing_run_or_table_is_an_error(tmp_path):
    assert "not a finished run" in diff("reference", tmp_path, status=2)
    copy = shutil.copytree(REFERENCE, tmp_path / "copy")
    (copy / "claims.csv").unlink()
    assert "claims.csv" in diff("reference", copy, status=2)


def test_the_summary_says_whether_any_claim_changed_and_flags_an_edited_table(tmp_path):
    copy = shutil.copytree(REFERENCE, tmp_path / "copy")
    assert "Warning" not in diff("reference", copy)
    audit = pd.read_csv(copy / "audit.csv")
    audit.loc[audit.index[audit.verdict == "agrees"][:2], "verdict"] = "differs"
    audit.to_csv(copy / "audit.csv", index=False)

    said = diff("reference", copy)
    assert f"claims: 0 of {len(pd.read_csv(copy / 'claims.csv'))} changed." in said
    assert f"numbers: 2 of {len(audit)} changed; 2 from 'agrees' to 'differs'." in said
    assert "audit.csv changed after the manifest was written" in said


def test_a_run_that_is_under_way_in_a_copy_is_flagged_and_then_refused(tmp_path):
    copy = shutil.copytree(REFERENCE, tmp_path / "copy")
    (copy / CONFIG).parent.mkdir()
    config = read_manifest(copy)["config"] | {"out": "."}
    (copy / CONFIG).write_text(json.dumps(config))
    assert "Warning" not in diff("reference", copy)

    config["choices"]["sigma2"] = "marginal"
    (copy / CONFIG).write_text(json.dumps(config))
    assert "has not finished" in diff("reference", copy)
    pd.read_csv(copy / "audit.csv").assign(verdict="differs").to_csv(copy / "audit.csv")
    assert "mix the two runs" in diff("reference", copy, status=2)


def test_the_grid_and_the_geyser_check_are_counted_once_and_summarised(tmp_path):
    scenario = "mln-n200-tau0.33-sigma0.25-0123abcd"

    def run(name, aic, verdict, inside):
        folder = made_up(tmp_path / name).folder
        tables = {
            "aic": f"scenario,generator,n,model,aic,aic_mc_se\n{scenario},mln,200,mln,{aic},1",
            "grid": f"scenario,n,B,model,aic,aic_mc_se\n{scenario},200,zero,mln,{aic},1",
            "grid_claims": f"claim,generator,n,tau,verdict\nwins,mln,200,0.33,{verdict}",
            "geyser_check": f"quantity,published,median,inside\nevents,580,590,{inside}",
        }
        (folder / "tables").mkdir()
        for key, text in tables.items():
            (folder / "tables" / f"{key}.csv").write_text(text)
        manifest = read_manifest(folder) | {"outputs": {f"tables/{x}.csv": "" for x in tables}}
        (folder / "manifest.json").write_text(json.dumps(manifest))
        return folder

    runs = run("a", 700, "holds", True), run("b", 705, "fails", False)
    said = " ".join(diff(*runs).split())
    assert "Verdicts that differ: 2." in said and "Numbers that changed: 1." in said
    assert "1 from 'holds' to 'fails'" in said and "1 from 'inside' to 'outside'" in said
    assert "wins: mln: n=200: tau=0.33" in said
