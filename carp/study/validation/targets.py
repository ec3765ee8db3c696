"""Each measure beside the rate that it must reach."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from carp.study.validation.cases import CASES, POWER, Case
from carp.study.validation.departures import Departure

# A column of the trials, and what its mean is called.
MEASURES = {
    "false_dependence": "False dependence at 5%",
    "dependence_found": "Dependence found at 5%",
    "false_effect": "False effect at 5%",
    "false_frailty": "False frailty at 5%",
    "frailty_found": "Frailty found at 5%",
    "false_trend": "False trend at 5%",
    "trend_found": "Trend found at 5%",
    "false_cycle": "False daily cycle at 5%",
    "cycle_found": "Daily cycle found at 5%",
    "interval_mu": "95% intervals: mu",
    "interval_scale": "95% intervals: scale",
    "interval_effect": "95% intervals: B",
    "interval_robust": "95% intervals: B, clustered",
    "interval_tau": "95% intervals: tau",
    "forecast": "90% forecast intervals",
    "false_alarm": "False alarms of the check at 5%",
    "false_alarm_ks": "False alarms of a type's KS test at 5%",
    "misfit_found": "Weibull gaps fitted as lognormal caught",
    "perfect": "Fit ran to perfect dependence",
    "not_converged": "Fit did not converge",
    "refused": "Log refused",
}
# The least and the greatest rate that will do.
TARGETS = {
    "false_dependence": (0.0, 0.09),
    "false_effect": (0.0, 0.09),
    "false_frailty": (0.0, 0.09),
    "false_trend": (0.0, 0.09),
    "false_cycle": (0.0, 0.09),
    "frailty_found": (0.9, 1.0),
    "trend_found": (0.9, 1.0),
    "misfit_found": (0.9, 1.0),
    "false_alarm": (0.02, 0.09),
    "false_alarm_ks": (0.02, 0.09),
    "interval_robust": (0.9, 1.0),
    "forecast": (0.87, 0.93),
    **{f"interval_{name}": (0.92, 0.98) for name in ("mu", "scale", "effect", "tau")},
}
FEWEST_EVENTS = 60  # in a series, for its intervals and forecasts to have a target


def target(measure: str, case: Case | Departure) -> tuple[float, float] | None:
    """The lowest and highest acceptable rate for a measure in this case, or None if it has none."""
    if isinstance(case, Departure):
        if measure == "frailty_found" and case.frailty < 0.6:
            return None
        if measure == "false_dependence":
            return 0.0, 0.1
        if measure.startswith("false_alarm"):
            return 0.0, 0.09
    elif measure == "dependence_found" and case == POWER:
        return 0.9, 1.0
    elif 0 < case.events < FEWEST_EVENTS and measure.startswith(("interval", "forecast")):
        return None
    return TARGETS.get(measure)


def summarise(trials: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Tabulate each error rate, power and coverage, with its Monte Carlo error and target range.

    `trials` has a table for each validation case, with a row for each simulated log. The result has
    a row for each case and measure. Its `met` is "yes", "no", or "" where there is no target.
    """
    rows = []
    for name, frame in trials.items():
        for measure in (x for x in MEASURES if x in frame):
            values, limits = frame[measure].dropna(), target(measure, CASES[name])
            rate, (least, most) = round(values.mean(), 6), limits or (np.nan, np.nan)
            met = "" if limits is None else "yes" if least <= rate <= most else "no"
            error = round(values.sem(), 6)
            rows.append((name, MEASURES[measure], len(values), rate, error, least, most, met))
    columns = ["case", "measure", "logs", "rate", "mc_error", "at_least", "at_most", "met"]
    return pd.DataFrame(rows, columns=columns)


def verdict(table: pd.DataFrame) -> str:
    """Say how many targets were met, and give a line for each that was missed."""
    missed = table[table["met"] == "no"]
    lines = [
        f"Missed: {x.measure}, {x.case}: {x.rate:.1%} (Monte Carlo error {x.mc_error:.1%}), "
        f"outside {x.at_least:.0%} to {x.at_most:.0%}."
        for x in missed.itertuples()
    ]
    met, logs = (table["met"] == "yes").sum(), table["logs"].max()
    opening = f"{met} of {met + len(missed)} targets are met, on {logs:,} simulated logs a case."
    return "\n".join([opening, *lines])
