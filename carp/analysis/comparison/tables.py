"""A comparison as tables."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from carp.analysis.cells import p_value, simple_table
from carp.analysis.explanations import SIMPLE
from carp.render.tables import Number, Table


def ranking_table(
    table: pd.DataFrame, types: Sequence[str], top: int | None, *, stepwise: bool
) -> Table:
    """A table of the `top` models by AIC, or of all of them for None."""
    shown = table if top is None else table.head(top)
    rows = [
        [
            row["copula"],
            ", ".join(row["marginals"]),
            *(Number(row[key], 1) for key in ("aic", "delta_aic", "bic")),
            Number(row["kendall_tau"], 3),
            _remark(row),
        ]
        for row in shown.to_dict("records")
    ]
    heads = ["Copula", "Marginals", "AIC", "Excess", "BIC", "Tau", ""]
    kept = [k for k in range(7) if (k != 0 or len(types) > 1) and (k != 5 or len(types) == 2)]
    notes = [
        "Excess is a model's AIC less that of the best. Below about 2, the log does not tell the "
        "two apart."
    ]
    if len(types) > 1:
        notes[0] = (
            f"Marginals are those of {', '.join(types[:-1])} and then {types[-1]}. {notes[0]}"
        )
    if any(name.startswith("spline") for names in shown["marginals"] for name in names):
        notes.append("A spline's number is its degrees of freedom.")
    if stepwise:
        notes.append(
            "The marginals were chosen stepwise, one type at a time, so a better combination may "
            "not have been tried."
        )
    which = f"The best {len(shown)} of {len(table)} models" if len(shown) < len(table) else "Models"
    return simple_table(
        "models",
        f"{which} by AIC, on the same events.",
        [heads[k] for k in kept],
        [[row[k] for k in kept] for row in rows],
        "".join("llrrrrl"[k] for k in kept),
        notes,
    )


def tests_table(tests: pd.DataFrame, method: str) -> Table:
    """A table of the significance tests, with frailty, trend and cycles first and none twice."""
    made = [x for x in SIMPLE if x.tested in set(tests["tested"])]
    tests = tests[~tests["tested"].isin([f"covariate {x.term}" for x in made])]
    simple = tests["tested"].isin([x.tested for x in made])
    rows = [
        (
            row["tested"],
            ", ".join(row["marginals"]),
            *(Number(row["statistic"], 2), str(row["df"]), p_value(row["p"])),
            "no result" if pd.isna(row["p"]) else "found" if row["p"] < 0.05 else "not shown",
        )
        for row in pd.concat([tests[simple], tests[~simple]]).to_dict("records")
    ]
    heads = ["Tested", "With the marginals", "Statistic", "df", "p", "At 5%"]
    caption = "Tests of what the log shows."
    return simple_table("tests", caption, heads, rows, "llrrrl", [method])


def _remark(row: dict[Any, Any]) -> str:
    """A note for a model that failed or ended on an edge of the parameter space."""
    if not row["converged"]:
        return "not converged"
    return "perfect dependence" if row["perfect"] else "boundary" if row["at_boundary"] else ""
