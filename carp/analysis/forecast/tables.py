"""A forecast as tables."""

import math

import pandas as pd

from carp.analysis.cells import percent, simple_table
from carp.render.tables import Number, Table


def forecast_tables(
    table: pd.DataFrame, coverage: float, unit: str | None, plug_in: bool
) -> tuple[Table, Table]:
    records, level = table.to_dict("index"), f"{100 * coverage:g}%"
    ends = ("median", "lower", "upper")
    estimates = "are taken as exact" if plug_in else "are uncertain, which the forecast allows for"
    heads = ["Median", f"{level} from", "to"]
    shortest = table["median"].min()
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
        [f"Age is the time since the type's last event. The estimates {estimates}."],
    )
    moments = simple_table(
        "forecast-times",
        "The same on the log's clock.",
        ["Type", *heads],
        [(name, *(_moment(x[f"{end}_at"], digits) for end in ends)) for name, x in records.items()],
        "lrrr",
    )
    return waits, moments


def _moment(label: str, digits: int) -> str | Number:
    """A timestamp as it is; a number to the decimals that the waits are shown with."""
    try:
        return Number(float(label), digits if abs(float(label)) < 1e15 else None)
    except ValueError:
        return label
