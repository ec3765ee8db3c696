"""format_1 holds the tables, rows and fits that release 58b94d8 made from a simulated log."""

import shutil
from pathlib import Path

import pytest

from carp.paper.verify import matches_reference, tables_follow
from carp.resources import REFERENCE
from carp.run.manifest import read_manifest
from carp.study.replay import find_scenario, replay

FOLDER = Path(__file__).with_name("format_1")
MANIFEST = read_manifest(FOLDER)


def test_it_is_still_verified_and_replayed():
    for outcome in (
        tables_follow(FOLDER, MANIFEST),
        matches_reference(FOLDER, MANIFEST, REFERENCE),
    ):
        assert (outcome.problems, outcome.skipped) == ([], False)
    assert replay(FOLDER, *find_scenario(MANIFEST["config"], "n200"), 3).agree.all()


@pytest.mark.parametrize(
    ("name", "true", "forged"),
    [
        ("audit.csv", "independent", "predicted"),
        ("claims.csv", ",fails,", ",holds,"),
        ("findings.csv", "True", "False"),
        ("tables/comparisons.csv", "below,6,", "below,2,"),
    ],
)
def test_a_forgery_in_it_is_still_found(tmp_path, name, true, forged):
    folder = shutil.copytree(FOLDER, tmp_path / "run")
    (folder / name).write_text((folder / name).read_text().replace(true, forged, 1))
    (problem,) = tables_follow(folder, MANIFEST).problems
    assert problem.startswith(name)
