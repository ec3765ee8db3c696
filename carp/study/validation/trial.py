"""What carp concludes from each simulated log, by the functions that serve its users."""

import warnings

import numpy as np
import pandas as pd

from carp.analysis.checks.misfit import LEVEL, misfit
from carp.analysis.comparison.significance import significance
from carp.analysis.explanations import screen
from carp.analysis.fit.result import Fit, fit
from carp.analysis.problem import pose
from carp.errors import InputError
from carp.events.log import EventLog
from carp.inference.waits import wait_intervals
from carp.model.copulas import copulas_for
from carp.study.validation.cases import POWER, Case

BATCH = 50  # logs that are simulated together, and share a random stream
PATHS = 500  # behind a forecast
FUTURES, FUTURE_EVENTS = 100, 12  # against which it is judged; each type comes well within these


def run_case(case: Case, logs: int, seed: int) -> pd.DataFrame:
    """A row for each log, and for each measure the share of the log's conclusions that count."""
    rows = []
    for batch, first in enumerate(range(0, logs, BATCH)):
        rng = case.stream(seed, batch)
        rows += [trial(case, log, rng) for log in case.logs(BATCH, rng)[: logs - first]]
    return pd.DataFrame(rows, dtype=float)


def trial(case: Case, log: EventLog, rng: np.random.Generator) -> dict[str, float]:
    try:
        problem = pose(log, "none" if case == POWER else "x", centre=False)
    except InputError:
        return {"refused": 1}
    p = significance(screen(problem, False), list(copulas_for(case.types))).set_index("tested")["p"]
    row = {
        "refused": 0,
        "dependence_found" if case.tau else "false_dependence": p["dependence"] < LEVEL,
    }
    if case == POWER:
        return row
    row["false_effect"] = p["covariate x"] < LEVEL

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a failure is counted below
        right = fit(log, marginals=case.marginal, covariates="x", progress=False)
        if case.marginal == "weibull" and case.events == 300:
            wrong = fit(log, marginals="lognormal", covariates="x", progress=False)
            row["misfit_found"] = (found := misfit(wrong._solution)) is not None and found.p < LEVEL
    row |= {"not_converged": not right.converged, "perfect": right.estimation.perfect}
    if not right.converged:
        return row
    row |= _coverage(case, right) | {"forecast": _forecast_coverage(case, right, rng)}
    # A fit at perfect dependence gets no verdict, so it can neither raise an alarm nor pass.
    if not right.estimation.perfect and (checks := right.residuals()).verdict.passed is not None:
        row["false_alarm"] = not checks.verdict.passed
        row["false_alarm_ks"] = (checks.tests["ks_p"].dropna() < LEVEL).mean()
    return row


def _coverage(case: Case, fitted: Fit) -> dict[str, float]:
    truth, estimates = case.process, fitted.parameters
    pairs = {
        "mu": zip((estimates[f"mu[{x}]"] for x in fitted.types), truth.mu, strict=True),
        "scale": zip((estimates[f"scale[{x}]"] for x in fitted.types), truth.scale, strict=True),
        "effect": ((x, 0.0) for name, x in estimates.items() if name.startswith("B[")),
        "tau": ((tau, case.tau) for _, tau in fitted.dependence),
    }
    return {
        f"interval_{name}": float(np.mean([x.lower <= true <= x.upper for x, true in each]))
        for name, each in pairs.items()
    }


def _forecast_coverage(case: Case, fitted: Fit, rng: np.random.Generator) -> float:
    """The share of true futures, from the end of the last unit, whose waits are as forecast."""
    solution, log = fitted._solution, fitted.events
    now = np.fmax(log.end[-1], log.time[-1]) if case.units == 1 else log.end[-1]
    ages, x = solution.design.state(log, case.units - 1, now)
    draws, levels = solution.uncertainty.draws(PATHS, rng), np.array([0.05, 0.95])
    lower, upper = wait_intervals(
        solution.dynamics, draws, ages[None], x[None], levels, rng
    ).quantiles
    times, kinds = case.run(np.tile(ages, (FUTURES, 1)), FUTURE_EVENTS, rng)
    waits = np.where(kinds[..., None] == np.arange(case.types), times[..., None], np.inf).min(
        axis=1
    )
    return float(((lower <= waits) & (waits <= upper)).mean())
