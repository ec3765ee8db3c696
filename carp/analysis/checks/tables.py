"""The checks of a fit as a summary."""

from __future__ import annotations

from typing import TYPE_CHECKING

from carp.analysis.cells import p_value, simple_table
from carp.render.summary import Summary
from carp.render.tables import Number

if TYPE_CHECKING:
    from carp.analysis.checks.result import Residuals


def residual_summary(residuals: Residuals) -> Summary:
    rows = [
        (
            name,
            f"{row['n']:,}",
            *(Number(row["mean"], 3), Number(row["ks"], 3), p_value(row["ks_p"])),
            *(Number(row["ljung_box"], 1), p_value(row["ljung_box_p"])),
        )
        for name, row in residuals.tests.to_dict("index").items()
    ]
    table = simple_table(
        "residual-tests",
        "Tests of the residuals, which are independent standard exponentials if the model holds.",
        ["Type", "Events", "Mean", "KS distance", "p", "Ljung-Box", "p"],
        rows,
        "lrrrrrr",
        [
            "Kolmogorov-Smirnov (KS) tests their law, and Ljung-Box their autocorrelation. KS is "
            "lenient here, as the parameters were estimated from the same events."
        ],
    )
    return Summary("Time-rescaled residuals", (), (table,), residuals.warnings)
