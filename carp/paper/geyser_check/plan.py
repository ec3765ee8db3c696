"""How many logs the check simulates. Plain Python, so that the Snakefile parses fast."""

FEWEST_LOGS = 10
LOGS_IN_A_JOB = 500


def log_count(replicates: int) -> int:
    """One log for every two replicates of the study, which makes 500 at the paper's 1000."""
    return max(replicates // 2, FEWEST_LOGS)


def batch_paths(replicates: int) -> list[str]:
    """The file of each fit job, named by its first and last log."""
    count = log_count(replicates)
    return [
        f"geyser/check/{first}-{min(first + LOGS_IN_A_JOB - 1, count)}.csv"
        for first in range(1, count + 1, LOGS_IN_A_JOB)
    ]
