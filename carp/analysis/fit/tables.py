"""A fit as a summary."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from carp.analysis.cells import simple_table
from carp.analysis.fit.frailties import frailty_table, unit_frailties
from carp.analysis.fit.parameters import ADJUSTED, KENDALL_TAU, WALD, Dependence, Estimates
from carp.analysis.reading import describe_columns, describe_rows
from carp.analysis.solution import Solution
from carp.events.ledger import counted
from carp.events.log import EventLog
from carp.inference.wald import Estimate
from carp.render.summary import Summary
from carp.render.tables import Number, Table


def fit_summary(
    solution: Solution, estimates: Estimates, verdict: str | None, warnings: tuple[str, ...]
) -> Summary:
    """What a fit prints: facts about the log and the model, the estimates, and the warnings."""
    estimation, model = solution.estimation, solution.process.model
    families = (f"{x.name} for {y}" for x, y in zip(model.marginals, solution.types, strict=True))
    facts = (
        *log_facts(solution),
        f"Marginals: {', '.join(families)}"
        if model.types > 1
        else f"Marginal: {model.marginals[0]}",
        f"Log-likelihood {estimation.loglik:.3f}, AIC {estimation.aic:.3f}, "
        f"BIC {estimation.bic:.3f}",
        *([f"Check: {verdict}"] if verdict else []),
    )
    alarm = "" if estimation.converged else "DID NOT CONVERGE: "
    kind = "renewal process" if model.types == 1 else f"{model.copula.name} copula"
    tables = [_estimates(solution, estimates)]
    if model.types > 2 and model.n_theta and estimation.converged:
        tables.append(dependence_table(solution.types, estimates.dependence))
    if model.frailty and estimation.converged and not estimation.zero_frailty:
        tables.append(frailty_table(unit_frailties(solution)))
    kind += " with a frailty" * model.frailty
    return Summary(f"{alarm}CARP fit, {kind}", facts, tuple(tables), warnings)


def follow_up(events: EventLog) -> str:
    """Describe the units' follow-up, as in "12 units, 12 with a time zero, 9 with a censored end".

    The text is empty if the log records nothing but events.
    """
    units, parts = len(events.units), []
    if zeros := int(np.isfinite(events.time_zero).sum()):
        parts.append(f"{zeros:,} with a time zero")
    last = np.full(units, -np.inf)
    np.maximum.at(last, events.unit, events.time)
    if censored := int((events.end > last).sum()):
        parts.append(f"{censored:,} with a censored end")
    if eventless := int(np.isinf(last).sum()):
        parts.append(f"{eventless:,} without events")
    if (spells := events.spells) is not None:
        opens = np.diff(spells.unit, prepend=-1) != 0
        late = opens & (spells.start > events.time_zero[spells.unit])
        holes = spells.unit[~opens & (spells.start > np.roll(spells.stop, 1))]
        parts += [f"{late.sum():,} entering late"] * bool(late.any())
        parts += [f"{len(np.unique(holes)):,} with unobserved stretches"] * bool(len(holes))
    return f"{counted(units, 'unit')}, {', '.join(parts)}" if parts else ""


def log_facts(solution: Solution) -> tuple[str, ...]:
    """The lines of a summary that say what was read from the log, and how much was used."""
    events, design = solution.events, solution.design
    counts = ", ".join(f"{count:,} {name}" for name, count in events.counts().items())
    if events.types == ("event",):  # the name that the reader gives to an unnamed type
        counts = f"{len(events):,}"
    units = f" in {len(events.units):,} units" if len(events.units) > 1 else ""
    facts = [
        describe_columns(events, design.terms),
        f"Events: {counts}{units}; {solution.intervals.n_events:,} enter the likelihood",
    ]
    if events.once:
        once = (name + " (ends the unit)" * (name == events.terminal) for name in events.once)
        facts.append(f"Occurs at most once: {', '.join(once)}")
    if followed := follow_up(events):
        facts.append(f"Follow-up: {followed}")
    if events.accounting.get("rows read", len(events)) != len(events):
        facts.append(describe_rows(events))
    facts.append(f"Time unit: {events.time_unit or 'as in the log'}")
    own_only = design.own_effects and bool(design.effects)
    how = " (centred)" * bool(design.centres.any()) + " (own effects only)" * own_only
    return (*filter(None, facts), f"Covariates: {', '.join(design.covariates) or 'none'}{how}")


def dependence_table(types: Sequence[str], dependence: Sequence[Dependence]) -> Table:
    """Kendall's tau as the lower triangle of a matrix, each above its interval."""
    taus = dict(dependence)
    rows: list[Sequence[Any] | None] = []
    for i, name in enumerate(types[1:], start=1):
        cells, blank = [taus[other, name] for other in types[:i]], [""] * (len(types) - 1 - i)
        rows.append((name, *(Number(x.estimate, 2) for x in cells), *blank))
        ends = (f"({Number(x.lower, 2)}, {Number(x.upper, 2)})" for x in cells)
        rows += [("", *ends, *blank), None]
    caption = "Kendall's tau between the gaps of each pair of types, with its 95% interval."
    align = "l" + "r" * (len(types) - 1)
    return simple_table("dependence", caption, ["", *types[:-1]], rows[:-1], align)


