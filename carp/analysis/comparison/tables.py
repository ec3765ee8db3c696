"""A comparison as tables."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from carp.analysis.cells import p_value, simple_table
from carp.analysis.checks.misfit import LEVEL
from carp.analysis.explanations import SIMPLE
from carp.render.tables import Number, Table


def ranking_table(
    table: pd.DataFrame, types: Sequence[str], top: int | None, *, stepwise: bool
) -> Table:
    """A table of the `top` models by AIC, or of all of them for None."""
    shown = table if top is None else table.head(top)
    has_copula, has_tau = len(types) > 1, len(types) == 2
    heads = ["Copula"] * has_copula + ["Marginals", "AIC", "Excess", "BIC"] + ["Tau"] * has_tau
    rows = [
        [
            *[row["copula"]] * has_copula,
            ", ".join(row["marginals"]),
            *(Number(row[key], 1) for key in ("aic", "delta_aic", "bic")),
            *[Number(row["kendall_tau"], 3)] * has_tau,
            _remark(row),
        ]
        for row in shown.to_dict("records")
    ]
    notes = [
        f"Marginals are those of {', '.join(types[:-1])} and then {types[-1]}. "
        * has_copula
        + "Excess is a model's AIC less that of the best. Below about 2, the log does not tell the "
        "two apart."
    ]
    if any(name.startswith("spline") for names in shown["marginals"] for name in names):
        notes.append("A spline's number is its degrees of freedom.")
    if stepwise:
        notes.append(
            "The marginals were chosen stepwise, one type at a time, so a better combination may "
            "not have been tried."
        )
    which = f"The best {len(shown)} of {len(table)} models" if len(shown) < len(table) else "Models"
    align = "l" * has_copula + "lrrr" + "r" * has_tau + "l"
    caption = f"{which} by AIC, on the same events."
    return simple_table("models", caption, [*heads, ""], rows, align, notes)


def tests_table(tests: pd.DataFrame, method: str) -> Table:
    """A table of the significance tests, with frailty, trend and cycles first and none twice."""
    tested = tests["tested"]
    simple = tested.isin([x.tested for x in SIMPLE])
    repeated = tested.isin([f"covariate {x.term}" for x in SIMPLE if x.tested in set(tested)])
    rows = [
        (
            row["tested"],
            ", ".join(row["marginals"]),
            *(Number(row["statistic"], 2), str(row["df"]), p_value(row["p"])),
            "no result" if pd.isna(row["p"]) else "found" if row["p"] < LEVEL else "not shown",
        )
        for row in pd.concat([tests[simple], tests[~simple & ~repeated]]).to_dict("records")
    ]
    heads = ["Tested", "With the marginals", "Statistic", "df", "p", "At 5%"]
    caption = "Tests of what the log shows."
    return simple_table("tests", caption, heads, rows, "llrrrl", [method])


def _remark(row: dict[Any, Any]) -> str:
    """A note for a model that failed or ended on an edge of the parameter space."""
    if not row["converged"]:
        return "not converged"
    return "perfect dependence" if row["perfect"] else "boundary" if row["at_boundary"] else ""
