"""Runs on a real SLURM. Opt-in, since its daemons need root."""

import os
import re
import shlex
import shutil
import signal
import sys
from contextlib import contextmanager

import psutil
import pytest

from carp.resources import ROOT

pytestmark = [
    pytest.mark.xdist_group("slurm"),
    pytest.mark.skipif(not os.environ.get("CARP_TEST_SLURM"), reason="set CARP_TEST_SLURM"),
]
HURRY = ("--seconds-between-status-checks", 1, "--latency-wait", 5)
ALONE = ("--group-components", "fits=1")  # the profile would submit a tiny study as one job
AIC = "tables/aic.csv"
CROSSED = {"cross": True, "n": [200, 500], "tau": [0, 0.11, 0.33, 0.55], "B": ["nonzero", "zero"]}
ONE_JOB = {"replicates": 3, "grid": {"n": [200], "generators": ["mln"]}}

# On the jobs' PYTHONPATH, this holds each fit job until the test has done its harm.
GATE = """
import os, pathlib, sys, time
if "scripts.fit_batch" in sys.orig_argv:
    here = pathlib.Path(__file__).parent
    if (here / "broken").exists():
        import carp.study.replicates
        carp.study.replicates.run_replicates = lambda *_, **__: 1 / 0
    if (here / "greedy").exists() and sys.orig_argv[-1].endswith((here / "greedy").read_text()):
        ballast = b"x" * (int(os.environ["FIRST_REQUEST"]) * 2**20)
        time.sleep(3 if os.environ["SLURM_MEM_PER_NODE"] != os.environ["FIRST_REQUEST"] else 600)
    job = here / os.environ["SLURM_JOB_ID"]
    job.with_suffix(".group").write_text(str(os.getpgrp()))
    job.with_suffix(".waits").write_text(os.environ["SLURMD_NODENAME"])
    while (here / "closed").exists():
        time.sleep(0.2)
"""


@pytest.fixture
def gate(project):
    folder = project.root / "gate"
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(GATE)
    (folder / "closed").touch()
    project.env["PYTHONPATH"] = str(folder)
    yield folder
    (folder / "closed").unlink(missing_ok=True)


@contextmanager
def submitted(project, *options, snakemake=(), groups=ALONE):
    words = project.words("--profile", "slurm", *options, "--", *snakemake, *groups, *HURRY)
    with project.start(*words) as process:
        try:
            yield process
        finally:
            process.kill()


def outcome(process, status=0):
    said = process.communicate(timeout=900)[0]
    assert process.returncode == status, said
    return said


def both_nodes_busy(project, process, gate):
    """The number of the job that waits at the gate on each node."""

    def waiting():
        jobs = {path.read_text(): path.stem for path in gate.glob("*.waits")}
        return jobs.keys() == {"n1", "n2"} and jobs

    return project.wait_for(process, waiting)


def records(cluster, project, *fields):
    """What accounting holds of the project's jobs, once they have all ended."""
    names = ("JobID", "State", "WorkDir", *fields)

    def ended():
        table = cluster("sacct", "-nP", "--units=M", "-S", "now-2hours", "-o", ",".join(names))
        rows = [dict(zip(names, line.split("|"), strict=True)) for line in table.splitlines()]
        jobs = {row["JobID"] for row in rows if row["WorkDir"].startswith(str(project.root))}
        rows = [row for row in rows if row["JobID"].partition(".")[0] in jobs]
        return not any(row["State"] in ("PENDING", "RUNNING") for row in rows) and rows

    cluster.until(lambda: not cluster("squeue", "--noheader"))
    return {row["JobID"]: row for row in cluster.until(ended)}


