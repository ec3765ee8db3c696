"""How planning and aggregation grow with the study: python -m benchmarks.workflow"""

import tempfile
from pathlib import Path

from benchmarks import Cost, carp_cost, python_cost
from carp.run.config import settings
from carp.study.batches import write_batch
from carp.study.replicates import run_replicates
from carp.study.scenarios import Study

SUMMARISE = (
    "import sys; from pathlib import Path; from carp.run.config import settings;"
    "from carp.study.measures import summarise; from carp.study.scenarios import Study;"
    "config = {'replicates': int(sys.argv[2]), 'extras': False};"
    "summarise(Path(sys.argv[1]), Study(settings(config)))"
)


def dry_run(folder: Path, jobs: int) -> Cost:
    replicates = round(jobs / len(Study(settings({"extras": False})).models))
    config = folder / "config.yaml"
    config.write_text(f"replicates: {replicates}\nbatch_size: 1\nextras: false\n")
    return carp_cost(["reproduce", "--cores", 1, "--config", config, "--out", folder, "--", "-n"])


def aggregation(folder: Path, replicates: int) -> Cost:
    """On files of full size. Their rows repeat a few real fits, which costs the same to read."""
    study = Study(settings({"replicates": replicates, "extras": False}))
    for scenario, models in study.models.items():
        real = list(run_replicates(scenario, models, study.seed, range(1, 3)))
        for batch in study.batches(scenario):
            rows = (
                real[number % 2 * len(models) + k] | {"replicate": number}
                for number in batch.replicates
                for k in range(len(models))
            )
            write_batch(folder / batch.path, rows, study.seed)
    return python_cost(["-c", SUMMARISE, folder, replicates])


def main() -> None:
    print("| Step | Size | CPU (s) | Memory (MB) | CPU ratio |\n|---|--:|--:|--:|--:|")
    for name, step in (("Dry run, by jobs", dry_run), ("Aggregation, by replicates", aggregation)):
        first = None
        for size in (1_000, 10_000):
            with tempfile.TemporaryDirectory() as scratch:
                _, seconds, megabytes, _ = step(Path(scratch), size)
            first = first or seconds
            print(
                f"| {name} | {size:,} | {seconds:.1f} | {megabytes:.0f} | {seconds / first:.1f} |"
            )


if __name__ == "__main__":
    main()
