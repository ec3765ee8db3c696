"""The executor `carp-slurm`: Snakemake's SLURM plugin submits the jobs, and this follows them.

The plugin alone waits for ever for a job that is `CANCELLED by 0`, preempted or forgotten, and
retries what SLURM has refused. Its `--slurm-*` options apply here too.
"""

import asyncio
import io
import re
import shlex
import sys
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import redirect_stderr, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import snakemake_executor_plugin_slurm as plugin
from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry
from snakemake_interface_executor_plugins.settings import ExecutorSettingsBase

from carp.run import slurm
from carp.run.progress import NOTICE

# How many times Snakemake's --latency-wait a job must have been stuck before it is cancelled. That
# is five minutes in our profile, in which SLURM's backfill scheduler looks at it ten times.
PATIENCE = 5
UNREMARKABLE = "PENDING", "RUNNING", "COMPLETING", "CONFIGURING"


@dataclass
class ExecutorSettings(ExecutorSettingsBase):
    """Fetches the SLURM plugin's options, as Snakemake hands an executor only its own."""

    def __post_init__(self) -> None:
        """Read the SLURM plugin's options from the command line, and adjust them for carp."""
        from snakemake.cli import parse_args

        with redirect_stderr(io.StringIO()):
            arguments = parse_args(None)[1]
        self.slurm = ExecutorPluginRegistry().get_plugin("slurm").get_settings(arguments)
        if self.slurm.array_jobs:
            raise WorkflowError("carp-slurm does not submit arrays. Leave out --slurm-array-jobs.")
        # Snakemake retries with more memory. SLURM would repeat the job as it was, and later.
        self.slurm.no_requeue = not self.slurm.requeue
        self.slurm.pass_command_as_script = True  # which spares paths one round of quoting
        self.slurm.status_command = None  # both are asked