def test_the_tables_survive_a_cancelled_job_a_kill_for_memory_and_a_crashed_node(
    cluster, project, finished, gate
):
    greedy = min(finished.batches()).relative_to(finished.out)
    (gate / "greedy").write_text(str(greedy))
    plan = project.reproduce("--", "--dry-run", greedy)
    request = project.env["FIRST_REQUEST"] = re.search(r"mem_mb=(\d+)", plan)[1]
    with submitted(project, "--account", "lab", "--partition", "other") as process:
        jobs = both_nodes_busy(project, process, gate)
        cluster.crash("n2")
        cluster("scancel", jobs["n1"])
        # On a real node its job would have died with it.
        os.killpg(int((gate / f"{jobs['n2']}.group").read_text()), signal.SIGKILL)
        project.wait_for(process, lambda: len(list(gate.glob("*.waits"))) > 2)
        (gate / "closed").unlink()
        said = outcome(process)
    assert project.tables() == finished.tables()
    assert f"job {jobs['n1']} ended: CANCELLED" in said
    assert f"job {jobs['n2']} ended: NODE_FAIL" in said

    rows = records(cluster, project, "ReqMem", "Account", "Partition", "ReqCPUS")
    rows = [row for name, row in rows.items() if name.isdigit()]
    batches = [*project.batches(), *project.out.glob("geyser/check/*.csv")]
    assert len(rows) == len(batches) + 3, "only fit jobs, and one more for each mishap"
    assert {(x["Account"], x["Partition"], x["ReqCPUS"]) for x in rows} == {("lab", "other", "1")}
    assert f"{2 * int(request)}M" in {row["ReqMem"] for row in rows}
    logs = project.out.glob(".snakemake/slurm_logs/**/*.log")
    assert sum("exceeded memory limit" in log.read_text().lower() for log in logs) == 1


def test_a_crossed_grid_is_submitted_in_groups_and_gives_the_tables_of_a_local_run(
    cluster, project, gate
):
    grid = "tables/grid.csv"
    project.configure(replicates=3, grid=CROSSED)
    del project.env["PYTHONPATH"]
    project.reproduce("--", grid, AIC)
    local = project.tables()
    shutil.rmtree(project.out)
    project.env["PYTHONPATH"] = str(gate)

    with submitted(
        project, snakemake=[grid, AIC], groups=("--group-components", "fits=4")
    ) as process:
        cancelled = both_nodes_busy(project, process, gate)["n1"]
        cluster("scancel", cancelled)
        (gate / "closed").unlink()
        said = outcome(process)
    assert f"job {cancelled} ended: CANCELLED" in said
    assert project.tables() == local
    jobs = [row for name, row in records(cluster, project, "ReqCPUS").items() if name.isdigit()]
    assert len(jobs) < len(project.batches()) / 4
    assert {row["ReqCPUS"] for row in jobs} == {"1"}


def test_a_preempted_job_and_one_out_of_time_are_tried_again(cluster, project, finished, gate):
    with submitted(project, snakemake=[AIC]) as process:
        jobs = both_nodes_busy(project, process, gate)
        cluster("sbatch", "-p", "urgent", "-w", "n1", "--mem=50", "-o", os.devnull, "--wrap=true")
        cluster("scontrol", "update", f"JobId={jobs['n2']}", "TimeLimit=0:01")
        cluster("scontrol", "update", f"JobId={jobs['n2']}", "EndTime=now+2", check=False)
        running = ("squeue", "--noheader", "--states=RUNNING", "--format=%i")
        cluster.until(lambda: not set(jobs.values()) & set(cluster(*running).split()))
        (gate / "closed").unlink()
        said = outcome(process)
    assert f"job {jobs['n1']} ended: PREEMPTED" in said
    assert f"job {jobs['n2']} ended: TIMEOUT" in said
    assert project.tables()["aic.csv"] == finished.tables()["aic.csv"]


def test_the_first_request_for_memory_suffices_for_the_papers_largest_jobs(cluster, project):
    grid = {"n": [2000], "B": ["nonzero"], "generators": ["copula"]}
    project.configure(replicates=1000, batch_size=1000, grid=grid)
    with submitted(project, snakemake=[AIC]) as process:
        assert "Trying again" not in outcome(process)
    rows = records(cluster, project, "ReqMem", "MaxRSS")
    jobs = [name for name in rows if name.isdigit()]
    assert len(jobs) == 2
    for job in jobs:
        used, asked = float(rows[f"{job}.batch"]["MaxRSS"][:-1]), float(rows[job]["ReqMem"][:-1])
        print(f"job {job} used {used:.0f} of {asked:.0f} MB")
        assert 100 < used < asked


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--partition=nowhere", "invalid partition specified: nowhere"),
        ("--account=nobody", "Invalid account or account/partition combination"),
        ("--partition=brief", "can never start: PENDING (PartitionTimeLimit)"),
    ],
)
def test_what_slurm_will_not_run_is_explained_and_not_tried_again(cluster, project, option, words):
    project.configure(**ONE_JOB)
    with submitted(project, option, snakemake=[AIC]) as process:
        said = outcome(process, status=1)
    assert words in said and "ran out of memory" not in said
    assert "Trying to restart" not in next(project.out.glob(".snakemake/log/*")).read_text()
    assert not cluster("squeue", "--noheader")


