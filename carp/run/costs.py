"""What a fit job needs. The constants follow the CPU times that fit jobs log."""

import math

from carp.study.scenarios import EVENTS_AT_ONCE, Batch

SECONDS_TO_START = 0.35
SECONDS_A_FIT = 3e-4
SECONDS_AN_EVENT_FITTED = 1.3e-6
SECONDS_A_STEP = 1.5e-4  # one event simulated in all the replicates that are stepped together
SLOWER = 5  # allowance for a node that is slower or busier than the benchmark's

MB_TO_START = 500  # on a cluster, Snakemake runs beside the job
MB_AN_EVENT = 4e-4
MB_A_ROW = 4e-3


def seconds(batch: Batch) -> float:
    """The expected CPU time."""
    n, replicates = batch.scenario.n, len(batch.replicates)
    fitting = replicates * len(batch.models) * (SECONDS_A_FIT + n * SECONDS_AN_EVENT_FITTED)
    stepping = math.ceil(replicates * n / EVENTS_AT_ONCE) * n * SECONDS_A_STEP
    return SECONDS_TO_START + fitting + stepping


def minutes(batch: Batch, attempt: int) -> int:
    """The time to ask a scheduler for."""
    return math.ceil(4 + SLOWER * seconds(batch) / 60) * 2 ** (attempt - 1)


def memory_mb(batch: Batch, attempt: int) -> int:
    """The memory to ask a scheduler for."""
    replicates = len(batch.replicates)
    events = min(replicates * batch.scenario.n, EVENTS_AT_ONCE)
    need = MB_TO_START + MB_AN_EVENT * events + MB_A_ROW * replicates * len(batch.models)
    return math.ceil(need) * 2 ** (attempt - 1)
