"""A Gaussian fit of ever more types, beside that of two: python -m benchmarks.many_types

The logs are simulated, with a duration for each type that enters every gap. The time is that of
`carp.fit`, in CPU. Growth is the cost of an event relative to that in a log a quarter as long.
"""

import argparse

import numpy as np

import carp
from benchmarks import cpu_seconds
from carp.analysis.log.examples import simulate_example


def seconds(types: int, events: int) -> float:
    """The CPU time of fitting a simulated log with this many types and events."""
    log = simulate_example(events, types="ABCDEF"[:types], rng=np.random.default_rng(types))

    def work() -> None:
        if not carp.fit(log).converged:
            raise SystemExit(f"The fit of {types} types did not converge.")

    return cpu_seconds(work, repeats=7 if types < 4 else 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=5000)
    events, two = parser.parse_args().events, None
    print("| Types | Fit (s) | Ratio to two types | Growth |\n|--:|--:|--:|--:|")
    for types in range(2, 7):
        shorter, cost = seconds(types, events // 4), seconds(types, events)
        two = two or cost
        print(f"| {types} | {cost:.3g} | {cost / two:.0f} | {cost / shorter / 4:.2f} |", flush=True)


if __name__ == "__main__":
    main()
