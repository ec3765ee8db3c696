"""Time and peak memory of reading and fitting ever longer logs: python -m benchmarks.scaling

Each log is a simulated CSV file of timestamps, types and durations, in units of 1,000 events. Each
is measured in a process of its own, after a small log has loaded every library. Time is CPU time,
and memory is the rise in the peak resident size. A growth of 1 is linear: it is the cost of an
event, relative to that cost in the row above.
"""

import argparse
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import carp
from benchmarks import peak_megabytes

UNIT_EVENTS = 1000


def write_log(path: Path, n_events: int) -> None:
    # Imported here, since a process starts with the peak memory of the one that made it.
    import numpy as np
    import pandas as pd

    from carp.analysis.log.examples import simulate_example

    units, rng = max(1, n_events // UNIT_EVENTS), np.random.default_rng(0)
    frame = simulate_example(n_events, n_units=units, rng=rng).to_frame()
    frame["time"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(frame["time"], "h").dt.round("s")
    frame.rename(columns={"duration": "duration (hours)"}).to_csv(path, index=False)


def measure(small: Path, log: Path, copula: carp.CopulaName) -> tuple[float, float, float]:
    """Return the CPU seconds to read a log, those to fit it, and the megabytes for both."""
    carp.fit(carp.read_events(small), copula=copula)
    resting, started = own_peak(), time.process_time()
    events = carp.read_events(log)
    read = time.process_time()
    if not carp.fit(events, copula=copula).converged:
        raise SystemExit(f"The fit to {len(events):,} events did not converge.")
    return read - started, time.process_time() - read, own_peak() - resting


def own_peak() -> float:
    return peak_megabytes(resource.getrusage(resource.RUSAGE_SELF))


def in_new_process(work: Callable[..., Any], *arguments: object) -> Any:
    """Call `work` in a fresh process, whose peak memory is then its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10**4, 10**5, 10**6])
    parser.add_argument("--copula", default="gaussian")
    options = parser.parse_args()
    print("| Events | Read (s) | Growth | Fit (s) | Growth | Memory (MB) | Growth |")
    print("|--:|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        small, log = Path(folder, "small.csv"), Path(folder, "log.csv")
        in_new_process(write_log, small, UNIT_EVENTS)
        earlier = [0.0] * 3
        for size in options.sizes:
            in_new_process(write_log, log, size)
            costs = in_new_process(measure, small, log, options.copula)
            cells = (
                f"{cost:.2f} | " + (f"{cost / size / each:.2f}" if each else "")
                for cost, each in zip(costs, earlier, strict=True)
            )
            print(f"| {size:,} | {' | '.join(cells)} |", flush=True)
            earlier = [cost / size for cost in costs]


if __name__ == "__main__":
    main()
