"""A real SLURM on loopback: two nodes, enforced memory limits, and accounting if asked for.

All of it lives in a scratch folder, which SLURM_CONF names. Its daemons need root.
"""

import os
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

PATIENCE = 600  # seconds for anything to happen, however busy the machine
HOST = socket.gethostname().partition(".")[0]
NODES = ("n1", "n2")

SLURM = """\
ClusterName=carp
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[controller]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={scratch}/munge.sock
SlurmUser=root
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
MessageTimeout=60
BatchStartTimeout=300
KillWait=2
MinJobAge={memory}
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherParams=OverMemoryKill
JobAcctGatherFrequency=1
SlurmdParameters=config_overrides
StateSaveLocation={scratch}/state
SlurmctldPidFile={scratch}/slurmctld.pid
SlurmdSpoolDir={scratch}/spool-%n
SlurmdPidFile={scratch}/%n.pid
NodeName=n1 NodeHostname={host} NodeAddr=127.0.0.1 Port={ports[n1]} CPUs=1 RealMemory=8000
NodeName=n2 NodeHostname={host} NodeAddr=127.0.0.1 Port={ports[n2]} CPUs=1 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
PartitionName=other Nodes=ALL State=UP
PartitionName=brief Nodes=ALL State=UP MaxTime=1
PartitionName=urgent Nodes=ALL State=UP PriorityTier=9 PreemptMode=OFF
"""
ACCOUNTING = """\
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePort={ports[accounts]}
AccountingStoragePass={scratch}/munge.sock
AccountingStorageEnforce=associations
"""
SLURMDBD = """\
AuthInfo=socket={scratch}/munge.sock
CommunicationParameters=NoInAddrAny
DbdHost=localhost
DbdAddr=127.0.0.1
DbdPort={ports[accounts]}
MessageTimeout=60
PidFile={scratch}/slurmdbd.pid
SlurmUser=root
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StoragePort={ports[database]}
StorageUser=root
"""


class Cluster:
    def __init__(self, scratch, undo):
        self.scratch, self.undo = scratch, undo
        self.env = {"SLURM_CONF": str(scratch / "slurm.conf")}
        self.daemons = {}

    def __call__(self, *command, check=True):
        done = subprocess.run(command, env=os.environ | self.env, capture_output=True, text=True)
        assert not (check and done.returncode), done.stderr
        return done.stdout

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            for name, daemon in self.daemons.items():
                assert daemon.poll() is None, (self.scratch / f"{name}.log").read_text()
            assert time.monotonic() < deadline
            time.sleep(0.3)
        return result

    def start(self, name, *command):
        with (self.scratch / f"{name}.log").open("a") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            daemon = subprocess.Popen(command, env=os.environ | self.env, **streams)
        self.daemons[name] = daemon
        self.undo.callback(stop, daemon)

    def start_node(self, name):
        self.start(name, "slurmd", "-D", "-c", "-N", name)

    def crash(self, node):
        """The node's daemon dies, and the controller is told so now and not in five minutes."""
        daemon = self.daemons.pop(node)
        daemon.kill()
        daemon.wait()
        self("scontrol", "update", f"NodeName={node}", "State=DOWN", "Reason=crashed")

    def reset(self):
        """An empty queue and two idle nodes."""
        self("scancel", "--user=root")
        for node in NODES:
            if node not in self.daemons:
                self.start_node(node)
                self("scontrol", "update", f"NodeName={node}", "State=RESUME", check=False)
        idle = ("sinfo", "--noheader", "--Node", "--partition=main", "--format=%t")
        self.until(lambda: self(*idle, check=False).split() == ["idle"] * len(NODES))


def stop(daemon):
    daemon.terminate()
    try:
        daemon.wait(60)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()


def free_ports(*names):
    with ExitStack() as undo:
        sockets = [undo.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in names]
        return {name: each.getsockname()[1] for name, each in zip(names, sockets, strict=True)}


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def private(path, text):
    path.write_text(text)
    path.chmod(0o600)


def start_accounting(cluster, fields):
    scratch, ports = cluster.scratch, fields["ports"]
    database = ["--no-defaults", "--user=root", f"--datadir={scratch}/db"]
    cluster("mariadb-install-db", *database, "--auth-root-authentication-method=normal")
    database += [f"--socket={scratch}/db.sock", f"--pid-file={scratch}/db.pid"]
    database += ["--bind-address=127.0.0.1", f"--port={ports['database']}"]
    cluster.start("mariadb", "mariadbd", *database, "--innodb-flush-log-at-trx-commit=0")
    cluster.until(lambda: listens(ports["database"]))
    private(scratch / "slurmdbd.conf", SLURMDBD.format(**fields))
    cluster.start("slurmdbd", "slurmdbd", "-D")
    cluster.until(lambda: listens(ports["accounts"]))
    cluster("sacctmgr", "-i", "add", "cluster", "carp")
    cluster("sacctmgr", "-i", "add", "account", "lab")
    cluster("sacctmgr", "-i", "add", "user", "root", "account=lab")


@contextmanager
def running(*, accounting):
    with ExitStack() as undo:
        scratch = Path(undo.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        scratch.chmod(0o755)
        cluster = Cluster(scratch, undo)
        ports = free_ports("controller", "accounts", "database", *NODES)
        # The controller forgets a finished job at once, so what it knew must be found elsewhere.
        fields = {"host": HOST, "scratch": scratch, "ports": ports, "memory": 2}
        (scratch / "slurm.conf").write_text((SLURM + ACCOUNTING * accounting).format(**fields))
        private(scratch / "munge.key", os.urandom(64).hex())
        files = [f"--{name}-file={scratch}/munge.{name}" for name in ("key", "pid", "seed")]
        cluster.start("munge", "munged", "-F", "--force", f"--socket={scratch}/munge.sock", *files)
        cluster.until((scratch / "munge.sock").exists)
        if accounting:
            start_accounting(cluster, fields)
        cluster.start("slurmctld", "slurmctld", "-D")
        cluster.until(lambda: listens(ports["controller"]))
        for node in NODES:
            cluster.start_node(node)
        cluster.reset()
        yield cluster


@pytest.fixture(scope="module")
def with_accounting():
    with running(accounting=True) as cluster:
        yield cluster


@pytest.fixture
def cluster(with_accounting, project):
    project.env |= with_accounting.env
    yield with_accounting
    with_accounting.reset()


@pytest.fixture
def plain_cluster(project):
    with running(accounting=False) as cluster:
        project.env |= cluster.env
        yield cluster
        cluster.reset()
