"""The checks of a fit as a summary."""

import pandas as pd

from carp.analysis.cells import p_value, simple_table
from carp.render.summary import Summary
from carp.render.tables import Number


def residual_summary(tests: pd.DataFrame, verdict: str, warnings: tuple[str, ...]) -> Summary:
    """The verdict, and a table with each type's tests of its residuals."""
    rows = [
        (
            name,
            f"{row['n']:,}",
            Number(row["mean"], 3),
            Number(row["shape"], 2),
            p_value(row["shape_p"]),
            Number(row["ks"], 3),
            p_value(row["ks_p"]),
            Number(row["ljung_box"], 1),
            p_value(row["ljung_box_p"]),
        )
        for name, row in tests.to_dict("index").items()
    ]
    table = simple_table(
        "residual-tests",
        "Tests of the residuals, which are independent standard exponentials if the model holds.",
        ["Type", "Events", "Mean", "Shape", "p", "KS distance", "p", "Ljung-Box", "p"],
        rows,
        "lrrrrrrrr",
        [
            "Shape (Anderson-Darling) and Kolmogorov-Smirnov (KS) test their distribution, "
            "allowing for the estimates. Ljung-Box tests their autocorrelation within units. The "
            "verdict takes every shape and Ljung-Box test, and corrects for their number."
        ],
    )
    return Summary("Time-rescaled residuals", (verdict,), (table,), warnings)
