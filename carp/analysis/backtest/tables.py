"""A backtest as a summary."""

from __future__ import annotations

from typing import TYPE_CHECKING

from carp.analysis.cells import percent, simple_table
from carp.render.summary import Summary
from carp.render.tables import Number

if TYPE_CHECKING:
    from carp.analysis.backtest.result import Backtest


def backtest_summary(backtest: Backtest) -> Summary:
    unit = f", in {backtest.time_unit}" if backtest.time_unit else ""
    accuracy = simple_table(
        "backtest",
        f"Backtest: fitted to the {backtest.n_fitted:,} events up to {backtest.split}, and "
        f"forecasting the {backtest.n_held_out:,} after.",
        ["Type", "Forecaster", "Forecasts", "Coverage", "Width", "Error"],
        [
            (
                *(
                    row["type"],
                    row["forecaster"],
                    f"{row['forecasts']:,}",
                    percent(row["coverage"]),
                ),
                *(Number(row["median_width"], None), Number(row["median_error"], None)),
            )
            for row in backtest.table.reset_index().to_dict("records")
        ],
        "llrrrr",
        [
            "Each forecast is made at an event, for the next of its type. Coverage should be "
            f"{100 * backtest.level:g}%. The interval's width and the absolute error are "
            f"medians{unit}. Renewal has the same marginal families, but no dependence or "
            "covariates."
        ],
    )
    scores = (*backtest.log_score.values(), *backtest.gain)
    score = simple_table(
        "log-score",
        "The log score: the mean log density of the next event's time and type. Higher is better.",
        ["Model", "Renewal", "Gain", "SE", "95% from", "to"],
        [[Number(value, 4) for value in scores]],
        "rrrrrr",
    )
    return Summary("Backtest on later events", (), (accuracy, score), backtest.warnings)
