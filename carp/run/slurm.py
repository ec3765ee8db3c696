"""What SLURM says about a job, and what follows from it: wait, try again, or give up."""

import re
import subprocess
from collections.abc import Collection
from dataclasses import dataclass

from carp.run.script import BAD_INPUT

COMPLETED = "COMPLETED"
VANISHED = "VANISHED"  # our word, for a job that SLURM no longer knows and that did not finish
_ENDED = {
    *(COMPLETED, VANISHED, "BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL"),
    *("OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "TIMEOUT"),
}
# Why a job that was accepted would wait for ever. A full or drained cluster is no such reason.
_NEVER_STARTS = re.compile(
    r"Partition(Config|TimeLimit|NodeLimit)|BadConstraints|Invalid(Account|QOS)|MaxMemPerLimit"
    r"|(Account|QOS)NotAllowed|(QOS|Assoc)(Max\w+Per(Job|Node)|Min)\w*"
)
_HELD_AFTER_A_FAULT = re.compile(r"SPECIAL_EXIT|requeued.held|JobHoldMaxRequeue")
_PASSING_REFUSAL = re.compile(r"(?i)timed out|unable to contact|temporarily|try again|backup")


@dataclass(frozen=True)
class Status:
    words: str  # such as "CANCELLED by 0"
    reason: str = ""

    @property
    def state(self) -> str:
        return self.words.partition(" ")[0].rstrip("+")

    @property
    def ended(self) -> bool:
        return self.state in _ENDED

    @property
    def hopeless(self) -> bool:
        return self.state == "PENDING" and bool(_NEVER_STARTS.fullmatch(self.reason))

    @property
    def stuck(self) -> bool:
        """Still in the queue, which it will not leave by itself."""
        return self.hopeless or bool(_HELD_AFTER_A_FAULT.search(str(self)))

    def __str__(self) -> str:
        return self.words if self.reason in ("", "None") else f"{self.words} ({self.reason})"


class NoAnswer(Exception):
    """A command of SLURM's failed. The message is its own."""


def queued(name: str, clusters: Collection[str]) -> dict[str, Status]:
    """The jobs of this name that the controller knows. It forgets one minutes after its end."""
    options = ["--states=all", "--all", f"--name={name}", "--format=%i|%T|%r"]
    return _statuses(_ask("squeue", "--noheader", *options, clusters=clusters))


def accounted(jobs: Collection[str], clusters: Collection[str]) -> dict[str, Status]:
    """The ends that accounting has recorded. It lags behind, and some clusters have none."""
    options = ["--allocations", f"--jobs={','.join(jobs)}", "--format=JobIDRaw,State"]
    try:
        found = _statuses(_ask("sacct", "--noheader", "--parsable2", *options, clusters=clusters))
    except NoAnswer:
        return {}
    return {job: status for job, status in found.items() if status.ended}


def cancel(selection: str, clusters: Collection[str]) -> None:
    """`selection` is a job's number, or --name=NAME."""
    _ask("scancel", selection, clusters=clusters)


def may_pass(refusal: str) -> bool:
    """Whether the controller was out of reach, and did not object to the job."""
    return bool(_PASSING_REFUSAL.search(refusal))


def would_fail_again(status: Status, log: str) -> bool:
    """Whether the job's own log shows a fault that more memory or another node cannot mend."""
    if status.hopeless or BAD_INPUT in log:
        return True
    if status.state != "FAILED" or "Traceback (most recent call last)" not in log:
        return False
    of_the_node = r"MemoryError|OSError|ImportError|ModuleNotFoundError|Terminated|BrokenProcess"
    return not re.search(of_the_node, log)


def _ask(*command: str, clusters: Collection[str]) -> str:
    where = [f"--clusters={','.join(sorted(clusters))}"] if clusters else []
    try:
        done = subprocess.run([*command, *where], capture_output=True, text=True, timeout=120)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise NoAnswer(str(error)) from None
    if done.returncode:
        raise NoAnswer(done.stderr.strip())
    return done.stdout


def _statuses(table: str) -> dict[str, Status]:
    rows = ([cell.strip() for cell in line.split("|", 2)] for line in table.splitlines())
    return {job: Status(*rest) for job, *rest in rows if rest}
