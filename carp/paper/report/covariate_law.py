"""What the report says of the fitted covariates, from the reference run's opt-in studies."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from carp.paper.labels import cell_words, item_words
from carp.paper.published import Paper, aic_cells
from carp.render.tables import Number, Table, heads
from carp.render.text import Markdown

MOMENTS = {"mean": "mean", "sd": "standard deviation"}


def lack_of_fit(estimates: pd.DataFrame) -> dict[str, Any] | None:
    """Summarise how well the estimated covariate distribution reproduces the published AICs.

    `distance` is the chi-square, on `freedom` degrees of freedom, and `misses` says whether it is
    significant at 5%. `weak` lists the means and sds whose interval reaches a search limit. The
    result is None if there are no estimates or no degrees of freedom.
    """
    if not len(estimates) or not (freedom := int(estimates.degrees_of_freedom.iloc[0])):
        return None
    distance = estimates.distance.iloc[0]
    at_edge = np.isclose(estimates.lower, estimates.searched_from) | np.isclose(
        estimates.upper, estimates.searched_to
    )
    return {
        "distance": distance,
        "freedom": freedom,
        "misses": chdtrc(freedom, distance) < 0.05,
        "weak": [
            row | {"type": row["value"][-1], "moment": MOMENTS[row["value"][:-1]]}
            for row in estimates[at_edge].to_dict("records")
        ],
    }


def residuals(paper: Paper, fitted: pd.DataFrame) -> Table | None:
    """A table of the published mean AICs to which the covariates were fitted, with residuals.

    The result is None if `fitted` has no rows.
    """
    if not len(fitted):
        return None
    cells = {str(cell): cell for cell in aic_cells(paper)}
    rows = [
        [
            Markdown(f"{item_words(cells[x['cell']].item)}, {cell_words(cells[x['cell']])}"),
            Number(x["published"]),
            Number(x["fitted"]),
            Number(x["fitted"] - x["published"], 1, x["se"]),
        ]
        for x in fitted.to_dict("records")
    ]
    return Table(
        "calibration",
        "",
        "The mean AICs to which the covariates' distribution was fitted, on a seed of its own.",
        [heads("Cell", "Paper", "Fitted", "Residual")],
        rows,
        "prrr",
        ["Standard errors are in parentheses."],
        data="recorded/calibration_cells.csv",
        rule="calibrate",
    )
