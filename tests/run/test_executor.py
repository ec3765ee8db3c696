"""The executor against imitations of the SLURMs that we cannot install. One run has every case."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.xdist_group("executor")

# With --latency-wait 0 the executor has no patience at all, so two checks are a long time.
LONG = 3
DONE = [("COMPLETED", "")]

# What squeue and sacct say at each check. These jobs must be left to finish.
HEALTHY = {
    "no_accounting": [("PENDING|InvalidAccount", "")] * LONG + DONE,
    "nodes_drained": [("PENDING|PartitionNodeLimit", "PENDING")] * LONG + DONE,
    "nodes_absent": [("PENDING|BadConstraints", "PENDING")] * LONG + DONE,
    "two_partitions": [("PENDING|PartitionTimeLimit|brief,long", "")] * LONG + DONE,
    "reason_passes": [("PENDING|PartitionTimeLimit", ""), ("PENDING|Priority", "")] * 2 + DONE,
    "not_in_queue": [("", "RUNNING")] * LONG + [("", "COMPLETED")],
    "slow_to_appear": [("", ""), *DONE],
    "federation": [("REVOKED|None", "RUNNING")] * LONG + [("REVOKED|None", "COMPLETED")],
    "federation_no_accounting": [("REVOKED|None", "")] * LONG + DONE,
    "requeued": [("RUNNING|None", "NODE_FAIL")] * LONG + DONE,
    "held": [("PENDING|JobHeldAdmin", "PENDING")] * LONG + DONE,
    "reservation": [("PENDING|ReservationDeleted", "PENDING")] * LONG + DONE,
}
# These must be cancelled, and then submitted again.
MISHAPS = {
    "lost": [("", "")],
    "lost_in_federation": [("", "REVOKED")],
    "failed_in_federation": [("REVOKED|None", "NODE_FAIL")],
    "out_of_memory": [("", "OUT_OF_MEMORY")],
    "failed_launch": [("PENDING|launch failed requeued held", "PENDING")],
}
HOPELESS = {"too_long": [("PENDING|QOSMaxWallDurationPerJobLimit|main", "PENDING")]}
STORIES = HEALTHY | MISHAPS | HOPELESS

SNAKEFILE = f"""
rule all:
    input: expand("{{name}}.done", name={list(STORIES)})

rule job:
    output: "{{name}}.done"
    resources: mem_mb=100, runtime=1
    shell: "false"
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The run's output, and a function that gives a job's submissions and cancellations."""
    folder = tmp_path_factory.mktemp("imitation")
    (folder / "Snakefile").write_text(SNAKEFILE)
    (folder / "stories.json").write_text(json.dumps(STORIES))
    script = Path(__file__).parent / "imitation" / "slurm.py"
    imitation = shlex.join([sys.executable, "-S", str(script)])
    scripts = {
        name: f'exec {imitation} {name} "$@"' for name in ["sbatch", "squeue", "sacct", "scancel"]
    }
    for name, text in (scripts | {"scontrol": "exit 1", "sinfo": "exit 1"}).items():
        (folder / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / name).chmod(0o755)
    # The imitation's squeue lists no job unless it is told the cluster and spared the filter.
    users = {"SBATCH_CLUSTERS": "far", "SQUEUE_PARTITION": "mine"}
    options = "--executor carp-slurm --jobs 50 --retries 2 --keep-going --latency-wait 0"
    options += " --seconds-between-status-checks 1 --scheduler greedy"
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", *options.split()],
        cwd=folder,
        env=os.environ | users | {"PATH": f"{folder}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        timeout=600,
    )

    def history(name):
        events = (folder / f"{name}.events").read_text().split()
        made = ["made"] * (folder / f"{name}.done").exists()
        return [event for event in events if event != "checked"] + made

    return done.stderr, history


@pytest.mark.parametrize("name", HEALTHY)
def test_a_job_that_either_command_shows_as_live_is_left_to_finish(run, name):
    assert run[1](name) == ["submitted", "made"]


@pytest.mark.parametrize("name", MISHAPS)
def test_a_job_is_cancelled_before_it_is_submitted_again(run, name):
    assert run[1](name) == ["submitted", "cancelled", "submitted", "made"]


def test_a_job_is_given_up_for_a_reason_that_cannot_pass_and_has_lasted(run):
    said, history = run
    assert history("too_long") == ["submitted", "cancelled"]
    assert "can never start: PENDING (QOSMaxWallDurationPerJobLimit)" in said


def test_the_user_is_told_once_why_jobs_wait_and_of_each_hold(run):
    said = run[0]
    assert said.count("Waiting for jobs that SLURM shows as PENDING (InvalidAccount)") == 1
    for name in ("held", "reservation"):
        assert said.count(f"`scontrol release {100 + list(STORIES).index(name)}`") == 1