def test_a_fault_in_the_code_shows_the_state_and_both_logs_and_is_not_tried_again(
    cluster, project, gate
):
    (gate / "closed").rename(gate / "broken")
    with submitted(project, snakemake=[AIC], groups=()) as process:
        said = outcome(process, status=1)
    assert "ZeroDivisionError" in said and "ended: FAILED" in said and "Trying again" not in said
    assert all(map(os.path.isfile, logs := re.findall("log: (.*)", said))) and len(logs) == 2
    started = [log for log in project.out.glob("logs/fit_batch/*/*.log") if log.stat().st_size]
    assert len(started) == 1, "the jobs of a group take turns, so the others never ran"


def test_a_job_that_is_always_killed_ends_the_run_with_slurms_words(cluster, project, gate):
    project.configure(**ONE_JOB)
    too_little = ["--set-resources", "fit_batch:mem_mb=30", "--retries", 1]
    with submitted(project, snakemake=[AIC, *too_little]) as process:
        said = outcome(process, status=1)
    assert said.count("Trying again") == 1
    assert "exceeded memory limit" in said.lower() and "SLURM's log: " in said


def test_a_bad_log_is_read_once(cluster, project):
    (project.root / "log.csv").write_text("time,type\nnever,a\n")
    with submitted(project, "--geyser-data", "log.csv", snakemake=["geyser/mln.json"]) as process:
        assert "log.csv" in outcome(process, status=2)
    assert "Trying to restart" not in next(project.out.glob(".snakemake/log/*")).read_text()


def test_ctrl_c_cancels_the_submitted_jobs(cluster, project, gate):
    with submitted(project, snakemake=[AIC]) as process:
        project.wait_for(process, lambda: list(gate.glob("*.waits")))
        process.send_signal(signal.SIGINT)
        outcome(process, status=130)
    assert cluster("squeue", "--noheader", "--states=RUNNING,PENDING") == ""


@pytest.mark.parametrize("executor", ["carp-slurm", "slurm"])
def test_plain_snakemake_enters_the_results_folder_once(cluster, project, executor):
    # Snakemake's own executor hides SLURM_CONF from its `srun`.
    srun = project.root / "srun"
    conf = shlex.quote(cluster.env["SLURM_CONF"])
    srun.write_text(f'#!/bin/sh\nSLURM_CONF={conf} exec {shutil.which("srun")} "$@"\n')
    srun.chmod(0o755)
    project.env["PATH"] = f"{project.root}:{project.env['PATH']}"
    project.configure(**ONE_JOB, out="out")
    (project.root / "profile").symlink_to(ROOT / "workflow" / "profiles" / "slurm")
    project.carp = [sys.executable, "-m", "snakemake", AIC, "-s", str(ROOT / "Snakefile")]
    options = ["--executor", executor, "--slurm-init-seconds-before-status-checks", 1, *HURRY]
    options += ["--default-resources", "slurm_account=lab", "--slurm-jobname-prefix", "mine"]
    project.run("--profile", "profile", "--configfile", "config.yaml", *options)
    assert len(project.batches()) == 1 and not (project.out / "out").exists()
    assert any(x["JobName"][:5] == "mine_" for x in records(cluster, project, "JobName").values())


def test_without_accounting_a_forgotten_job_is_judged_by_what_it_did(
    plain_cluster, project, finished, gate
):
    """Snakemake is stopped until SLURM has forgotten one cancelled job and three finished ones."""
    released = [AIC, "--slurm-status-command", "squeue", "--slurm-no-account"]
    with submitted(project, snakemake=released) as process:
        victim = both_nodes_busy(project, process, gate)["n1"]
        project.wait_for(process, lambda: plain_cluster("squeue", "--noheader").count("\n") == 4)
        children = psutil.Process(process.pid).children()
        snakemake = next(child for child in children if "--snakefile" in child.cmdline())
        snakemake.suspend()
        plain_cluster("scancel", victim)
        plain_cluster.until(lambda: victim not in plain_cluster("squeue", "-h", "-o", "%i").split())
        (gate / "closed").unlink()
        plain_cluster.until(lambda: not plain_cluster("squeue", "--noheader", "--states=all"))
        snakemake.resume()
        said = outcome(process)
    assert re.findall(r"job (\d+) ended: (\w+)", said) == [(victim, "VANISHED")]
    assert project.tables()["aic.csv"] == finished.tables()["aic.csv"]
