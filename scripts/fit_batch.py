"""Simulate the same replicates of one or more scenarios, and fit each model to each data set."""

import time
from pathlib import Path
from typing import Any

from carp.run.script import run
from carp.study.batches import write_batch
from carp.study.replicates import run_replicates
from carp.study.scenarios import Scenario


def main(scenarios: dict[str, Any], seed: int, first: int, last: int, rows: list[Path]) -> None:
    """`scenarios` holds the `fields` and the `models` of each scenario, by its name."""
    for path in rows:
        started, name = time.process_time(), path.parent.name
        scenario, models = Scenario.of(scenarios[name]["fields"]), scenarios[name]["models"]
        records = list(run_replicates(scenario, models, seed, range(first, last + 1)))
        seconds = time.process_time() - started
        write_batch(path, records, seed)
        failed = sum("failure" in record for record in records)
        print(f"{len(records)} fits, {failed} failed, {seconds:.3f} CPU seconds, in {name}")


if __name__ == "__main__":
    run(main)
