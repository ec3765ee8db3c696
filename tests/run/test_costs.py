from carp.run import costs
from carp.run.config import settings
from carp.study.scenarios import Study


def test_requests_grow_with_the_job_and_with_each_attempt():
    def batch(n, size):
        return next(
            Study(settings({"grid": {"n": [n]}, "replicates": size, "batch_size": size})).batches()
        )

    small, long, large = batch(200, 100), batch(2000, 100), batch(2000, 50_000)
    assert costs.memory_mb(small, 1) < costs.memory_mb(long, 1) < costs.memory_mb(large, 1)
    assert costs.minutes(small, 1) < costs.minutes(large, 1) < costs.minutes(large, 2)
    assert costs.memory_mb(small, 2) > costs.memory_mb(small, 1)