def _estimates(solution: Solution, estimates: Estimates) -> Table:
    """The table of estimates, with notes on how to read it."""
    named = estimates.parameters
    rows: list[Sequence[Any] | None] = [_estimate(*item) for item in named.items()]
    if len(solution.types) == 2 and solution.process.model.n_theta:
        rows += [None, _estimate(KENDALL_TAU, estimates.dependence[0].kendall_tau)]
    joined = ", and the copula joins the errors e" * (len(solution.types) > 1)
    frailty = solution.process.model.frailty
    notes = [f"The log of a type's gap is mu + B x{' + frailty Z' * frailty} + scale e{joined}."]
    if frailty:
        notes.append("Each unit has one standard normal Z, which all its gaps share.")
    if frailty and len(solution.types) > 1:
        notes.append("Frailties of the same sign make the types frequent in the same units.")
        if estimates.method == ADJUSTED and named[f"frailty[{solution.types[0]}]"].lower == 0:
            notes.append(
                "The first frailty fixes the sign of Z. Its interval reaches 0, so the others' "
                "intervals take in both signs. If another is clearer, put it first in --types."
            )
    if "eta" in named:
        notes.append("eta and sigma2 restate rho and the second scale in the paper's parameters.")
    if any(name.startswith("slope") for name in named):
        notes.append(
            "Under a spline, the slopes bend that log (all are 1 for a lognormal), so B gives "
            "the direction of an effect but only roughly its size."
        )
    for name in solution.design.covariates:
        if name in solution.events.levels:
            notes.append(f"Levels of {name} are set against {solution.events.levels[name][0]}.")
    heads = ["Parameter", "Estimate", "SE", "95% from", "to"]
    return simple_table("estimates", _caption(solution, estimates), heads, rows, "lrrrr", notes)


def _caption(solution: Solution, estimates: Estimates) -> str:
    """The caption of the table of estimates, which says how the intervals were made."""
    if not solution.estimation.converged:
        return "Where the search stopped. These are not estimates."
    clustered = " Errors are clustered by unit." * solution.robust
    if estimates.method == ADJUSTED:
        return f"Estimates, with intervals that allow for the number of events.{clustered}"
    if estimates.method == WALD:
        return f"Estimates, with Wald intervals, which are too narrow in a short log.{clustered}"
    resampled = " to resampled units" * solution.robust
    return (
        f"Estimates, with percentile intervals of {estimates.replicates:,} bootstrap "
        f"fits{resampled}."
    )


def _estimate(name: str, value: Estimate) -> tuple[Any, ...]:
    """One parameter's row in the table: its name, estimate, standard error and interval.

    Numbers get four decimals, or as many as give the error two digits, short of an exponent.
    """
    digits = max(4, 1 - math.floor(math.log10(value.se))) if 0 < value.se < math.inf else 4
    plain = digits <= 7 and not any(abs(x) >= 1e7 for x in value)
    return (name, *(Number(x, digits if plain else None) for x in value))
