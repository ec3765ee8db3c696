"""Archives of real runs: what they give away, and whether they rerun."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from carp.resources import ROOT

pytestmark = pytest.mark.xdist_group("install")
UV = [sys.executable, "-m", "uv", "--quiet"]


def members(archive):
    with zipfile.ZipFile(archive) as opened:
        return {name: opened.read(name) for name in opened.namelist() if not name.endswith("/")}


@pytest.mark.slow
def test_a_supplied_log_is_left_out_unless_asked_for(finished, tmp_path):
    mine = finished.copy(tmp_path / "private folder")
    mine.configure(pdf=False)
    mine.run("simulate", "--events", 200, "--out", "my log.csv")
    mine.reproduce("--geyser-data", "my log.csv")
    times = pd.read_csv(mine.root / "my log.csv")["time (hours)"]
    # A file that held the events would have most of these times, to four decimals or more.
    marks = [f"{time:.6f}"[:-2].encode() for time in times[2:12]]

    def telling(files):
        return {name for name, text in files.items() if sum(x in text for x in marks) > 5}

    said = mine.run("archive", "out", "--out", "without.zip")
    mine.run("archive", "out", "--out", "with.zip", "--include-log")
    without, whole = members(mine.root / "without.zip"), members(mine.root / "with.zip")
    assert {"log/1/my log.csv", "geyser/mln.json"} <= telling(whole)
    assert not telling(without)
    assert not [name for name, text in without.items() if b"private folder" in text]
    assert all(name in said for name in whole.keys() - without.keys() - {"log/1/my log.csv"})
    assert not {"report.html", "figures/figure3.svg", "tables/table1.csv"} & without.keys()
    assert "were not recomputed" in mine.run("verify", "without.zip")
    assert "skipped" not in mine.run("verify", "with.zip")

    shutil.unpack_archive(mine.root / "with.zip", mine.root / "unpacked")
    (mine.root / "my log.csv").unlink()
    again = "archive", "out", "--out", "late.zip", "--include-log"
    assert "my log.csv is missing" in mine.run(*again, status=2)
    tables = mine.tables()
    mine.run("reproduce", "--config", "unpacked/config.yaml", "--out", "out")
    assert mine.tables() == tables


@pytest.mark.skipif(not os.environ.get("CARP_TEST_INSTALL"), reason="set CARP_TEST_INSTALL")
def test_an_archive_installs_from_what_it_holds_and_reruns_to_the_same_tables(finished, project):
    archive, folder = project.root / "run.zip", project.root / "empty"
    assert "Warning" not in project.run("archive", finished.out, "--out", archive)
    shutil.unpack_archive(archive, folder)

    # The README's own commands. uv stands in for pip, which takes minutes longer.
    commands = re.search(r"```sh\n(.*?)```", (folder / "README.md").read_text(), re.DOTALL)[1]
    for line in commands.splitlines():
        words = line.split()
        if words[0] == "python3":
            words = [sys.executable, *words[1:], "--without-pip"]
        elif "pip" in words:
            words = [*UV, *words[2:], "--python", words[0], "--compile-bytecode"]
        subprocess.run(words, cwd=folder, check=True)
    rerun = {path.name: path.read_bytes() for path in folder.glob("rerun/tables/*")}
    assert rerun == finished.tables()

    # That install is a wheel, and it must make an archive with the same source as the checkout did.
    project.carp = [str(folder / "environment" / "bin" / "carp")]
    found = json.loads(project.run("diff", folder, folder / "rerun", "--json", stderr=None))
    assert found["settings"] == found["verdicts"] == found["numbers"] == []
    assert "Warning" not in project.run("archive", folder / "rerun", "--out", "again.zip")
    assert "skipped" not in project.run("verify", "again.zip")
    first, second = (
        {name: text for name, text in members(path).items() if name.startswith("source/")}
        for path in (archive, project.root / "again.zip")
    )
    assert first == second and first["source/LICENSE"] == (ROOT / "LICENSE").read_bytes()
