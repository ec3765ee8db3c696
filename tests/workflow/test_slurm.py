"""A run on a real one-node SLURM on loopback. Opt-in: it needs root and writes slurm.conf."""

import os
import re
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

pytestmark = [
    pytest.mark.xdist_group("slurm"),
    pytest.mark.skipif(not os.environ.get("CARP_TEST_SLURM"), reason="set CARP_TEST_SLURM"),
]
# The executor hides SLURM_CONF from its jobs, so only the default place will do.
CONF = Path("/etc/slurm/slurm.conf")
NO_ACCOUNTING = ["--slurm-status-command", "squeue", "--slurm-no-account"]


def output(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout


def configuration(scratch):
    host = socket.gethostname().partition(".")[0]
    lines = {
        "ClusterName": "carp",
        "SlurmctldHost": f"{host}(127.0.0.1)",
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "AuthInfo": f"socket={scratch}/munge.sock",
        "SlurmUser": "root",
        "ProctrackType": "proctrack/linuxproc",
        "TaskPlugin": "task/none",
        "MpiDefault": "none",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_Core_Memory",
        "SlurmdParameters": "config_overrides",
        "MinJobAge": 86400,
        "StateSaveLocation": scratch,
        "SlurmdSpoolDir": scratch,
        **{f"Slurm{x}dPidFile": f"{scratch}/slurm{x}d.pid" for x in ("ctl", "")},
        **{f"Slurm{x}dLogFile": f"{scratch}/slurm{x}d.log" for x in ("ctl", "")},
        "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000",
        "PartitionName": "main Nodes=ALL Default=YES State=UP",
    }
    return "".join(f"{key}={value}\n" for key, value in lines.items())


def stop(pid_file):
    with suppress(FileNotFoundError, ProcessLookupError):
        os.kill(int(pid_file.read_text()), signal.SIGTERM)
        time.sleep(1)


@pytest.fixture
def cluster():
    if CONF.exists():
        pytest.fail(f"{CONF} exists, and this test will not replace it")
    with ExitStack() as undo:
        scratch = Path(undo.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        scratch.chmod(0o755)
        (scratch / "munge.key").write_bytes(os.urandom(128))
        (scratch / "munge.key").chmod(0o600)
        CONF.write_text(configuration(scratch))
        undo.callback(CONF.unlink)
        files = [f"--{name}-file={scratch}/munge.{name}" for name in ("key", "pid", "log", "seed")]
        daemons = {"munge": ["munged", "--force", f"--socket={scratch}/munge.sock", *files]}
        for name, command in (daemons | {"slurmctld": ["slurmctld"], "slurmd": ["slurmd"]}).items():
            subprocess.run(command, check=True)
            undo.callback(stop, scratch / f"{name}.pid")
        deadline = time.monotonic() + 60
        while output("sinfo", "--noheader", "--format=%t").strip() != "idle":
            assert time.monotonic() < deadline, (scratch / "slurmd.log").read_text()
            time.sleep(0.5)
        yield


def test_a_cluster_run_retries_a_cancelled_job_and_equals_a_local_run(cluster, project, finished):
    hurry = ["--slurm-init-seconds-before-status-checks", 3, "--seconds-between-status-checks", 3]
    hurry += ["--latency-wait", 5]
    options = [*NO_ACCOUNTING, *hurry, "--default-resources", "slurm_partition=main"]
    process = project.start(*project.words("--profile", "slurm", "--", *options))
    try:
        running = ("squeue", "--noheader", "--states=RUNNING", "--format=%i")
        victim = project.wait_for(process, lambda: output(*running).split())[0]
        subprocess.run(["scancel", victim], check=True)
        said = process.communicate(timeout=300)[0]
    finally:
        process.kill()
    assert process.returncode == 0, said
    assert project.tables() == finished.tables()

    jobs = {}
    for line in output("scontrol", "--oneliner", "show", "job").splitlines():
        job = dict(re.findall(r"(\w+)=(\S+)", line))
        jobs.setdefault(job["Comment"], []).append(job)
    assert len(jobs) == len(project.batches()), "only fit jobs are submitted"
    ((first, second),) = (attempts for attempts in jobs.values() if len(attempts) > 1)
    assert (first["JobState"], second["JobState"]) == ("CANCELLED", "COMPLETED")
    assert int(second["MinMemoryNode"][:-1]) == 2 * int(first["MinMemoryNode"][:-1])
    assert second["TimeLimit"] > first["TimeLimit"]
    assert second["NumCPUs"] == "1"


def test_ctrl_c_cancels_the_submitted_jobs(cluster, project):
    project.configure(replicates=50_000, batch_size=50_000)
    process = project.start(*project.words("--profile", "slurm", "--", *NO_ACCOUNTING))
    try:
        project.wait_for(process, lambda: output("squeue", "--noheader").count("\n") == 2)
        time.sleep(2)  # for Snakemake to note what it has submitted
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=120)
        assert output("squeue", "--noheader", "--states=RUNNING,PENDING") == ""
    finally:
        process.kill()
        subprocess.run(["scancel", "--partition=main"], check=True)
