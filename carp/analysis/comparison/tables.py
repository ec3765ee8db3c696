"""A comparison as a summary."""

from __future__ import annotations

from typing import TYPE_CHECKING

from carp.analysis.cells import p_value, simple_table
from carp.analysis.fit.tables import log_facts
from carp.render.summary import Summary
from carp.render.tables import Number, Table

if TYPE_CHECKING:
    from carp.analysis.comparison.result import Comparison


def comparison_summary(comparison: Comparison, top: int | None) -> Summary:
    table, best = comparison.table, comparison.best
    shown = table if top is None else table.head(top)
    rows = [
        (
            row["copula"],
            ", ".join(row["marginals"]),
            *(Number(row[key], 1) for key in ("aic", "delta_aic", "bic")),
            Number(row["kendall_tau"], 3),
            "not converged" if not row["converged"] else "boundary" if row["at_boundary"] else "",
        )
        for row in shown.to_dict("records")
    ]
    which = f"The best {len(shown)} of {len(table)} models" if len(shown) < len(table) else "Models"
    ranking = simple_table(
        "models",
        f"{which} by AIC, on the same events.",
        ["Copula", "Marginals", "AIC", "Excess", "BIC", "Tau", ""],
        rows,
        "llrrrrl",
        [
            f"Marginals are those of {' and then '.join(best.types)}. Excess is AIC less the "
            "lowest; below about 2, the log does not tell the models apart."
        ],
    )
    tables = (ranking, _tests(comparison)) if len(comparison.tests) else (ranking,)
    title = "Comparison of families" if best.converged else "NO FIT CONVERGED"
    return Summary(title, log_facts(best), tables, comparison.warnings)


def _tests(comparison: Comparison) -> Table:
    tests = comparison.tests
    rows = [
        (
            row["tested"],
            f"{row['copula']}; {', '.join(row['marginals'])}",
            *(Number(row["statistic"], 2), str(row["df"]), p_value(row["p"])),
        )
        for row in tests.to_dict("records")
    ]
    notes = ["Each p takes its model as given, though that was chosen on the same events."]
    if tests["on_boundary"].any():
        notes.append(
            "Independence is on this copula's boundary, so the test of dependence refers to an "
            "equal mixture of zero and chi-squared."
        )
    heads = ["Tested", "In the model", "Statistic", "df", "p"]
    return simple_table("tests", "Likelihood-ratio tests.", heads, rows, "llrrr", notes)
