"""A fit as a summary."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from carp.analysis.cells import simple_table
from carp.render.summary import Summary
from carp.render.tables import Number, Table

if TYPE_CHECKING:
    from carp.analysis.fit.result import Fit
    from carp.events.log import EventLog
    from carp.inference.wald import Estimate


def fit_summary(fit: Fit) -> Summary:
    families = (f"{family} for {x}" for family, x in zip(fit.marginals, fit.types, strict=True))
    facts = (
        *log_facts(fit),
        f"Marginals: {', '.join(families)}",
        f"Log-likelihood {fit.loglik:.3f}, AIC {fit.aic:.3f}, BIC {fit.bic:.3f}",
    )
    alarm = "" if fit.converged else "DID NOT CONVERGE: "
    title = f"{alarm}CARP fit, {fit.copula} copula"
    return Summary(title, facts, (_estimates(fit),), fit.warnings)


def row_accounting(events: EventLog) -> str:
    """What became of the rows that were read."""
    fates = (f"{n:,} {fate}" for fate, n in events.accounting.items() if fate != "rows read")
    return f"{events.accounting.get('rows read', len(events)):,} rows read: {', '.join(fates)}"


def log_facts(fit: Fit) -> tuple[str, ...]:
    events = fit.events
    counts = ", ".join(f"{count:,} {name}" for name, count in events.counts().items())
    units = f" in {len(events.units):,} units" if len(events.units) > 1 else ""
    centred = " (centred)" if fit._design.centres.any() else ""
    facts = [f"Events: {counts}{units}; {fit.n_events:,} enter the likelihood"]
    if events.accounting.get("rows read", len(events)) != len(events):
        facts.append(row_accounting(events))
    facts.append(f"Time unit: {events.time_unit or 'as in the log'}")
    return (*facts, f"Covariates: {', '.join(fit.covariates) or 'none'}{centred}")


def _estimates(fit: Fit) -> Table:
    rows: list[Sequence[Any] | None] = [_estimate(*item) for item in fit.parameters.items()]
    notes = ["The log of a type's gap is mu + B x + scale e, and the copula joins the errors e."]
    if "eta" in fit.parameters:
        notes.append("eta and sigma2 restate rho and the second scale in the paper's parameters.")
    if not fit.converged:
        caption = "Where the search stopped. These are not estimates."
    elif fit._draws is None:
        caption = "Estimates, with Wald intervals from the observed information."
    else:
        caption = f"Estimates, with percentile intervals of {len(fit._draws):,} bootstrap fits."
    rows += [None, _estimate("Kendall's tau", fit.kendall_tau)]
    heads = ["Parameter", "Estimate", "SE", "95% from", "to"]
    return simple_table("estimates", caption, heads, rows, "lrrrr", notes)


def _estimate(name: str, value: Estimate) -> tuple[Any, ...]:
    """Four decimals, or as many as give the standard error two digits, short of an exponent."""
    digits = max(4, 1 - math.floor(math.log10(value.se))) if 0 < value.se < math.inf else 4
    plain = digits <= 7 and not any(abs(x) >= 1e7 for x in value)
    return (name, *(Number(x, digits if plain else None) for x in value))
