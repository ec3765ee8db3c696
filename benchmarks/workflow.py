"""How planning and aggregation grow with the study: python -m benchmarks.workflow"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import peak_megabytes
from carp.run.config import settings
from carp.study.batches import write_batch
from carp.study.replicates import run_replicates
from carp.study.scenarios import Study

CARP = [sys.executable, "-m", "carp", "reproduce", "--cores", "1"]
SUMMARISE = (
    "import sys; from pathlib import Path; from carp.run.config import settings;"
    "from carp.study.measures import summarise; from carp.study.scenarios import Study;"
    "summarise(Path(sys.argv[1]), Study(settings({'replicates': int(sys.argv[2])})))"
)


def measured(command: list[str]) -> tuple[float, float]:
    """The CPU seconds and peak megabytes of a command and its children."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime, peak_megabytes(usage)


def dry_run(folder: Path, jobs: int) -> tuple[float, float]:
    replicates = round(jobs / len(Study(settings()).models))
    config = folder / "config.yaml"
    config.write_text(f"replicates: {replicates}\nbatch_size: 1\n")
    return measured([*CARP, "--config", str(config), "--out", str(folder), "--", "--dry-run"])


def aggregation(folder: Path, replicates: int) -> tuple[float, float]:
    """On files of full size. Their rows repeat a few real fits, which costs the same to read."""
    study = Study(settings({"replicates": replicates}))
    for scenario, models in study.models.items():
        real = list(run_replicates(scenario, models, study.seed, range(1, 3)))
        for batch in study.batches(scenario):
            rows = (
                real[number % 2 * len(models) + k] | {"replicate": number}
                for number in batch.replicates
                for k in range(len(models))
            )
            write_batch(folder / batch.path, rows, study.seed)
    return measured([sys.executable, "-c", SUMMARISE, str(folder), str(replicates)])


def main() -> None:
    print("| Step | Size | CPU (s) | Memory (MB) | CPU ratio |\n|---|--:|--:|--:|--:|")
    for name, step in (("Dry run, by jobs", dry_run), ("Aggregation, by replicates", aggregation)):
        first = None
        for size in (1_000, 10_000):
            with tempfile.TemporaryDirectory() as scratch:
                seconds, megabytes = step(Path(scratch), size)
            first = first or seconds
            print(
                f"| {name} | {size:,} | {seconds:.1f} | {megabytes:.0f} | {seconds / first:.1f} |"
            )


if __name__ == "__main__":
    main()
