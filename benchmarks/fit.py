"""Time one fit in a stack, alone, and by SciPy's L-BFGS-B: python -m benchmarks.fit

A stack is many data sets that are fitted at once, as the workflow does. All three maximise the same
`Likelihood` from the same least-squares start, on the base scenario. Our times include the standard
errors. L-BFGS-B uses numerical gradients in mu, log sigma, B and theta, and gets the loosest of a
few tolerances that brings it within 0.001 of the maximum.
"""

import argparse
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from scipy.optimize import minimize

from benchmarks import cpu_seconds
from carp.estimation.engine import estimate, estimate_stack
from carp.estimation.starts import starts
from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.likelihood import Likelihood
from carp.model.process import Model, Process
from carp.run.config import read_config, settings
from carp.study.replicates import EVENTS_IN_A_STACK, draw
from carp.study.scenarios import COPULA_OF, scenario_at

SAME_OPTIMUM = 1e-3
TOLERANCES = (2.2e-9, 1e-10, 1e-11, 1e-12, 1e-14)  # the first is SciPy's default


def baseline(model: Model, intervals: Intervals, tolerance: float) -> float:
    """Maximise the likelihood with L-BFGS-B, and return the log-likelihood that it reaches."""
    likelihood = Likelihood(model, intervals)
    start = likelihood.coordinates.parameters(starts(likelihood, None)[0])[0][0].vector()
    start[2:4] = np.log(start[2:4])

    def loss(vector: Array) -> float:
        natural = np.concatenate([vector[:2], np.exp(vector[2:4]), vector[4:]])
        return -likelihood(Process.from_vector(model, natural))

    theta = (1, None) if model.copula.includes_lower_bound else (-0.999, 0.999)
    bounds = [(None, None)] * (len(start) - 1) + [theta]
    with np.errstate(all="ignore"):
        found = minimize(loss, start, method="L-BFGS-B", bounds=bounds, options={"ftol": tolerance})
    return -found.fun


def baseline_seconds(model: Model, intervals: Intervals) -> float:
    """The CPU time that L-BFGS-B needs to reach the same maximum as carp."""
    best = estimate(model, intervals, thorough=True).loglik - SAME_OPTIMUM
    tolerance = next((x for x in TOLERANCES if baseline(model, intervals, x) > best), None)
    if tolerance is None or estimate(model, intervals).loglik <= best:
        raise SystemExit("The two did not reach the same optimum.")
    return cpu_seconds(partial(baseline, model, intervals, tolerance))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[200, 1000, 5000])
    parser.add_argument("--datasets", type=int, default=3, help="Medians are over this many.")
    parser.add_argument("--config", type=Path, help="Take the scenario from this config.")
    options = parser.parse_args()
    paper = settings(read_config(options.config) if options.config else {})
    print("| Model | n | In a stack (ms) | Alone (ms) | Ratio | L-BFGS-B (ms) | Ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, copula in COPULA_OF.items():
        for n in options.sizes:
            count, model = max(EVENTS_IN_A_STACK // n, options.datasets), Model.named(copula)
            data = draw(scenario_at(paper, name, "n", n), paper["seed"], range(1, count + 1))
            sets = [data.intervals(i) for i in range(count)]
            stacked = cpu_seconds(partial(estimate_stack, model, sets), 3) / count
            some = sets[: options.datasets]
            alone = median(cpu_seconds(partial(estimate, model, rows), 5) for rows in some)
            slow = median(baseline_seconds(model, rows) for rows in some)
            print(
                f"| {name} | {n:,} | {1000 * stacked:.2f} | {1000 * alone:.2f} "
                f"| {alone / stacked:.1f} | {1000 * slow:.0f} | {slow / stacked:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
