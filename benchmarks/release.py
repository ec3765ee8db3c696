"""This code beside earlier releases: python -m benchmarks.release [run] [grid] [compare] [short]

`run` sets the default run beside release 0.2.0, and `compare` and `short` set those commands beside
0.1.0. A release is taken from git, and runs with the same interpreter and libraries, on 2 cores.
`grid` sets the full grid beside the paper's own scenarios. It takes some minutes, and runs only if
it is named. The exit status is 1 if a target is missed.
"""

import argparse
import compileall
import io
import json
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks import Cost, carp_cost

RELEASES = {"0.1.0": "58b94d8", "0.2.0": "0c7b30c"}
ROOT = Path(__file__).resolve().parents[1]
TABLES = {
    "aic": ["scenario", "model"],
    "contrasts": ["scenario", "model", "minus"],
    "efficiency": ["scenario", "parameter"],
    "performance": ["scenario", "model", "parameter"],
}


class Row(NamedTuple):
    """A figure that should be at most its `limit`."""

    measure: str
    release: float | None
    now: float
    limit: float  # on now / release, where there is a figure for the release

    @property
    def figure(self) -> float:
        return self.now if self.release is None else self.now / self.release

    def __str__(self) -> str:
        release, ratio = (
            ("", "") if self.release is None else (f"{self.release:.3g}", f"{self.figure:.2f}")
        )
        met = "yes" if self.figure <= self.limit else "NO"
        return (
            f"| {self.measure} | {release} | {self.now:.3g} | {ratio} | {self.limit:.3g} | {met} |"
        )


def checked_out(version: str, scratch: Path) -> Path:
    commit, folder = RELEASES[version], scratch / version
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"This needs a clone that holds commit {commit}: git fetch --unshallow")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    for source in (folder, ROOT):
        for package in ("carp", "scripts"):
            compileall.compile_dir(source / package, quiet=1)
    return folder


def reproduce(folder: Path, source: Path, *options: object) -> Cost:
    return carp_cost(["reproduce", "--cores", 2, "--out", folder, *options], source)


def run(release: Path, scratch: Path) -> Iterator[Row]:
    old, new = reproduce(scratch / "old", release), reproduce(scratch / "new", ROOT)
    yield Row("The default run, CPU (s)", old.cpu, new.cpu, 1 / 1.3)
    yield Row("The same, on the clock (s)", old.clock, new.clock, 1)
    yield Row("Largest process (MB)", None, new.megabytes, 400)
    moves = []
    for name, keys in TABLES.items():
        before, after = (
            pd.read_csv(scratch / x / f"tables/{name}.csv", index_col=keys) for x in ("old", "new")
        )
        for error in before.filter(like="_mc_se"):
            column = error.removesuffix("_mc_se")
            moves.append(
                ((after.loc[before.index, column] - before[column]) / before[error]).abs().max()
            )
    yield Row("Largest move in a table (Monte Carlo errors)", None, max(moves), 0.01)


def grid(scratch: Path) -> Iterator[Row]:
    """Each run stops at the summary tables, so that the report does not flatter the ratio."""
    (config := scratch / "paper_only.yaml").write_text("extras: false\n")
    options = "--config", config, "--", "tables/aic.csv"
    paper = reproduce(scratch / "paper", ROOT, *options)
    full = reproduce(scratch / "full", ROOT, "--full-grid", *options)
    yield Row("The full grid, beside the paper's own fits, CPU (s)", paper.cpu, full.cpu, 12)
    yield Row("Largest process (MB)", None, full.megabytes, 500)


def compare(first: Path, second: Path, log: Path) -> Iterator[Row]:
    """`compare` on a long log, beside releases 0.1.0 and 0.2.0."""
    command = ["compare", log, "--unit", "node", "--json"]
    old, new = (carp_cost([*command, "--cores", 1], source) for source in (second, ROOT))
    yield Row(f"`compare` on {log.name} beside 0.2.0, CPU (s)", old.cpu, new.cpu, 1)
    old, new = carp_cost(command, first), carp_cost([*command, "--cores", 2], ROOT)
    yield Row("The same beside 0.1.0, on the clock (s)", old.clock, new.clock, 1 / 4)
    before, after = (
        {(x["copula"], *x["marginals"]): x["aic"] for x in json.loads(cost.output)["models"]}
        for cost in (old, new)
    )
    rises = [(after[model] or float("inf")) - aic for model, aic in before.items() if aic]
    yield Row(
        f"Largest rise in AIC, of {len(before)} models (now {len(after)})", None, max(rises), 1e-3
    )


def short(release: Path, scratch: Path, logs: int = 5) -> Iterator[Row]:
    """Simulated logs, start-up included. The two take turns, so that load slows them alike."""
    for command, events in (("fit", 1000), ("compare", 60)):
        old = new = 0.0
        for seed in range(logs):
            log = scratch / f"{events}-{seed}.csv"
            carp_cost(["simulate", "--events", events, "--seed", seed, "--out", log], release)
            old += carp_cost([command, log], release).clock / logs
            new += carp_cost([command, log], ROOT).clock / logs
        yield Row(f"`{command}` on {events:,} events, mean of {logs} logs (s)", old, new, 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["run", "compare", "short"])
    parser.add_argument(
        "--log",
        type=Path,
        default=ROOT.parent / "shared/data/lanl_system2.csv",
        help="The long log to compare models on, with a column `node`.",
    )
    options, missed = parser.parse_args(), False
    if "compare" in options.parts and not options.log.exists():
        print(f"`compare` on a long log is left out, as there is no {options.log}. See --log.\n")
        options.parts.remove("compare")
    print("| Measure | Baseline | Now | Ratio | At most | Met |\n|---|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        first, second = (checked_out(version, scratch) for version in RELEASES)
        parts = {
            "run": run(second, scratch),
            "grid": grid(scratch),
            "compare": compare(first, second, options.log.resolve()),
            "short": short(first, scratch),
        }
        for part in options.parts:
            for row in parts[part]:
                print(row, flush=True)
                missed |= not row.figure <= row.limit
    raise SystemExit(missed)


if __name__ == "__main__":
    main()
