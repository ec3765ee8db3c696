"""A forecast as tables."""

import math

import pandas as pd

from carp.analysis.cells import percent, simple_table
from carp.render.tables import Number, Table


def forecast_tables(
    table: pd.DataFrame, coverage: float, unit: str | None, plug_in: bool
) -> tuple[Table, Table]:
    """Two tables of a forecast: the wait for each type, and the time at which that wait ends."""
    records, level = table.to_dict("index"), f"{100 * coverage:g}%"
    ends = ("median", "lower", "upper")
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
                *(_moment(x[end], digits, 1e9) for end in ends),
            )
            for name, x in records.items()
        ],
        "lrrrrr",
        [f"Age is the time since the type's last event. {_estimates(plug_in)}"],
    )
    moments = simple_table(
        "forecast-times",
        "The same on the log's clock.",
        ["Type", *heads],
        [(name, *(_moment(x[f"{end}_at"], digits) for end in ends)) for name, x in records.items()],
        "lrrr",
    )
    return waits, moments


def counts_table(table: pd.DataFrame, coverage: float, plug_in: bool) -> Table:
    """A table of each type's expected number of events, with its prediction interval."""
    rows = [
        (name, Number(mean, 1 if mean >= 10 else 2), f"{lower:,}", f"{upper:,}", _chance(chance))
        for name, mean, lower, upper, chance in table.itertuples()
    ]
    heads = ["Type", "Expected", f"{100 * coverage:g}% from", "to", "At least one"]
    note = f"The interval is for the count that will be seen. {_estimates(plug_in)}"
    caption = "The number of events of each type."
    return simple_table("expected-events", caption, heads, rows, "lrrrr", [note])


def _chance(share: float) -> str | Number:
    """Format a simulated probability as a percentage, but never as certain or impossible."""
    return "<0.5%" if share < 0.005 else ">99.5%" if share > 0.995 else percent(share)


def _estimates(plug_in: bool) -> str:
    """A sentence on whether the forecast allows for the uncertainty of the estimates."""
    how = "are taken as exact" if plug_in else "are uncertain, which the forecast allows for"
    return f"The estimates {how}."


def _moment(label: str | float, digits: int, largest: float = 1e15) -> str | Number:
    """Format a time for a table: a date as it is, infinity as "never", or a rounded number.

    A number has `digits` decimals, unless its size is `largest` or more.
    """
    try:
        value = float(label)
    except ValueError:
        return str(label)
    return "never" if value == math.inf else Number(value, digits if abs(value) < largest else None)
