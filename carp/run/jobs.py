"""Which batches share a fit job, and what time and memory such a job needs.

Starting Python and importing SciPy takes as long as a small batch does, so small batches share a
job. The constants follow the CPU times that fit jobs write to their logs.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable

from carp.study.scenarios import EVENTS_AT_ONCE, Batch, Scenario

SECONDS_TO_START = 0.3
SECONDS_A_FIT = 2e-4
SECONDS_AN_EVENT_FITTED = 0.9e-6
SECONDS_A_STEP = 1.5e-4  # one event simulated in all the replicates that are stepped together
SLOWER = 5  # allowance for a node that is slower or busier than the benchmark's

SHARED_SECONDS = 10  # the most that a shared job takes, so that a laptop's cores all have work
SHORT_SECONDS = 30  # a cluster runs jobs that take less than this in groups
GROUP = "fits"  # workflow/profiles/slurm/config.yaml gives the size of such a group

MB_TO_START = 500  # on a cluster, Snakemake runs beside the job
MB_AN_EVENT = 4e-4
MB_A_ROW = 4e-3

Job = tuple[Batch, ...]  # the same replicates of one or more scenarios


def fit_jobs(batches: Iterable[Batch]) -> list[Job]:
    """Group the simulation study's batches of replicates into jobs, so that small ones share one.

    Snakemake reruns a job as a whole. So only related scenarios share one, since a change to the
    config usually affects all of them or none. They share in the same way for all their batches.
    """
    open_jobs: dict[str, list[Batch]] = {}  # for each family, the first batches of its latest job
    leader: dict[Scenario, Scenario] = {}  # the first scenario of the job that each belongs to
    jobs: dict[tuple[Scenario, int], list[Batch]] = {}
    for batch in batches:
        if batch.scenario not in leader:
            sharing = open_jobs.setdefault(_family(batch.scenario), [])
            if seconds((*sharing, batch)) > SHARED_SECONDS:
                sharing.clear()
            sharing.append(batch)
            leader[batch.scenario] = sharing[0].scenario
        jobs.setdefault((leader[batch.scenario], batch.first), []).append(batch)
    return [tuple(job) for job in jobs.values()]


def shared_rules(jobs: Iterable[Job]) -> dict[str, list[str]]:
    """Name a Snakemake rule for each set of scenarios that are fitted in the same jobs.

    The result maps each rule's name to the names of its scenarios.
    """
    rules, count = {}, Counter[str]()
    for job in jobs:
        if len(job) > 1 and job[0].first == 1:
            family = re.sub(r"\W", "_", _family(job[0].scenario))
            count[family] += 1
            rules[f"fit_{family}_{count[family]}"] = [batch.scenario.name for batch in job]
    return rules


def _family(scenario: Scenario) -> str:
    """A label that related scenarios have in common, so that they may share a job.

    Extra scenarios are related by their purpose, and the others by their n, tau and sigma.
    """
    return scenario.purpose or f"n{scenario.n}-tau{scenario.tau:g}-sigma{scenario.sigma:g}"


def seconds(job: Job) -> float:
    """The CPU time that a fit job is expected to take."""
    total = SECONDS_TO_START
    for batch in job:
        n, replicates = batch.scenario.n, len(batch.replicates)
        total += replicates * len(batch.models) * (SECONDS_A_FIT + n * SECONDS_AN_EVENT_FITTED)
        total += math.ceil(replicates * n / EVENTS_AT_ONCE) * n * SECONDS_A_STEP
    return total


def group(job: Job) -> str | None:
    """The Snakemake group in which a short job is sent to a cluster, or None for a long job."""
    return GROUP if seconds(job) < SHORT_SECONDS else None


def minutes(job: Job, attempt: int) -> int:
    """The minutes to ask a cluster's scheduler for, which double with each retry of the job."""
    to_start = 1 if group(job) else 4
    return math.ceil(to_start + SLOWER * seconds(job) / 60) * 2 ** (attempt - 1)


def memory_mb(job: Job, attempt: int) -> int:
    """The megabytes to ask a cluster's scheduler for, which double with each retry of the job."""
    return math.ceil(MB_TO_START + max(map(_megabytes, job))) * 2 ** (attempt - 1)


def _megabytes(batch: Batch) -> float:
    """The megabytes of memory that fitting one batch of replicates is expected to add."""
    replicates = len(batch.replicates)
    events = min(replicates * batch.scenario.n, EVENTS_AT_ONCE)
    return MB_AN_EVENT * events + MB_A_ROW * replicates * len(batch.models)
