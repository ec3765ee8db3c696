"""Simulate a batch of one scenario's replicates and fit each model to each."""

import time
from pathlib import Path
from typing import Any

from carp.run.script import run
from carp.study.batches import write_batch
from carp.study.replicates import run_replicates
from carp.study.scenarios import Scenario


def main(
    scenario: dict[str, Any], models: list[str], seed: int, first: int, last: int, rows: Path
) -> None:
    started = time.process_time()
    records = list(run_replicates(Scenario.of(scenario), models, seed, range(first, last + 1)))
    seconds = time.process_time() - started
    write_batch(rows, records, seed)
    failed = sum("failure" in record for record in records)
    print(f"{len(records)} fits, {failed} failed, {seconds:.3f} CPU seconds simulating and fitting")


if __name__ == "__main__":
    run(main)
