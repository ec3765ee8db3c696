import os

from carp.run.config import settings
from carp.run.progress import Tracker
from carp.study.scenarios import Study


def group_error(message, ids):
    """A failed group as Snakemake prints it, with an indented block for each of its jobs."""
    for job in ids:
        yield "    Error in rule fit_x:"
        yield from (
            f"        {x}" for x in (f"message: {message}", f"jobid: {job}", f"log: {job}.log")
        )


def test_a_failed_group_shows_the_log_of_the_job_that_wrote_last(tmp_path):
    for time, (job, text) in enumerate([(4, "200 fits"), (3, "MemoryError"), (5, "")], start=1):
        (tmp_path / f"{job}.log").write_text(text)
        os.utime(tmp_path / f"{job}.log", (0, time))
    tracker = Tracker(tmp_path, Study(settings()).batches())
    tried_again = ["[Mon] Group job fits", "    rule fit_x:", "        jobid: 1"]
    for line in [*group_error("preempted", [1]), *group_error("OOM", [4, 3, 5]), *tried_again]:
        tracker.read(line)
    assert "1" not in tracker.failures
    expected = f"The step fit_x failed.\nMemoryError\nOOM\nIts log: {tmp_path / '3.log'}"
    assert tracker.failure() == (expected, False)
