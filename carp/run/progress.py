"""Following a run from what Snakemake prints: how much is done, and what went wrong."""

import re
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

from carp.run import jobs
from carp.run.script import BAD_INPUT
from carp.study.scenarios import Batch

SMALL_JOB, CALIBRATION = 1.5, 600  # seconds
NOTICE = "Note: "  # starts a line that the user should see while the run goes on

_SILENT = "It wrote nothing: it was killed, ran out of memory, or the disk is full."
_COUNT = re.compile(r"(fit_\w+|calibrate|total) +(\d+)")
_FIELD = re.compile(r" {4,}(output|jobid|log): (.*?)(?: \(check log file.*)?")
_FINISHED = re.compile(r"Finished jobid: (\d+) .*")
_FAILED = re.compile(r" *Error in rule (\w+):")
_RETRIED = re.compile(r"Trying to restart job (\d+)\.")
_NOISE = re.compile(
    r"\[\w{3} \w{3} .*\]|Building DAG|Complete log|Shutting down|Exiting because| {4}input: "
)


@dataclass
class Failure:
    """What Snakemake has said about one job that failed."""

    rule: str
    job: str = ""
    said: list[str] = field(default_factory=list)  # by the executor
    log: Path | None = None  # the job's own

    def written(self) -> float:
        """When the job last wrote to its log, or 0 if it wrote nothing."""
        status = self.log.stat() if self.log and self.log.is_file() else None
        return status.st_mtime if status and status.st_size else 0

    def explain(self) -> tuple[str, bool]:
        """A message with the failure's cause and its log, and whether bad input was to blame."""
        text = self.log.read_text(errors="replace").strip() if self.log and self.written() else ""
        if bad_input := BAD_INPUT in text:
            cause = [text.partition(BAD_INPUT)[2]]
        else:
            cause = [*text.splitlines()[-4:], *(x[:400] for x in self.said[:12] if x != "None")]
        where = [f"Its log: {self.log}"] if text else []
        return "\n".join(
            [f"The step {self.rule} failed.", *(cause or [_SILENT]), *where]
        ), bad_input


class Tracker:
    """Follows a run's progress from Snakemake's output.

    Work is counted in expected seconds, so that the time left is right although jobs differ in
    size.
    """

    def __init__(self, folder: Path, batches: Iterable[Batch]) -> None:
        """Estimate the time of each fit job, and note which have no result in the folder yet."""
        self.folder = folder
        self.costs = {job[0].path: jobs.seconds(job) for job in jobs.fit_jobs(batches)}
        self.typical = fmean(self.costs.values())
        self.missing = {path for path in self.costs if not (folder / path).exists()}
        self.jobs = {"calibrate": 0, "total": 0}  # and the count of each fit rule
        self.finished = 0
        self.done = 0.0
        self.failures: dict[str, Failure] = {}  # by job, unless that is being tried again
        self.recent: deque[str] = deque(maxlen=12)
        self._cost_of_job: dict[str, float] = {}
        self._output = ""
        self._failing: Failure | None = None

    @property
    def total(self) -> float:
        """The expected seconds of work in all the jobs that this run will execute.

        A fit job whose first output file is missing has its own estimate. Any other fit job counts
        as an average one.
        """
        fits = sum(count for rule, count in self.jobs.items() if rule.startswith("fit_"))
        known = sum(self.costs[path] for path in self.missing) if fits else 0
        others = (self.jobs["total"] - fits) * SMALL_JOB + self.jobs["calibrate"] * CALIBRATION
        return max(known + (fits - len(self.missing)) * self.typical * bool(fits), 0) + others

    def read(self, line: str) -> None:
        """Update the counts of jobs, work done and failures from one line of Snakemake's output."""
        line = line.rstrip()
        if line.startswith("Building DAG"):
            self.recent.clear()  # what came before is Snakemake's banner
        if line and not _NOISE.match(line):
            self.recent.append(line[:400])
        if self._failing:
            self._note_failure(self._failing, line)
        elif match := _COUNT.fullmatch(line):
            self.jobs[match[1]] = int(match[2])
        elif match := _FAILED.fullmatch(line):
            self._failing = Failure(match[1])
        elif match := _RETRIED.fullmatch(line):
            self.failures.pop(match[1], None)
        elif match := _FINISHED.fullmatch(line):
            self.finished += 1
            self.done += self._cost_of_job.pop(match[1], SMALL_JOB)
        elif match := _FIELD.fullmatch(line):
            self._note(match[1], match[2])

    def _note_failure(self, failure: Failure, line: str) -> None:
        """Take in one line of Snakemake's description of a failed job.

        Snakemake gives the executor's message, of any length, then the job and its files.
        """
        match = _FIELD.fullmatch(line)
        if match and match[1] == "jobid":
            failure.job = match[2]
            self.failures[failure.job] = failure
        elif not failure.job:
            failure.said.append(re.sub("^ +message: ", "", line))
        elif match and match[1] == "log":
            failure.log = self.folder / match[2].partition(", ")[0]
            self._failing = None
        elif not line.startswith(" "):
            self._failing = None

    def _note(self, name: str, value: str) -> None:
        """Record a job's expected seconds, from the `output` and `jobid` that Snakemake prints."""
        if name == "output":
            self._output = value.partition(", ")[0]
        elif name == "jobid":
            self.failures.pop(value, None)  # a job of a group that is being tried again
            if self._output.startswith("replicates/"):
                self._cost_of_job[value] = self.costs.get(self._output, self.typical)
            elif self._output.startswith("calibration/"):
                self._cost_of_job[value] = CALIBRATION + SMALL_JOB
            self._output = ""

    def failure(self) -> tuple[str, bool]:
        """The cause of a failed run with the log to read, and whether bad input was to blame."""
        if not self.failures:
            logs = sorted((self.folder / ".snakemake" / "log").glob("*.log"))
            where = f"\nSnakemake's log: {logs[-1]}" if logs and self.jobs["total"] else ""
            return "Snakemake stopped:\n" + "\n".join(self.recent) + where, False
        # The jobs of a group take turns and all fail with it. The one at fault wrote last.
        return max(self.failures.values(), key=Failure.written).explain()
