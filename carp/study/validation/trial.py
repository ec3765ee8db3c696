"""What carp concludes from each simulated log, by the functions that serve its users."""

import warnings
import zlib
from typing import Any

import numpy as np
import pandas as pd

from carp.analysis.checks.misfit import LEVEL, misfit
from carp.analysis.comparison.significance import significance
from carp.analysis.explanations import screen
from carp.analysis.fit.caveats import NOT_CONVERGED
from carp.analysis.fit.result import Fit, fit
from carp.analysis.problem import pose
from carp.errors import InputError
from carp.events.log import EventLog
from carp.inference.waits import wait_intervals
from carp.model.copulas import copulas_for
from carp.study.validation.cases import POWER, Case
from carp.study.validation.departures import Departure

BATCH = 50  # logs that are simulated together, and share a random stream
PATHS = 500  # behind a forecast
FUTURES, FUTURE_EVENTS = 100, 12  # against which it is judged; each type comes well within these


def run_case(case: Case | Departure, logs: int, seed: int) -> pd.DataFrame:
    """Simulate and analyse `logs` event logs of one case, and return a row for each.

    A column holds a measure: whether a test rejected, or what share of intervals covered the truth.
    """
    firsts = range(0, logs, BATCH)
    batches = (run_batch(case, k, seed, min(BATCH, logs - first)) for k, first in enumerate(firsts))
    return pd.DataFrame([row for batch in batches for row in batch], dtype=float)


def run_batch(case: Case | Departure, number: int, seed: int, logs: int) -> list[dict[str, float]]:
    """Simulate and analyse `logs` event logs of one case, and return a row of scores for each.

    The batch's `number`, the seed and the case's name select the random numbers.
    """
    rng = np.random.default_rng([seed, zlib.crc32(case.name.encode()), number])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", NOT_CONVERGED)  # such fits are counted instead
        if isinstance(case, Departure):
            return [departure_trial(case, rng) for _ in range(logs)]
        return [trial(case, log, rng) for log in case.logs(BATCH, rng)[:logs]]


def trial(case: Case, log: EventLog, rng: np.random.Generator) -> dict[str, float]:
    """Analyse one log simulated from the paper's model, and score the results against the truth.

    The scores, by name, say whether each test rejected and what share of intervals covered the
    truth. If the tests refuse the log as input, the only score is `refused`. Coverage is not
    scored in the case that measures power, or for a fit that is `not_converged`.
    """
    try:
        found = _findings(log, "none" if case == POWER else "x")
    except InputError:
        return {"refused": 1}
    row = {
        "refused": 0,
        "dependence_found" if case.tau else "false_dependence": found["dependence"],
    }
    if case == POWER:
        return row
    row |= {"false_effect": found["covariate x"], "false_trend": found["trend"]}
    if case.units > 1:
        row["false_frailty"] = found["frailty"]

    right = fit(log, marginals=case.marginal, covariates="x", progress=False)
    if case.marginal == "weibull" and case.events == 300:
        wrong = misfit(fit(log, marginals="lognormal", covariates="x", progress=False)._solution)
        row["misfit_found"] = wrong is not None and wrong.p < LEVEL
    row |= {"not_converged": not right.converged, "perfect": right.estimation.perfect}
    if not right.converged:
        return row
    row |= _coverage(case, right) | {"forecast": _forecast_coverage(case, right, rng)}
    return row | _false_alarms(right)


