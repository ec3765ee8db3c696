from carp.run import jobs
from carp.run.config import settings
from carp.study.scenarios import Study


def planned(**config):
    return jobs.fit_jobs(Study(settings(config)).batches())


def test_requests_grow_with_the_job_and_with_each_attempt():
    def job(n, size):
        return planned(grid={"n": [n]}, replicates=size, batch_size=size)[0]

    small, long, large = job(200, 100), job(2000, 100), job(2000, 50_000)
    assert jobs.memory_mb(small, 1) < jobs.memory_mb(long, 1) < jobs.memory_mb(large, 1)
    assert jobs.minutes(small, 1) < jobs.minutes(large, 1) < jobs.minutes(large, 2)
    assert jobs.memory_mb(small, 2) > jobs.memory_mb(small, 1)


def test_every_batch_is_in_one_job_with_the_same_replicates_of_other_scenarios():
    config = {"replicates": 2500, "grid": {"cross": True}}
    found = planned(**config)
    paths = [batch.path for job in found for batch in job]
    assert sorted(paths) == sorted(batch.path for batch in Study(settings(config)).batches())
    assert all(len({batch.replicates for batch in job}) == 1 for job in found)
    rules = jobs.shared_rules(found).values()
    assert all([x.scenario.name for x in job] in rules for job in found if len(job) > 1)


def test_small_batches_share_a_job_and_large_ones_do_not():
    assert sum(map(len, planned())) == 55 and len(planned()) < 25
    large = planned(grid={"n": [100_000]})
    assert [len(job) for job in large] == [1, 1] and not any(map(jobs.group, large))


def test_a_changed_level_changes_only_the_job_of_its_own_scenarios():
    grid = settings()["grid"] | {"n": [300, 500, 1000, 2000]}
    (new,) = set(planned(grid=grid)) - set(planned())
    assert [batch.scenario.n for batch in new] == [300, 300]