class Executor(plugin.Executor):
    """The SLURM plugin's executor, with our own rules for when to wait, retry or give up."""

    def __init__(self, workflow: Any, logger: Any) -> None:
        """Start the SLURM plugin's executor, and turn off retries for rules that run locally."""
        workflow.executor_settings = workflow.executor_settings.slurm
        self._first_seen: dict[str, tuple[slurm.Status, float]] = {}
        self._said: set[str] = set()
        for rule in workflow.rules:
            if workflow.is_local(rule):
                rule.restart_times = 0  # retries are for the mishaps of a cluster
        super().__init__(workflow, logger)

    # Submitting

    def additional_general_args(self) -> str:
        """Add no options, so that a job runs in its batch step and not under a second Snakemake."""
        return ""

    def get_job_args(self, job: Any) -> str:
        """Snakemake's arguments for a job, with a limit to the cores that were asked for.

        Without the limit, a group's jobs would all run at once.
        """
        return f"{super().get_job_args(job)} --cores {job.threads}"

    def get_python_executable(self) -> str:
        """The path of this Python, quoted for the shell, so that jobs use the same one."""
        return shlex.quote(sys.executable)

    def get_snakefile(self) -> Path:
        """The path of the Snakefile that a job runs."""
        return Path(self.snakefile)  # Snakemake quotes a path for the shell, but not a string

    def get_job_exec_suffix(self, job: Any) -> str:
        """The shell command that ends a successful job by creating a file as proof."""
        return f"touch {shlex.quote(str(self._receipt(job)))}"

    def get_account_arg(self, job: Any) -> Iterator[str]:
        """Yield `sbatch`'s option for the job's account, without checking the account.

        SLURM knows the default one, and says why it refuses one.
        """
        account = not self.executor_settings.no_account and job.resources.get("slurm_account")
        yield f" -A {shlex.quote(str(account))}" if account else ""

    def get_partition_arg(self, job: Any) -> str:
        """`sbatch`'s option for the job's partition, or an empty string if the user chose none."""
        chosen = job.resources.get("slurm_partition") or self._partitions
        return super().get_partition_arg(job) if chosen else ""

    def report_job_error(self, job_info: SubmittedJobInfo, msg: str = "", **kwargs: Any) -> None:
        """Report that `sbatch` refused a job, with SLURM's reason. The plugin calls this."""
        quoted = re.search(r"The error message was '(.*?)'\.\n\s*sbatch call", msg, re.DOTALL)
        words = quoted[1] if quoted else msg
        self._fail(job_info, f"SLURM refused the job:\n{words}", final=not slurm.may_pass(words))

    # Following

    async def check_active_jobs(
        self, active_jobs: list[SubmittedJobInfo]
    ) -> AsyncIterator[SubmittedJobInfo]:
        """Ask SLURM about the jobs, report those that have ended, and yield the rest."""
        if not active_jobs:
            return
        waiting = {str(info.external_jobid): info for info in active_jobs}
        try:
            known = slurm.statuses(self.run_uuid, waiting, self._submitted_job_clusters)
            for number, info in list(waiting.items()):
                if self._settle(info, number, known.get(number, slurm.VANISHED)):
                    del waiting[number]
        except slurm.NoAnswer as error:
            self._notify(f"Waiting for SLURM to answer. {error}")
        for info in waiting.values():
            yield info

    def _settle(self, info: SubmittedJobInfo, number: str, status: slurm.Status) -> bool:
        """Report a SLURM job to Snakemake if it is over, and return whether it is.

        A job that SLURM has lost, or that is stuck in the queue, is cancelled after a delay and
        reported as failed.
        """
        if status.state == "COMPLETED" or self._receipt(info.job).exists():
            self.report_job_success(info)
            if not self.executor_settings.keep_successful_logs:
                with suppress(OSError):
                    _slurm_log(info).unlink()
            return True

        now = time.monotonic()
        previous, since = self._first_seen.get(number, (status, now))
        since = since if status == previous else now
        self._first_seen[number] = status, since
        latency = self.workflow.execution_settings.latency_wait
        if status == slurm.VANISHED:
            given_up = now - since > latency  # its receipt may be slow to appear
        else:
            given_up = status.ended or (status.stuck and now - since > PATIENCE * latency)

        if given_up:
            # Were SLURM's answers wrong, this copy and the next would write the same file.
            slurm.cancel(self.run_uuid, self._submitted_job_clusters, number)
            self._report_end(info, status)
        elif status.needs_a_person:
            self._notify(
                f"SLURM job {number} is {status}, and waits for a person. Run `scontrol release "
                f"{number}`, or ask an administrator. If you cancel it, carp tries again."
            )
        elif not status.ended and str(status) not in UNREMARKABLE:
            self._notify(f"Waiting for jobs that SLURM shows as {status}.")
        return given_up

    async def sleep(self) -> None:
        """Pause between checks, in short steps so that the end of the run is not delayed."""
        pause = min(
            self.executor_settings.init_seconds_before_status_checks,
            self.workflow.remote_execution_settings.seconds_between_status_checks,
        )
        end = time.monotonic() + pause
        while self.wait and time.monotonic() < end:
            await asyncio.sleep(0.2)

    def cancel_jobs(self, active_jobs: list[SubmittedJobInfo]) -> None:
        """Cancel all of this run's jobs in SLURM.

        They are found by name, since `active_jobs` lacks those being submitted or checked.
        """
        self._job_submission_executor.shutdown(cancel_futures=True)
        try:
            slurm.cancel(self.run_uuid, self._submitted_job_clusters)
        except slurm.NoAnswer as error:
            self._notify(f"Jobs may be left: run `scancel --name={self.run_uuid}`. {error}")

    def _receipt(self, job: Any) -> Path:
        """The file that a job creates when it has succeeded, which outlasts SLURM's own record."""
        return Path(self.tmpdir, f"{job.jobid}-{job.attempt}.finished")

    # Failing

    def _report_end(self, info: SubmittedJobInfo, status: slurm.Status) -> None:
        """Report a job as failed, with the lines of SLURM's log that say why."""
        how = "can never start" if status.hopeless else "ended"
        lines = [f"SLURM job {info.external_jobid} {how}: {status}."]
        if said := _read(_slurm_log(info)).splitlines():
            # SLURM's own lines, as on a kill for memory, lie among those of the job's Snakemake.
            own = [line for line in said if re.match(r"(slurmstepd|\[\S+\] error|srun)\b", line)]
            lines += [line[:400] for line in (own or said)[-4:]]
            lines.append(f"SLURM's log: {_slurm_log(info)}")
        log = "".join(_read(Path(path)) for path in info.job.log)
        self._fail(info, "\n".join(lines), final=slurm.would_fail_again(status, log))

    def _fail(self, info: SubmittedJobInfo, message: str, *, final: bool) -> None:
        """Tell Snakemake that a job failed. If the failure is `final`, the job is not retried."""
        job: Any = info.job
        if not final and job.attempt <= job.restart_times:
            summary = " ".join(message.splitlines()[: 1 if info.external_jobid else 2])
            self._notify(f"{summary} Trying again, with twice the memory and time.")
        # A group would drop the message, so its members give it.
        for member in job.jobs if job.is_group() else [job]:
            member.log_error(message)
        if final:
            job.attempt = job.restart_times + 1
        self.workflow.scheduler.error_callback(job)

    def _notify(self, message: str) -> None:
        """Show a message while the run goes on, unless it has been shown before."""
        if message not in self._said:
            self._said.add(message)
            self.logger.warning(NOTICE + " ".join(message.split()))


def _slurm_log(info: SubmittedJobInfo) -> Path:
    """The file to which SLURM writes a job's output."""
    return (info.aux or {})["slurm_logfile"]


def _read(path: Path) -> str:
    """A file's text, or an empty string if it cannot be read."""
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
