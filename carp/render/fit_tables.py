"""The summaries of a fit, a comparison, residuals, a forecast and a backtest."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from carp.render.fit_summary import Summary
from carp.render.tables import Head, Number, Table

if TYPE_CHECKING:
    from carp.events.log import EventLog
    from carp.inference.backtest import Backtest
    from carp.inference.compare import Comparison
    from carp.inference.estimation import Estimate
    from carp.inference.fit import Fit
    from carp.inference.forecast import Forecast
    from carp.inference.residuals import Residuals


def fit_summary(fit: Fit) -> Summary:
    families = (f"{family} for {x}" for family, x in zip(fit.marginals, fit.types, strict=True))
    facts = (
        *_log_facts(fit),
        f"Marginals: {', '.join(families)}",
        f"Log-likelihood {fit.loglik:.3f}, AIC {fit.aic:.3f}, BIC {fit.bic:.3f}",
    )
    alarm = "" if fit.converged else "DID NOT CONVERGE: "
    title = f"{alarm}CARP fit, {fit.copula} copula"
    return Summary(title, facts, (_estimates(fit),), fit.warnings)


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
    ranking = _table(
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
    return Summary(title, _log_facts(best), tables, comparison.warnings)


def residual_summary(residuals: Residuals) -> Summary:
    rows = [
        (
            name,
            f"{row['n']:,}",
            *(Number(row["mean"], 3), Number(row["ks"], 3), _p(row["ks_p"])),
            *(Number(row["ljung_box"], 1), _p(row["ljung_box_p"])),
        )
        for name, row in residuals.tests.to_dict("index").items()
    ]
    table = _table(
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


def forecast_summary(forecast: Forecast) -> Summary:
    records, level = forecast.table.to_dict("index"), f"{100 * forecast.level:g}%"
    ends, unit = ("median", "lower", "upper"), forecast.time_unit
    heads = ["Median", f"{level} from", "to"]
    shortest = forecast.table["median"].min()
    digits = max(0, 2 - math.floor(math.log10(shortest))) if 0 < shortest < math.inf else 2
    waits = _table(
        "forecast",
        f"The wait for the next event of each type{f', in {unit}' if unit else ''}.",
        ["Type", "Age", "Comes next", *heads],
        [
            (
                *(name, Number(x["age"], digits), _share(x["probability_next"])),
                *(Number(x[end], digits if x[end] < 1e9 else None) for end in ends),
            )
            for name, x in records.items()
        ],
        "lrrrrr",
        ["Age is the time since the type's last event. The estimates are taken as exact."],
    )
    moments = _table(
        "forecast-times",
        "The same on the log's clock.",
        ["Type", *heads],
        [(name, *(_moment(x[f"{end}_at"], digits) for end in ends)) for name, x in records.items()],
        "lrrr",
    )
    given = ", ".join(f"{name} = {value:.4g}" for name, value in forecast.covariates.items())
    title = f"Forecast from {forecast.at}" + (f", unit {forecast.unit}" if forecast.unit else "")
    return Summary(title, (f"Given {given}",) if given else (), (waits, moments), forecast.warnings)


def backtest_summary(backtest: Backtest) -> Summary:
    unit = f", in {backtest.time_unit}" if backtest.time_unit else ""
    accuracy = _table(
        "backtest",
        f"Backtest: fitted to the {backtest.n_fitted:,} events up to {backtest.split}, and "
        f"forecasting the {backtest.n_held_out:,} after.",
        ["Type", "Forecaster", "Forecasts", "Coverage", "Width", "Error"],
        [
            (
                *(row["type"], row["forecaster"], f"{row['forecasts']:,}", _share(row["coverage"])),
                *(Number(row["median_width"], None), Number(row["median_error"], None)),
            )
            for row in backtest.table.reset_index().to_dict("records")
        ],
        "llrrrr",
        [
            "Each forecast is made at an event, for the next of its type. Coverage should be "
            f"{100 * backtest.level:g}%. The interval's width and the absolute error are "
            f"medians{unit}. Renewal has the same marginal families, but no dependence or "
            "covariates."
        ],
    )
    scores = (*backtest.log_score.values(), *backtest.gain)
    score = _table(
        "log-score",
        "The log score: the mean log density of the next event's time and type. Higher is better.",
        ["Model", "Renewal", "Gain", "SE", "95% from", "to"],
        [[Number(value, 4) for value in scores]],
        "rrrrrr",
    )
    return Summary("Backtest on later events", (), (accuracy, score), backtest.warnings)


def row_accounting(events: EventLog) -> str:
    """What became of the rows that were read."""
    fates = (f"{n:,} {fate}" for fate, n in events.accounting.items() if fate != "rows read")
    return f"{events.accounting.get('rows read', len(events)):,} rows read: {', '.join(fates)}"


def _log_facts(fit: Fit) -> tuple[str, ...]:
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
    return _table("estimates", caption, heads, rows, "lrrrr", notes)


def _estimate(name: str, value: Estimate) -> tuple[Any, ...]:
    """Four decimals, or as many as give the standard error two digits, short of an exponent."""
    digits = max(4, 1 - math.floor(math.log10(value.se))) if 0 < value.se < math.inf else 4
    plain = digits <= 7 and not any(abs(x) >= 1e7 for x in value)
    return (name, *(Number(x, digits if plain else None) for x in value))


def _tests(comparison: Comparison) -> Table:
    tests = comparison.tests
    rows = [
        (
            row["tested"],
            f"{row['copula']}; {', '.join(row['marginals'])}",
            *(Number(row["statistic"], 2), str(row["df"]), _p(row["p"])),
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
    return _table("tests", "Likelihood-ratio tests.", heads, rows, "llrrr", notes)


def _table(
    key: str,
    caption: str,
    heads: Iterable[str],
    rows: Sequence[Sequence[Any] | None],
    align: str,
    notes: Sequence[str] = (),
) -> Table:
    return Table(key, "", caption, [[Head(text) for text in heads]], rows, align, notes)


def _moment(label: str, digits: int) -> str | Number:
    """A timestamp as it is; a number to the decimals that the waits are shown with."""
    try:
        return Number(float(label), digits if abs(float(label)) < 1e15 else None)
    except ValueError:
        return label


def _p(p: float) -> str | Number:
    return "<0.001" if p < 0.001 else Number(p, 3)


def _share(share: float) -> str | Number:
    return Number(share) if math.isnan(share) else f"{share:.1%}"
