"""The workflow on machines that lack what ours has, and on a cluster that is not SLURM."""

import os
import re
import shlex
import sys
from pathlib import Path

import pytest
from joblib.externals.loky.backend import context

from carp.resources import ROOT
from carp.run.manifest import describe_run
from carp.run.system import available_cores

AIC = "tables/aic.csv"
ONE_JOB = {"replicates": 3, "grid": {"n": [200], "B": ["zero"], "generators": ["mln"]}}

# A scheduler with the options of PBS's qsub. It starts the job at once, with no home to write to.
QSUB = """#!/bin/sh
echo "$@" >> {requests}
for script; do :; done
HOME={nowhere} XDG_CACHE_HOME= sh "$script" >/dev/null 2>&1 &
echo $!
"""


def unwritable_home(project):
    """A path below a plain file, since root may write to any folder."""
    return project.root / "config.yaml" / "home"


def without_which(project):
    """Give the project a PATH that has every program of ours except `which`."""
    programs = project.root / "programs"
    programs.mkdir()
    for folder in map(Path, os.get_exec_path()):
        for program in folder.glob("*"):
            link = programs / program.name
            if program.name != "which" and not link.is_symlink():
                link.symlink_to(program)
    project.env["PATH"] = str(programs)


@pytest.mark.parametrize(
    "target", [AIC, pytest.param("all", marks=pytest.mark.slow)], ids=["tables", "report"]
)
def test_a_run_needs_neither_which_nor_a_home_folder(project, target):
    without_which(project)
    project.env = {key: x for key, x in project.env.items() if not key.startswith("XDG_")}
    project.env["HOME"] = str(unwritable_home(project))
    project.configure(**ONE_JOB)
    project.reproduce("--", "--keep-going", target)
    assert (project.out / ("report.html" if target == "all" else AIC)).stat().st_size


def test_the_cores_are_those_of_a_containers_quota(monkeypatch, tmp_path):
    monkeypatch.setattr(context, "_cpu_count_cgroup", lambda *_: 1)
    assert available_cores() == 1
    assert describe_run(tmp_path, {"seed": 1}, {}, [])["machine"]["cores"] == 1


@pytest.mark.slow
def test_the_documented_profile_runs_the_study_through_cluster_generic(project, finished):
    if shlex.quote(sys.executable) != sys.executable:
        pytest.skip("Snakemake does not quote the path of Python for this executor")
    page = (ROOT / "docs" / "cluster.md").read_text()
    (project.root / "pbs").mkdir()
    (project.root / "pbs" / "config.yaml").write_text(re.search(r"# pbs/config.yaml[^`]*", page)[0])
    requests, qsub = project.root / "requests", project.root / "qsub"
    paths = {"requests": requests, "nowhere": unwritable_home(project)}
    qsub.write_text(QSUB.format(**{name: shlex.quote(str(x)) for name, x in paths.items()}))
    qsub.chmod(0o755)
    project.env["PATH"] = f"{project.root}:{project.env['PATH']}"

    project.reproduce("--profile", "pbs", "--", "--seconds-between-status-checks", 1)

    assert project.tables() == finished.tables()
    assert (project.out / "report.html").exists()
    asked = requests.read_text().splitlines()
    assert asked and all(re.search(r"ncpus=1:mem=\d+mb -l walltime=\d+:00", x) for x in asked)
