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


@dataclass
class ExecutorSettings(ExecutorSettingsBase):
    """No options of its own. Snakemake hands an executor only those, so it fetches the plugin's."""

    def __post_init__(self) -> None:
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
    def __init__(self, workflow: Any, logger: Any) -> None:
        workflow.executor_settings = workflow.executor_settings.slurm
        self._missed_since: dict[str, float] = {}
        self._silence = ""
        for rule in workflow.rules:
            if workflow.is_local(rule):
                rule.restart_times = 0  # retries are for the mishaps of a cluster
        super().__init__(workflow, logger)

    # Submitting

    def additional_general_args(self) -> str:
        """None, so the job runs in its batch step, and not under `srun` and one more Snakemake."""
        return ""

    def get_python_executable(self) -> str:
        return shlex.quote(sys.executable)

    def get_snakefile(self) -> Path:
        return Path(self.snakefile)  # Snakemake quotes a path for the shell, but not a string

    def get_job_exec_suffix(self, job: Any) -> str:
        return f"touch {shlex.quote(str(self._receipt(job)))}"

    def get_account_arg(self, job: Any) -> Iterator[str]:
        """No guess and no check: SLURM knows the default account, and says why it refuses one."""
        account = not self.executor_settings.no_account and job.resources.get("slurm_account")
        yield f" -A {shlex.quote(str(account))}" if account else ""

    def get_partition_arg(self, job: Any) -> str:
        chosen = job.resources.get("slurm_partition") or self._partitions
        return super().get_partition_arg(job) if chosen else ""

    def report_job_error(self, job_info: SubmittedJobInfo, msg: str = "", **kwargs: Any) -> None:
        """The plugin calls this when `sbatch` fails."""
        quoted = re.search(r"The error message was '(.*?)'\.\n\s*sbatch call", msg, re.DOTALL)
        words = quoted[1] if quoted else msg
        self._fail(job_info, f"SLURM refused the job:\n{words}", final=not slurm.may_pass(words))

    # Following

    async def check_active_jobs(
        self, active_jobs: list[SubmittedJobInfo]
    ) -> AsyncIterator[SubmittedJobInfo]:
        statuses = await asyncio.to_thread(self._statuses, active_jobs) if active_jobs else {}
        for info in active_jobs:
            status = statuses.get(info.external_jobid or "")
            if status is None or not (status.ended or (status.stuck and self._withdraw(info))):
                yield info
            elif status.state == slurm.COMPLETED:
                self.report_job_success(info)
                if not self.executor_settings.keep_successful_logs:
                    with suppress(OSError):
                        _slurm_log(info).unlink()
            else:
                self._report_end(info, status)

    async def sleep(self) -> None:
        """In short naps, since the end of the run waits for this."""
        pause = min(
            self.executor_settings.init_seconds_before_status_checks,
            self.workflow.remote_execution_settings.seconds_between_status_checks,
        )
        end = time.monotonic() + pause
        while self.wait and time.monotonic() < end:
            await asyncio.sleep(0.2)

    def cancel_jobs(self, active_jobs: list[SubmittedJobInfo]) -> None:
        """By name, since that list lacks the jobs that are being submitted or checked."""
        self._job_submission_executor.shutdown(cancel_futures=True)
        try:
            slurm.cancel(f"--name={self.run_uuid}", self._submitted_job_clusters)
        except slurm.NoAnswer as error:
            self._notify(f"Jobs may be left: run `scancel --name={self.run_uuid}`. {error}")

    def _statuses(self, jobs: list[SubmittedJobInfo]) -> dict[str, slurm.Status]:
        """From the controller, else from accounting, else from the job's own receipt."""
        clusters = self._submitted_job_clusters
        try:
            known = slurm.queued(self.run_uuid, clusters)
        except slurm.NoAnswer as error:
            if str(error) != self._silence:
                self._notify(f"Waiting for SLURM to answer. {error}")
            self._silence = str(error)
            return {}
        self._silence = ""
        by_number = {str(info.external_jobid): info.job for info in jobs}
        if forgotten := by_number.keys() - known.keys():
            known |= slurm.accounted(forgotten, clusters)
        now = time.monotonic()
        self._missed_since = {x: self._missed_since.get(x, now) for x in by_number.keys() - known}
        for number, since in self._missed_since.items():
            if self._receipt(by_number[number]).exists():
                known[number] = slurm.Status(slurm.COMPLETED)
            elif now - since > self.workflow.execution_settings.latency_wait:
                known[number] = slurm.Status(slurm.VANISHED, "unknown to squeue and sacct")
        return known

    def _receipt(self, job: Any) -> Path:
        """The file that a job makes last of all."""
        return Path(self.tmpdir, f"{job.jobid}-{job.attempt}.finished")

    def _withdraw(self, info: SubmittedJobInfo) -> bool:
        try:
            slurm.cancel(str(info.external_jobid), self._submitted_job_clusters)
        except slurm.NoAnswer:
            return False
        return True

    # Failing

    def _report_end(self, info: SubmittedJobInfo, status: slurm.Status) -> None:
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
        job: Any = info.job
        if not final and job.attempt <= job.restart_times:
            summary = " ".join(message.splitlines()[: 1 if info.external_jobid else 2])
            self._notify(f"{summary} Trying again, with twice the memory and time.")
        job.log_error(message)
        if final:
            job.attempt = job.restart_times + 1
        self.workflow.scheduler.error_callback(job)

    def _notify(self, message: str) -> None:
        self.logger.warning(NOTICE + " ".join(message.split()))


def _slurm_log(info: SubmittedJobInfo) -> Path:
    return (info.aux or {})["slurm_logfile"]


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
