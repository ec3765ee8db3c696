"""format_1 and format_2 hold what releases 0.1.0 and 0.2.0 made from a simulated log."""

import shutil
from pathlib import Path

import pytest

from carp.paper.verify import matches_reference, tables_follow
from carp.resources import REFERENCE
from carp.run.manifest import read_manifest
from carp.study.replay import find_scenario, replay


def folder_of(version):
    return Path(__file__).with_name(f"format_{version}")


@pytest.mark.parametrize("version", [1, 2])
def test_it_is_still_verified_and_replayed(version):
    folder = folder_of(version)
    manifest = read_manifest(folder)
    assert manifest["format"] == version
    for outcome in (
        tables_follow(folder, manifest),
        matches_reference(folder, manifest, REFERENCE),
    ):
        assert (outcome.problems, outcome.skipped) == ([], False)
    assert replay(folder, *find_scenario(manifest["config"], "n200"), 3).agree.all()


@pytest.mark.parametrize(
    ("version", "bound"),
    [(1, "below,6,"), (2, "below,2,")],
)
def test_forgeries_in_it_are_still_found(tmp_path, version, bound):
    forgeries = {
        "findings.csv": ("True", "False"),
        "audit.csv": ("independent", "predicted"),
        "claims.csv": (",fails,", ",holds,"),
        "tables/comparisons.csv": (bound, "below,10,"),
    }
    folder = shutil.copytree(folder_of(version), tmp_path / "run")
    for name, change in forgeries.items():
        (folder / name).write_text((folder / name).read_text().replace(*change, 1))
    problems = tables_follow(folder, read_manifest(folder)).problems
    assert [problem.split()[0] for problem in problems] == list(forgeries)
