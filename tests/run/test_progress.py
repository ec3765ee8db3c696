import os

from snakemake.logging import DefaultFormatter

from carp.run.config import settings
from carp.run.progress import Tracker
from carp.study.scenarios import Study


def group_error(message, ids):
    jobs = [{"rule_name": "fit_x", "jobid": i, "output": ["o"], "log": [f"{i}.log"]} for i in ids]
    event = {"msg": message, "aux_logs": [], "job_error_info": jobs}
    return DefaultFormatter(quiet=set()).format_group_error(event).splitlines()


def test_a_failed_group_shows_the_log_of_the_job_that_ran_last(tmp_path):
    for job, text in ((4, "200 fits, 0 failed"), (3, "MemoryError")):
        (tmp_path / f"{job}.log").write_text(text)
        os.utime(tmp_path / f"{job}.log", (0, 10 - job))
    tracker = Tracker(tmp_path, Study(settings()).batches())
    tried_again = ["[Mon] Group job fits", "    rule fit_x:", "        jobid: 1"]
    for line in [*group_error("preempted", [1, 2]), *group_error("OOM", [4, 3, 5]), *tried_again]:
        tracker.read(line)
    expected = f"The step fit_batch failed.\nMemoryError\nOOM\nIts log: {tmp_path / '3.log'}"
    assert tracker.failure() == (expected, False)