def departure_trial(case: Departure, rng: np.random.Generator) -> dict[str, float]:
    """Simulate and analyse one event log that departs from the model, and score the results.

    The scores, by name, say whether each test rejected and what share of intervals covered the
    truth.
    """
    log, shifts = case.draw(rng)
    options: dict[str, Any] = {"marginals": case.marginal, "covariates": "x", "progress": False}
    if case.step:
        return _false_alarms(fit(log, **options))
    # The types are independent, and fitting them so is several times quicker.
    options["copula"] = "independence"
    if case.treated:
        try:
            return {"refused": 0, "interval_robust": _covers_zero(fit(log, robust=True, **options))}
        except InputError:
            return {"refused": 1}

    found = _findings(log, case.covariates)
    row = {"false_dependence": found["dependence"]}
    row["trend_found" if case.trend != 1 else "false_trend"] = found["trend"]
    if "daily cycle" in found:
        row["cycle_found" if case.cycle else "false_cycle"] = found["daily cycle"]
    if case.frailty:
        row["frailty_found"] = found["frailty"]
    if case.covariates == "x":
        row["false_effect"] = found["covariate x"]
    if case.frailty and case.covariates == "x":
        right = fit(log, frailty=True, **options)
        row["not_converged"] = not right.converged
        if right.converged:
            row["interval_effect"] = _covers_zero(right)
            row["forecast"] = _unit_forecast_coverage(case, right, shifts[0], rng)
            row |= _false_alarms(right)
    return row


def _findings(log: EventLog, covariates: str) -> dict[str, float]:
    """Whether each significance test of `compare` rejects on this log, by the test's name."""
    screening = screen(pose(log, covariates, centre=False), frailty=False)
    tests = significance(screening, list(copulas_for(len(log.types))))
    return dict(zip(tests["tested"], tests["p"] < LEVEL, strict=True))


def _false_alarms(right: Fit) -> dict[str, float]:
    """Whether the goodness-of-fit checks wrongly reject `right`, a fit of the correct model.

    `false_alarm` is for the overall check, and `false_alarm_ks` is the share of the types'
    Kolmogorov-Smirnov tests that reject. The result is empty if the check gives no verdict, as at
    perfect dependence.
    """
    if (found := misfit(right._solution)) is None:
        return {}
    types = np.flatnonzero(np.isfinite(found.shape)).tolist()
    ks = [right._solution.goodness.kolmogorov_smirnov(j)[1] < LEVEL for j in types]
    return {"false_alarm": found.p < LEVEL, "false_alarm_ks": float(np.mean(ks))}


def _covers_zero(fitted: Fit) -> float:
    """The share of the intervals for covariate effects that contain zero, their true value."""
    effects = [x for name, x in fitted.parameters.items() if name.startswith("B[")]
    return float(np.mean([x.lower <= 0 <= x.upper for x in effects]))


def _unit_forecast_coverage(
    case: Departure, fitted: Fit, shift: float, rng: np.random.Generator
) -> float:
    """The true coverage of the forecast intervals for the first unit's next event of each type.

    The forecast is from the end of its follow-up, and the coverage is averaged over the types.
    `shift` is that unit's true frailty.
    """
    table = fitted.forecast(unit=fitted.events.units[0], rng=rng).table
    ages, lower, upper = (table[name].to_numpy() for name in ("age", "lower", "upper"))
    inside = case.survival(ages + lower, shift) - case.survival(ages + upper, shift)
    return float(np.mean(inside / case.survival(ages, shift)))


def _coverage(case: Case, fitted: Fit) -> dict[str, float]:
    """For each kind of parameter, the share of its intervals that hold the true value."""
    truth, estimates = case.process, fitted.parameters
    pairs = {
        "mu": zip((estimates[f"mu[{x}]"] for x in fitted.types), truth.mu, strict=True),
        "scale": zip((estimates[f"scale[{x}]"] for x in fitted.types), truth.scale, strict=True),
        "tau": ((tau, case.tau) for _, tau in fitted.dependence),
    }
    return {"interval_effect": _covers_zero(fitted)} | {
        f"interval_{name}": float(np.mean([x.lower <= true <= x.upper for x, true in each]))
        for name, each in pairs.items()
    }


def _forecast_coverage(case: Case, fitted: Fit, rng: np.random.Generator) -> float:
    """The share of waits, simulated from the truth, that fall in the 90% forecast intervals.

    The forecast is for the last unit, from the end of its follow-up.
    """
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
