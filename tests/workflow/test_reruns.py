"""What a change reruns, on a copy of the code."""

import re
import shutil
import sys

import pytest

from carp.resources import ROOT

pytestmark = pytest.mark.xdist_group("report")


def planned(project):
    counts = re.findall(r"^(\w+) +(\d+)$", project.reproduce("--", "--dry-run"), re.MULTILINE)
    return {rule: int(count) for rule, count in counts}


@pytest.fixture
def mine(finished, tmp_path):
    project = finished.copy(tmp_path)
    for name in ("carp", "config", "envs", "report", "results/reference", "scripts", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / "code" / name)
    shutil.copy(ROOT / "Snakefile", tmp_path / "code")
    project.env["PYTHONPATH"] = str(tmp_path / "code")
    return project


def edit(project, name, old, new):
    path = project.root / "code" / name
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_colour_or_a_template_reruns_no_fit_and_the_likelihood_reruns_all(mine):
    assert "documents" not in planned(mine)
    edit(mine, "report/paper/paper.md", "two types", "two kinds")
    edit(mine, "carp/render/canvas.py", "#0072B2", "#000080")
    for path in (mine.root / "code" / "carp").rglob("*plots.py"):
        path.write_text(path.read_text() + "# changed\n")
    rules = planned(mine)
    assert {"documents", "study_figures", "geyser_figures"} <= rules.keys()
    assert not {"fit_batch", "geyser_fits"} & rules.keys()
    edit(
        mine, "carp/model/likelihood.py", "\nimport numpy as np\n", "\nimport numpy as np  # new\n"
    )
    rules = planned(mine)
    assert (rules["fit_batch"], rules["geyser_fits"]) == (4, 1)


def test_plain_snakemake_runs_the_checkout_and_not_the_installed_carp(mine):
    del mine.env["PYTHONPATH"]
    mine.carp = [sys.executable, "-P", "-m", "snakemake", "-s", "code/workflow/Snakefile"]
    plan = mine.run(
        "tables/aic.csv", "-npf", "-d", "out", "--configfile", mine.root / "config.yaml"
    )
    assert f"PYTHONPATH={mine.root / 'code'}" in plan


def test_a_changed_scenario_reruns_only_itself(mine):
    mine.configure(grid={"n": [250], "B": ["zero"], "generators": ["mln"]})
    assert planned(mine)["fit_batch"] == 2


def test_a_changed_threshold_reruns_the_audit_and_no_fit(mine):
    mine.configure(audit={"alike": 4, "z": 2})
    rules = planned(mine)
    assert "audit" in rules
    assert not [rule for rule in rules if rule.startswith(("fit_", "geyser_batch", "summarise"))]


def test_more_replicates_reuse_the_finished_batches(mine):
    mine.configure(replicates=9)
    assert planned(mine)["fit_batch"] == 2


def test_a_deleted_output_is_made_again(mine):
    (mine.out / "tables" / "table2.csv").unlink()
    rules = planned(mine)
    assert "audit" in rules and "fit_batch" not in rules
