"""Each measure beside the rate that it must reach."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from carp.study.validation.cases import CASES, POWER, Case

# A column of the trials, and what its mean is called.
MEASURES = {
    "false_dependence": "False dependence at 5%",
    "dependence_found": "Dependence found at 5%",
    "false_effect": "False effect at 5%",
    "interval_mu": "95% intervals: mu",
    "interval_scale": "95% intervals: scale",
    "interval_effect": "95% intervals: B",
    "interval_tau": "95% intervals: tau",
    "forecast": "90% forecast intervals",
    "false_alarm": "False alarms of the check at 5%",
    "false_alarm_ks": "False alarms of a type's KS test at 5%",
    "misfit_found": "Weibull gaps fitted as lognormal caught",
    "perfect": "Fit ran to perfect dependence",
    "not_converged": "Fit did not converge",
    "refused": "Log refused as too short",
}


def target(measure: str, case: Case) -> tuple[float, float] | None:
    """The least and the greatest rate that will do, where any is demanded."""
    if measure in ("false_dependence", "false_effect"):
        return 0.0, 0.09
    if measure == "misfit_found" or (measure == "dependence_found" and case == POWER):
        return 0.9, 1.0
    if measure.startswith("false_alarm"):
        return 0.02, 0.09
    if case.units > 1 or case.events >= 60:
        if measure.startswith("interval"):
            return 0.92, 0.98
        if measure == "forecast":
            return 0.87, 0.93
    return None


def summarise(trials: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each case and measure. Logs are independent, which gives the Monte Carlo error."""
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
    missed = table[table["met"] == "no"]
    lines = [
        f"Missed: {x.measure}, {x.case}: {x.rate:.1%} (Monte Carlo error {x.mc_error:.1%}), "
        f"outside {x.at_least:.0%} to {x.at_most:.0%}."
        for x in missed.itertuples()
    ]
    met, logs = (table["met"] == "yes").sum(), table["logs"].max()
    opening = f"{met} of {met + len(missed)} targets are met, on {logs:,} simulated logs a case."
    return "\n".join([opening, *lines])
