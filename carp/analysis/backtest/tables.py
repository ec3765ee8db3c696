"""A backtest as tables."""

import pandas as pd

from carp.analysis.cells import percent, simple_table
from carp.inference.wald import Estimate
from carp.render.tables import Number, Table


def accuracy_table(table: pd.DataFrame, caption: str, level: float, unit: str | None) -> Table:
    """Lay out the coverage, width and error of the forecasts by type, for model and baseline."""
    rows = [
        (
            *(row["type"], row["forecaster"], f"{row['forecasts']:,}", percent(row["coverage"])),
            *(Number(row["median_width"], None), Number(row["median_error"], None)),
        )
        for row in table.reset_index().to_dict("records")
    ]
    note = (
        "Each forecast is made at an event, for the next of its type. Coverage should be "
        f"{100 * level:g}%. The interval's width and the absolute error are "
        f"medians{f', in {unit}' if unit else ''}. Renewal has the same marginal families, but no "
        "dependence, covariates or frailty."
    )
    heads = ["Type", "Forecaster", "Forecasts", "Coverage", "Width", "Error"]
    return simple_table("backtest", caption, heads, rows, "llrrrr", [note])


def score_table(log_score: dict[str, float], gain: Estimate) -> Table:
    """Lay out the log scores of the model and the renewal baseline, and their difference."""
    return simple_table(
        "log-score",
        "The log score: the mean log density of the next event's time and type. Higher is better.",
        ["Model", "Renewal", "Gain", "SE", "95% from", "to"],
        [[Number(value, 4) for value in (*log_score.values(), *gain)]],
        "rrrrrr",
    )
