"""Whatever stops a run, the same command finishes it with the same tables."""

import resource
import signal
from contextlib import suppress
from pathlib import Path

import pytest

pytestmark = pytest.mark.xdist_group("faults")
SUMMARIES = ("--cores", 1, "--", "tables/aic.csv")


def assert_finishes_alike(project, finished, *words):
    # A batch is finished once Snakemake has recorded it, which the newest may just have missed.
    done = dict(sorted(project.batches().items(), key=lambda batch: batch[1])[:-1])
    assert done
    output = project.reproduce(*words)
    assert done.items() <= project.batches().items()
    assert project.tables()
    assert project.tables().items() <= finished.tables().items()
    assert not list(project.out.rglob(".partial-*"))
    return output


@pytest.mark.slow
def test_after_sigkill_the_whole_run_is_as_if_undisturbed(project, finished):
    process = project.start(*project.words("--cores", 1))
    project.wait_for(process, lambda: len(project.batches()) >= 3)
    process.kill()
    process.communicate()
    assert "Cleared the lock" in assert_finishes_alike(project, finished)
    for name in ("audit.csv", "report.html", "report.tex"):
        assert (project.out / name).read_bytes() == (finished.out / name).read_bytes()


def test_ctrl_c(project, finished):
    process = project.start(*project.words(*SUMMARIES))
    project.wait_for(process, lambda: len(project.batches()) >= 2)
    process.send_signal(signal.SIGINT)
    assert "Interrupted" in process.communicate()[0]
    assert process.returncode == 130
    assert_finishes_alike(project, finished, *SUMMARIES)


def test_a_second_run_in_the_same_folder_is_refused(project):
    project.env["OMP_NUM_THREADS"] = "2"
    project.configure(replicates=5000, batch_size=5000)
    first = project.start(*project.words(*SUMMARIES))
    try:
        project.wait_for(first, lambda: (project.out / "logs").exists())
        assert "Another run is working in" in project.reproduce(status=2)
    finally:
        first.kill()
        first.communicate()


@pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="needs Linux's /proc")
def test_a_fit_job_uses_the_one_thread_that_it_asks_for(project):
    def threads():
        for job in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                ours = (job / "cwd").resolve() == project.out
                fits = ours and b"\0scripts.fit_batch\0" in (job / "cmdline").read_bytes()
                if fits and "_flapack" in (job / "maps").read_text():
                    return len(list((job / "task").iterdir()))
        return 0

    project.env["OMP_NUM_THREADS"] = "2"
    project.configure(replicates=5000, batch_size=5000)
    process = project.start(*project.words("--cores", 2, "--", "tables/aic.csv"))
    try:
        assert project.wait_for(process, threads) == 1
    finally:
        process.kill()
        process.communicate()


@pytest.mark.slow
def test_a_write_that_fails_half_way_leaves_no_batch(project):
    """A limit on the size of files stands in for a full disk."""

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    project.configure(replicates=100, batch_size=100, grid={"n": [100], "generators": ["mln"]})
    output = project.reproduce(*SUMMARIES, status=1, preexec_fn=limit)
    assert "File too large" in output and "logs/fit_batch" in output
    assert not list(project.out.glob("replicates/*/*"))
    project.reproduce(*SUMMARIES)
    assert len(project.batches()) == 1


def test_a_damaged_batch_is_named_and_deleting_it_mends_the_run(finished, tmp_path):
    mine = finished.copy(tmp_path)
    batch = min(mine.batches())
    batch.write_bytes(batch.read_bytes()[:-30])
    assert str(batch) in mine.reproduce(*SUMMARIES, status=2)
    batch.unlink()
    assert_finishes_alike(mine, finished, *SUMMARIES)
