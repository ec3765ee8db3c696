"""A forecast as a summary."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from carp.analysis.cells import percent, simple_table
from carp.render.summary import Summary
from carp.render.tables import Number

if TYPE_CHECKING:
    from carp.analysis.forecast.result import Forecast


def forecast_summary(forecast: Forecast) -> Summary:
    records, level = forecast.table.to_dict("index"), f"{100 * forecast.level:g}%"
    ends, unit = ("median", "lower", "upper"), forecast.time_unit
    heads = ["Median", f"{level} from", "to"]
    shortest = forecast.table["median"].min()
    digits = max(0, 2 - math.floor(math.log10(shortest))) if 0 < shortest < math.inf else 2
    waits = simple_table(
        "forecast",
        f"The wait for the next event of each type{f', in {unit}' if unit else ''}.",
        ["Type", "Age", "Comes next", *heads],
        [
            (
                *(name, Number(x["age"], digits), percent(x["probability_next"])),
                *(Number(x[end], digits if x[end] < 1e9 else None) for end in ends),
            )
            for name, x in records.items()
        ],
        "lrrrrr",
        ["Age is the time since the type's last event. The estimates are taken as exact."],
    )
    moments = simple_table(
        "forecast-times",
        "The same on the log's clock.",
        ["Type", *heads],
        [(name, *(_moment(x[f"{end}_at"], digits) for end in ends)) for name, x in records.items()],
        "lrrr",
    )
    given = ", ".join(f"{name} = {value:.4g}" for name, value in forecast.covariates.items())
    title = f"Forecast from {forecast.at}" + (f", unit {forecast.unit}" if forecast.unit else "")
    return Summary(title, (f"Given {given}",) if given else (), (waits, moments), forecast.warnings)


def _moment(label: str, digits: int) -> str | Number:
    """A timestamp as it is; a number to the decimals that the waits are shown with."""
    try:
        return Number(float(label), digits if abs(float(label)) < 1e15 else None)
    except ValueError:
        return label
