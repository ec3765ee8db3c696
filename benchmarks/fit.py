"""One fit of ours against SciPy's L-BFGS-B with numerical gradients: python -m benchmarks.fit

Both maximise the same `Likelihood` from the same least-squares start, on the base scenario. The
baseline works on mu, log sigma, B and theta, and gets the loosest of a few tolerances that brings
it within 0.001 of the greatest log-likelihood.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np
from scipy.optimize import minimize

from carp.estimation.engine import estimate, starts
from carp.estimation.newton import ROUTINE, maximise
from carp.inference.wald import wald_kendall_tau, wald_parameters
from carp.model.intervals import Intervals
from carp.model.jet import Array
from carp.model.likelihood import Likelihood
from carp.model.process import Model, Process
from carp.run.config import read_config, settings
from carp.study.replicates import draw
from carp.study.scenarios import COPULA_OF, scenario_at

SAME_OPTIMUM = 1e-3
TOLERANCES = (2.2e-9, 1e-10, 1e-11, 1e-12, 1e-14)  # the first is SciPy's default


def ours(model: Model, intervals: Intervals) -> float:
    """The estimates alone."""
    likelihood = Likelihood(model, intervals)
    peak = maximise(
        likelihood.evaluate, next(starts(likelihood)), model.copula.least_coordinate, ROUTINE
    )
    likelihood.coordinates.process(peak.point)
    return peak.value


def ours_with_errors(model: Model, intervals: Intervals) -> float:
    result = estimate(model, intervals)
    wald_parameters(result), wald_kendall_tau(result)
    return result.loglik


def baseline(model: Model, intervals: Intervals, tolerance: float) -> float:
    likelihood = Likelihood(model, intervals)
    start = likelihood.coordinates.process(next(starts(likelihood))).vector()
    start[2:4] = np.log(start[2:4])

    def loss(vector: Array) -> float:
        natural = np.concatenate([vector[:2], np.exp(vector[2:4]), vector[4:]])
        return -likelihood(Process.from_vector(model, natural))

    theta = (1, None) if model.copula.includes_lower_bound else (-0.999, 0.999)
    bounds = [(None, None)] * (len(start) - 1) + [theta]
    with np.errstate(all="ignore"):
        found = minimize(loss, start, method="L-BFGS-B", bounds=bounds, options={"ftol": tolerance})
    return -found.fun


def timed(work: Callable[..., float], *arguments: object, repeats: int) -> float:
    """The mean CPU time, in milliseconds."""
    started = time.process_time()
    for _ in range(repeats):
        work(*arguments)
    return 1000 * (time.process_time() - started) / repeats


def compare(model: Model, intervals: Intervals) -> Array:
    """Ours, ours with errors, and the baseline: the least of some rounds of each.

    They take turns, in spells of about equal length, so that a busy machine slows them alike.
    """
    best = estimate(model, intervals, thorough=True).loglik - SAME_OPTIMUM
    tolerance = next((x for x in TOLERANCES if baseline(model, intervals, x) > best), None)
    if tolerance is None or ours(model, intervals) <= best:
        raise SystemExit("The two did not reach the same optimum.")
    rounds = [
        (
            timed(ours, model, intervals, repeats=40),
            timed(ours_with_errors, model, intervals, repeats=40),
            timed(baseline, model, intervals, tolerance, repeats=1),
        )
        for _ in range(3)
    ]
    return np.min(rounds, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[200, 1000, 5000, 20000])
    parser.add_argument("--datasets", type=int, default=5, help="Medians are over this many.")
    parser.add_argument("--config", type=Path, help="Take the scenario from this config.")
    options = parser.parse_args()
    paper = settings(read_config(options.config) if options.config else {})
    print("| Model | n | Ours (ms) | L-BFGS-B (ms) | Ratio | Standard errors add |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, copula in COPULA_OF.items():
        for n in options.sizes:
            scenario = scenario_at(paper, name, "n", n)
            data = draw(scenario, paper["seed"], range(1, options.datasets + 1))
            runs = [compare(Model.named(copula), data.intervals(i)) for i in range(len(data.time))]
            fast, full, slow = np.array(runs).T
            print(
                f"| {name} | {n:,} | {median(fast):.2f} | {median(slow):.0f} "
                f"| {median(slow / fast):.0f} | {median(full / fast) - 1:.0%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
