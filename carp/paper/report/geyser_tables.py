"""The check of the geyser results on simulated logs, laid out for the page."""

from typing import Any

import pandas as pd

from carp.paper.published import symbol
from carp.render.tables import Badge, Head, Number, Table, heads
from carp.render.text import Markdown

# The heading of each group of rows, and its decimals.
GROUPS = {
    "summary": ("Counts and gaps (hours)", 1),
    "aic": ("AIC", 1),
    "table6 width": ("Width of the 95% interval in Table 6", 3),
    "table7 width": ("Width of the 95% interval in Table 7", 3),
    "table7 minus table6": ("Estimate in Table 7 minus that in Table 6", 3),
}
NAMES = {
    "events": "Eruptions",
    "gap_mean": "Mean gap",
    "gap_sd": "SD of gaps",
    "mln": "MLN",
    "copula": "Copula model",
    "copula minus mln": "Copula minus MLN",
}


def check_table(check: pd.DataFrame) -> Table:
    """Lay out the published geyser results beside their range in the simulated logs.

    `check` is the content of tables/geyser_check.csv.
    """
    rows: list[list[object] | None] = []
    for group, own in check.groupby(check.quantity.str.partition(":")[0], sort=False):
        title, digits = GROUPS[str(group)]
        rows += [None, [Markdown(f"*{title}*")]]
        rows += [_row(quantity, digits) for quantity in own.to_dict("records")]
    return Table(
        "geyser-check",
        "",
        f"The paper's geyser results among {check.logs.max()} logs simulated from its fit.",
        [
            [Head("", 2), Head("Simulated logs", 3), Head("", 2)],
            heads("Quantity", "Paper", "2.5%", "Median", "97.5%", "Below (%)", ""),
        ],
        rows[1:],
        "lrrrrrl",
        [
            "“Below” is the share of the logs with a value below the paper's. A value at the "
            "edge is outside the middle 95% as printed, but may be inside before rounding. "
            "*\xa0These are no evidence. We centred the durations to match the mean gaps, and "
            "chose the spread of type 1's durations to match these widths."
        ],
        [Badge("Simulated logs", "warning")],
        "tables/geyser_check.csv",
        "audit",
    )


def _row(quantity: Any, digits: int) -> list[object]:
    """Lay out one quantity of the geyser check as a row of its table."""
    name, comma, rest = quantity["quantity"].partition(": ")[2].partition(",")
    label = NAMES[name] + comma + rest if name in NAMES else Markdown(f"${symbol(name)}$")
    values = (quantity[key] for key in ("published", "lower", "median", "upper"))
    word, tone = ("inside", "good") if quantity["inside"] else ("outside", "bad")
    if quantity["inside"] and not quantity["lower"] <= quantity["published"] <= quantity["upper"]:
        word, tone = "edge", "fair"
    return [
        label,
        *(Number(value, 0 if name == "events" else digits) for value in values),
        Number(100 * quantity["share_below"], 0),
        Badge(word + "\xa0*" * quantity["used_in_design"], tone),
    ]
