"""Time of reading follow-up tables of ever more units: python -m benchmarks.reading

Each table is a simulated CSV file with four rows for each unit. "Told" names every role, and
"found" leaves them to the reader, under names that mean nothing to it. Time is CPU time. A growth
of 1 is linear: it is the cost of a row, relative to that cost in the row above.
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import carp

ROWS = 4
TOLD = {"unit": "a", "start_column": "b", "time_column": "c", "type_column": "d", "censored": "0"}


def write_fleet(path: Path, units: int) -> None:
    rng = np.random.default_rng(0)
    stop = rng.lognormal(1, 0.3, (units, ROWS)).cumsum(axis=1).round(5)
    table = {
        "a": np.repeat([f"U{number}" for number in range(units)], ROWS),
        "b": np.c_[np.zeros(units), stop[:, :-1]].ravel(),
        "c": stop.ravel(),
        "d": np.c_[rng.integers(1, 3, (units, ROWS - 1)), np.zeros(units, int)].ravel(),
        "e": np.repeat(rng.choice(["coated", "bare"], units), ROWS),
    }
    pd.DataFrame(table).to_csv(path, index=False)


def seconds_to_read(path: Path, units: int, options: dict[str, Any]) -> float:
    started = time.process_time()
    log = carp.read_events(path, **options)
    if (len(log.units), len(log)) != (units, units * (ROWS - 1)):
        raise SystemExit(f"The table of {units:,} units was misread as {log}.")
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, nargs="+", default=[10**3, 10**4, 10**5])
    sizes = parser.parse_args().units
    print("| Units | Told (s) | Growth | Found (s) | Growth |")
    print("|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path, earlier = Path(folder, "fleet.csv"), [0.0, 0.0]
        write_fleet(path, 50)
        seconds_to_read(path, 50, {})  # loads every library
        for units in sizes:
            write_fleet(path, units)
            costs = [seconds_to_read(path, units, options) for options in (TOLD, {})]
            cells = (
                f"{cost:.2f} | " + (f"{cost / units / each:.2f}" if each else "")
                for cost, each in zip(costs, earlier, strict=True)
            )
            print(f"| {units:,} | {' | '.join(cells)} |", flush=True)
            earlier = [cost / units for cost in costs]


if __name__ == "__main__":
    main()
