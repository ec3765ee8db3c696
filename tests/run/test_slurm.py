"""What follows from each thing that SLURM can say. tests/workflow/slurm has the real SLURM."""

import pytest

from carp.run.config import settings
from carp.run.progress import Tracker
from carp.run.slurm import Status, may_pass, would_fail_again
from carp.study.scenarios import Study

TRACEBACK = "Traceback (most recent call last):\n  ...\n"


@pytest.mark.parametrize(
    "words",
    [
        *("CANCELLED by 0", "CANCELLED+", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL", "PREEMPTED"),
        *("BOOT_FAIL", "DEADLINE", "FAILED"),
    ],
)
def test_every_mishap_is_an_end_and_worth_another_try(words):
    assert Status(words).ended
    assert not would_fail_again(Status(words), "")


@pytest.mark.parametrize(
    ("words", "reason", "stuck", "hopeless"),
    [
        ("COMPLETING", "None", False, False),
        ("SUSPENDED", "None", False, False),
        ("REQUEUED", "None", False, False),
        ("PENDING", "Priority", False, False),
        ("REVOKED", "None", False, False),
        ("PENDING", "JobHeldUser", False, False),
        ("PENDING", "InvalidQOS", False, False),
        ("PENDING", "PartitionConfig", False, False),
        ("PENDING", "QOSMaxJobsPerUserLimit", False, False),
        ("PENDING", "ReqNodeNotAvail, Reserved for maintenance", False, False),
        ("PENDING", "launch failed requeued held", True, False),
        ("PENDING", "QOSMaxWallDurationPerJobLimit", True, True),
        ("PENDING", "AssocMaxMemPerJob", True, True),
    ],
)
def test_a_queued_job_is_awaited_unless_it_will_never_leave(words, reason, stuck, hopeless):
    status = Status(words, reason)
    assert (status.ended, status.stuck, status.hopeless) == (False, stuck, hopeless)


@pytest.mark.parametrize(
    ("log", "again"),
    [
        ("Bad input: no such column", True),
        (TRACEBACK + "ZeroDivisionError: division by zero", True),
        (TRACEBACK + "numpy._core._exceptions._ArrayMemoryError: Unable to allocate", False),
        ("[Errno 116] Stale file handle", False),
    ],
)
def test_a_failed_job_is_judged_by_its_log(log, again):
    assert would_fail_again(Status("FAILED"), log) == again


def test_only_a_controller_out_of_reach_is_asked_again():
    assert may_pass("Batch job submission failed: Socket timed out on send/recv operation")
    assert not may_pass("Requested node configuration is not available")


def test_the_failure_shown_is_the_one_that_stopped_the_run_in_any_executors_words(tmp_path):
    tracker = Tracker(tmp_path, Study(settings()).batches())
    for job, words in ((1, "refused:\nqueue is closed"), (2, "preempted")):
        block = f"Error in rule fit_batch:\n    message: {words}\n    jobid: {job}\n    log: a.log"
        for line in block.splitlines():
            tracker.read(line)
    tracker.read("Trying to restart job 2.")
    assert tracker.failure() == ("The step fit_batch failed.\nrefused:\nqueue is closed", False)
