"""The workflow as Snakemake's users, its catalogue and CODECHECK expect to find it."""

import json
import re
import socket
import sys

import pytest
import yaml

from carp.resources import ROOT
from carp.run.lock import RECORD

pytestmark = pytest.mark.xdist_group("faults")
SNAKEMAKE = [sys.executable, "-m", "snakemake"]

IMPORTER = """
PYTHON = "the importer's own"

rule mine:
    input: "paper/report.html", "paper/manifest.json"
    output: "mine.txt"
    shell: "echo {{PYTHON:q}} $PYTHONPATH > {{output}}"

module carp:
    snakefile: {snakefile!r}
    config: config
    prefix: "paper"

use rule * from carp as carp_*
"""


@pytest.mark.slow
def test_as_a_module_under_environment_modules_it_gives_the_same_tables(project, finished):
    """There, `python` is some other program, and libraries come through PYTHONPATH."""
    site = project.root / "site"
    site.mkdir()
    (site / "python").write_text("#!/bin/sh\nexit 1\n")
    (site / "python").chmod(0o755)
    note = f"import sys; print(*sys.orig_argv[1:3], file=open({str(site / 'seen')!r}, 'a'))"
    (site / "sitecustomize.py").write_text(note)
    project.env |= {"PATH": f"{site}:{project.env['PATH']}", "PYTHONPATH": str(site)}
    snakefile = str(ROOT / "workflow" / "Snakefile")
    (project.root / "Snakefile").write_text(IMPORTER.format(snakefile=snakefile))
    project.configure(pdf=False)
    carp, project.carp = project.carp, SNAKEMAKE
    project.run("--cores", 2, "--configfile", "config.yaml", "--sdm", "env-modules")

    project.carp, project.out = carp, project.root / "paper"
    assert project.tables() == finished.tables()
    assert (project.root / "mine.txt").read_text() == f"the importer's own {site}\n"
    assert "-m scripts.fit_batch" in (site / "seen").read_text()
    assert not {"tables", "logs", "results"} & {path.name for path in project.root.iterdir()}


def test_the_standard_snakefile_reads_a_config_as_carp_does(project):
    project.carp = [*SNAKEMAKE, "--snakefile", str(ROOT / "workflow" / "Snakefile"), "--dry-run"]
    (project.root / "config.yaml").write_text("seed: 1\nseed: 2")
    assert "lines 1 and 2" in project.run("--configfile", "config.yaml", status=1)


def test_another_hosts_lock_stays_until_the_remedy_is_followed(project):
    (project.out / RECORD).parent.mkdir(parents=True)
    (project.out / RECORD).write_text(json.dumps({"host": f"not-{socket.gethostname()}", "pid": 1}))
    remedy = re.search(r"^  carp (.*)", project.reproduce(status=2), re.MULTILINE)[1]
    assert "is unlocked" in project.run(*remedy.split())
    assert not (project.out / RECORD).exists()


def test_a_password_in_an_address_is_neither_shown_nor_stored(project):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"https://ann:s3cret@127.0.0.1:{closed.getsockname()[1]}/log.csv?key=t0ken"
        said = project.reproduce("--geyser-data", address, "--verbose", "geyser/mln.json", status=1)
    stored = "".join(x.read_text(errors="replace") for x in project.out.rglob("*") if x.is_file())
    assert "/log.csv" in said and "/log.csv" in stored
    assert not re.search("s3cret|t0ken", said + stored)


def test_an_incomplete_tex_costs_only_the_pdf(finished, tmp_path):
    if not (finished.out / "report.pdf").exists():
        pytest.skip("needs TeX")
    mine = finished.copy(tmp_path)
    (mine.out / "report.pdf").unlink()
    (mine.out / "iftex.sty").write_text(r"\RequirePackage{lost}")
    said = mine.reproduce()
    assert "No PDF: pdflatex lacks lost.sty" in said and said.endswith("report.html\n")
    assert "report.pdf" not in json.loads((mine.out / "manifest.json").read_text())["outputs"]


def test_the_conda_environment_stands_alone_and_has_the_locked_versions():
    pins = yaml.safe_load((ROOT / "envs" / "conda.yaml").read_text())["dependencies"][-1]["pip"]
    locked = (ROOT / "envs" / "requirements.txt").read_text()
    assert pins == re.findall(r"^(\w.*) \\$", locked, re.MULTILINE), "run `make lock`"
    assert "://" not in locked + (ROOT / "envs" / "requirements-dev.txt").read_text()


def test_codecheck_yml_meets_version_1_0_and_names_files_that_a_run_makes(finished):
    text = (ROOT / "codecheck.yml").read_text(encoding="utf-8")
    check = yaml.safe_load(text)
    assert text.startswith("%YAML 1.1\n---\n") and check["version"].endswith("/spec/config/1.0/")
    # The first author must be the workflow's.
    ours = yaml.safe_load((ROOT / "CITATION.cff").read_text())["authors"][0]
    assert check["paper"]["authors"][0]["name"] == ours["name"]
    assert check["manifest"]
    for item in check["manifest"]:
        assert (finished.out / item["file"].removeprefix("results/paper/")).is_file()
