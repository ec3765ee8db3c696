"""How many logs the check simulates. Plain Python, so that the Snakefile parses fast."""

FEWEST_LOGS = 10
LOGS_IN_A_JOB = 500


def log_count(replicates: int) -> int:
    """The number of eruption logs to simulate: half the study's replicates, and at least 10."""
    return max(replicates // 2, FEWEST_LOGS)


def batch_paths(replicates: int) -> list[str]:
    """The result files of the geyser check, one for each batch of simulated eruption logs.

    Each is named by the numbers of its first and last log.
    """
    count = log_count(replicates)
    return [
        f"geyser/check/{first}-{min(first + LOGS_IN_A_JOB - 1, count)}.csv"
        for first in range(1, count + 1, LOGS_IN_A_JOB)
    ]
