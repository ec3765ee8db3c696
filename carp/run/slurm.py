"""What SLURM says about a job, and what follows from it: wait, try again, or give up.

Waiting is the safe choice. A job that is wrongly given up stops a run that would have finished.
"""

import os
import re
import subprocess
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from carp.run.script import BAD_INPUT

_SQUEUE = "squeue --all --states=all --format=%i|%T|%r|%P"
_SACCT = "sacct --allclusters --allocations --parsable2 --format=JobIDRaw,State"

# VANISHED is our own word, for a job that did not finish and that SLURM no longer knows.
_ENDED = "COMPLETED|VANISHED|CANCELLED|FAILED|TIMEOUT|OUT_OF_MEMORY|PREEMPTED|DEADLINE|.*_FAIL"
# The job's own request breaks a limit, and no change in the cluster's load or health mends that.
_NEVER_STARTS = (
    r"PartitionTimeLimit|MaxMemPerLimit|(Account|QOS)NotAllowed"
    r"|(QOS|Assoc)(Max\w+Per(Job|Node)|Min)\w*"
)
_HELD_AFTER_A_FAULT = "SPECIAL_EXIT|requeued.held|JobHoldMaxRequeue"
_HELD_FOR_A_PERSON = "JobHeld|ReservationDeleted|RESV_DEL_HOLD"


class Status(NamedTuple):
    """A job's state, such as "CANCELLED by 0", the reason for it, and the job's partitions."""

    state: str
    reason: str = ""
    partitions: str = ""

    @property
    def ended(self) -> bool:
        """Whether the job is over, be it completed, failed, cancelled or lost."""
        return bool(re.match(_ENDED, self.state))

    @property
    def hopeless(self) -> bool:
        """Whether the job is pending and can never start, because its request breaks a limit.

        This is never so for a job in several partitions, since SLURM shows the reason of one while
        another may yet run it.
        """
        blocked = self.state == "PENDING" and re.fullmatch(_NEVER_STARTS, self.reason)
        return bool(blocked) and "," not in self.partitions

    @property
    def stuck(self) -> bool:
        """Whether the job will not leave the queue unless it is cancelled."""
        return self.hopeless or bool(re.search(_HELD_AFTER_A_FAULT, str(self)))

    @property
    def needs_a_person(self) -> bool:
        """Whether SLURM holds the job until a user or an administrator releases it."""
        return bool(re.search(_HELD_FOR_A_PERSON, str(self)))

    def __str__(self) -> str:
        """The job's state, followed by its reason in brackets if SLURM gives one."""
        return self.state if self.reason in ("", "None") else f"{self.state} ({self.reason})"


VANISHED = Status("VANISHED", "unknown to squeue and sacct")


class NoAnswer(Exception):
    """A command of SLURM's failed. The message is its own."""


def statuses(name: str, jobs: Collection[str], clusters: Collection[str]) -> dict[str, Status]:
    """The status of each job of this name that `squeue` or `sacct` knows, by its number.

    Where they disagree, a job is live if either says so. `squeue` forgets a job minutes after its
    end. `sacct` lags behind, and some clusters do not have it.

    NoAnswer is raised if `squeue` fails.
    """
    selection = f"--name={name}", "--noheader"
    queue = _ask(*_SQUEUE.split(), *selection, *_where(clusters))
    accounts = ""
    with suppress(NoAnswer):
        accounts = _ask(*_SACCT.split(), *selection, f"--jobs={','.join(jobs)}")

    # In a federation, REVOKED is the record left behind by a job that runs on another cluster. In
    # the queue it counts only if nothing else is known. Accounting keeps it for ever, so not there.
    rows = [line.strip().split("|") for line in queue.splitlines()]
    rows += [line.strip().split("|") for line in accounts.splitlines() if "REVOKED" not in line]
    records = [(job, Status(*fields)) for job, *fields in rows if fields]
    records.sort(key=lambda record: (record[1].state == "REVOKED", record[1].ended))
    return dict(reversed(records))


def cancel(name: str, clusters: Collection[str], *jobs: str) -> None:
    """Cancel the SLURM jobs with these numbers, or all jobs of this name if none is given.

    NoAnswer is raised if `scancel` fails, unless that is because a job has already ended.
    """
    try:
        _ask("scancel", f"--name={name}", *_where(clusters), *jobs)
    except NoAnswer as error:
        if not re.search("Invalid job id|already complet", str(error)):
            raise


def may_pass(refusal: str) -> bool:
    """Whether `sbatch`'s error message shows a temporary fault, so that a retry may succeed."""
    return bool(re.search("(?i)timed out|unable to contact|temporarily|try again|backup", refusal))


def would_fail_again(status: Status, log: str) -> bool:
    """Whether a job's status or log shows a fault that more memory or another node cannot mend."""
    if status.hopeless or BAD_INPUT in log:
        return True
    if status.state != "FAILED" or "Traceback (most recent call last)" not in log:
        return False
    of_the_node = r"MemoryError|OSError|ImportError|ModuleNotFoundError|Terminated|BrokenProcess"
    return not re.search(of_the_node, log)


def _where(clusters: Collection[str]) -> list[str]:
    """SLURM's --clusters option for the clusters that jobs were sent to, or an empty list."""
    names = ",".join(clusters) or os.getenv("SBATCH_CLUSTERS")
    return [f"--clusters={names}"] if names else []


def _ask(*command: str) -> str:
    """Run a SLURM command and return its output, or raise NoAnswer if it fails or times out.

    The user's environment variables that would filter its jobs are left out.
    """
    filters = "SQUEUE_", "SACCT_", "SCANCEL_"
    unfiltered = {key: value for key, value in os.environ.items() if not key.startswith(filters)}
    try:
        done = subprocess.run(command, env=unfiltered, capture_output=True, text=True, timeout=120)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise NoAnswer(error) from None
    if done.returncode:
        raise NoAnswer(done.stderr.strip())
    return done.stdout
