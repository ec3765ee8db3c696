"""Each unit's estimated frailty."""

import numpy as np
import pandas as pd

from carp.analysis.cells import simple_table
from carp.analysis.solution import Solution
from carp.model.frailty import posterior
from carp.render.tables import Number, Table

SHOWN = 3  # units at each end of the printed table


def unit_frailties(solution: Solution) -> pd.DataFrame:
    """Tabulate each unit's posterior frailty, on the scale of its standard normal prior.

    The frame is indexed by unit. It has the number of `events`, the posterior mean `frailty`, and
    the `lower` and `upper` ends of a 95% interval.
    """
    events, estimation = solution.events, solution.estimation
    # At perfect dependence the covariance means nothing, so the parameters are taken as known.
    covariance = None if estimation.perfect else estimation.covariance
    z = posterior(solution.process, solution.intervals, len(events.units), covariance=covariance)
    columns = {
        "events": np.bincount(events.unit, minlength=len(events.units)),
        "frailty": z.mean(),
        "lower": z.quantile(0.025),
        "upper": z.quantile(0.975),
    }
    return pd.DataFrame(columns, index=pd.Index(events.units, name="unit"))


def frailty_table(frailties: pd.DataFrame) -> Table:
    """The units with the lowest and the highest frailties."""
    rows: list[tuple[object, ...] | None] = [
        (unit, f"{events:,}", *(Number(x, 2) for x in values))
        for unit, events, *values in frailties.sort_values("frailty", kind="stable").itertuples()
    ]
    caption = "The frailty Z of each unit, in standard deviations."
    notes = ["Where a type's frailty parameter is positive, a unit with a low Z has short gaps."]
    if len(rows) > 2 * SHOWN:
        caption = f"The units with the lowest and highest frailty Z, of {len(rows):,}."
        notes.append("--json, or `Fit.frailties()` in Python, gives every unit.")
        rows[SHOWN:-SHOWN] = [None]
    heads = ["Unit", "Events", "Z", "95% from", "to"]
    return simple_table("frailties", caption, heads, rows, "lrrrr", notes)
