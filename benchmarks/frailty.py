"""The cost of a frailty, and how it grows with the number of units: python -m benchmarks.frailty

Each simulated fleet has independent Weibull types with a scale of 0.6, a frailty of 0.5 and one
covariate. Its units are followed for about three gaps of each type. Each fit is measured in a
process of its own, after a small fleet has loaded every library. Time is CPU time, and memory is
the rise in the peak resident size. A growth of 1 is linear: it is the cost of a unit, relative to
that cost in the row above.
"""

import argparse

import numpy as np

import carp
from benchmarks import cpu_seconds
from benchmarks.scaling import in_new_process, own_peak
from carp.choices import CopulaName

FOLLOW_UP = 3.0
MOST_GAPS = 60  # of a type in a unit; more than the frailest has
MODELS: list[tuple[int, CopulaName]] = [(1, "independence"), (2, "gaussian"), (2, "gumbel")]


def fleet(units: int, types: int) -> carp.EventLog:
    """A simulated fleet, as described above."""
    rng = np.random.default_rng(0)
    x, z = rng.normal(size=(2, units))
    errors = np.log(rng.exponential(size=(units, types, MOST_GAPS)))
    times = np.exp((0.3 * x + 0.5 * z)[:, None, None] + 0.6 * errors).cumsum(axis=2)
    unit, kind, _ = seen = np.nonzero(times < FOLLOW_UP)
    return carp.EventLog.from_arrays(
        "AB"[:types],
        times[seen],
        kind,
        unit=unit,
        units=[str(number) for number in range(units)],
        time_zero=0,
        end=FOLLOW_UP,
        unit_covariates={"x": x},
    )


def measure(units: int, types: int, copula: CopulaName) -> tuple[int, float, float, float]:
    """The events, the seconds of a fit without and with a frailty, and the latter's megabytes."""

    def fit(log: carp.EventLog, frailty: bool) -> None:
        result = carp.fit(log, copula=copula, marginals="weibull", covariates="x", frailty=frailty)
        if not result.converged:
            raise SystemExit(f"The fit to {units:,} units did not converge.")

    fit(fleet(20, types), True)
    log, resting = fleet(units, types), own_peak()
    with_frailty = cpu_seconds(lambda: fit(log, True), repeats=2)
    megabytes = own_peak() - resting
    return len(log), cpu_seconds(lambda: fit(log, False), repeats=3), with_frailty, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, nargs="+", default=[100, 1000, 10_000])
    options = parser.parse_args()
    print("| Types | Copula | Units | Events | Plain (s) | Frailty (s) | Ratio | Growth | MB |")
    print("|--:|---|--:|--:|--:|--:|--:|--:|--:|")
    for types, copula in MODELS:
        earlier = 0.0
        for units in options.units:
            events, plain, frail, megabytes = in_new_process(measure, units, types, copula)
            growth = f"{frail / units / earlier:.2f}" if earlier else ""
            print(
                f"| {types} | `{copula}` | {units:,} | {events:,} | {plain:.3f} | {frail:.2f} "
                f"| {frail / plain:.0f} | {growth} | {megabytes:.0f} |",
                flush=True,
            )
            earlier = frail / units


if __name__ == "__main__":
    main()
