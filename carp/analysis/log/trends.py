"""Trends that a fit takes from a column of the log, and that a simulation therefore loses."""

import numpy as np

from carp.analysis.solution import Solution
from carp.estimation.histories import find_history

# A column has a trend if its correlation with time within units is this large, and is this many
# standard errors from zero.
CORRELATION, STANDARD_ERRORS = 0.3, 4


def lost_trends(solution: Solution, *, spells: bool = False) -> list[str]:
    """Return a warning for each covariate column with a time trend that a simulation would lose.

    The columns that events record are examined. With `spells`, so are those that change between
    periods of a unit's follow-up.
    """
    rows, found = solution.intervals, {}
    sizes = np.maximum(np.bincount(rows.unit), 1)
    time, *columns = (
        x - (np.bincount(rows.unit, x) / sizes)[rows.unit] for x in (rows.start, *rows.covariates.T)
    )
    needed = max(CORRELATION, STANDARD_ERRORS / np.sqrt(len(rows)))
    for (regressor, _), x in zip(solution.design.places, columns, strict=True):
        name = regressor.covariate
        is_lost = not regressor.external or (spells and regressor.source == "spell")
        has_trend = abs(x @ time) > needed * np.linalg.norm(x) * np.linalg.norm(time)
        if is_lost and has_trend and not find_history(solution.events, name):
            found[name] = (
                f"The column {name!r} rises or falls with time, but a simulation cannot continue "
                "a column, so that trend vanishes here. To keep it, fit elapsed or event-number "
                "in its place."
            )
    return list(found.values())
