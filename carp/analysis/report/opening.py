"""The first sentences of a report: what the log shows, what it cannot, and whether the model fits.

The tests decide what is claimed, and not the best model's intervals, which ignore its choice.
"""

from collections.abc import Sequence
from typing import NamedTuple

from carp.analysis.diagnosis import MUCH_LOST
from carp.analysis.fit.result import Fit
from carp.analysis.report.contents import Analysis
from carp.render.tables import Badge, Number

SIGNIFICANCE = 0.05
BADGES = {
    True: Badge("passed", "good"),
    False: Badge("misfit", "bad"),
    None: Badge("unchecked", "neutral"),
}


class Opening(NamedTuple):
    shows: str
    cannot_show: str
    fits: str
    badge: Badge


def opening(analysis: Analysis) -> Opening:
    fit, tests = analysis.fit, analysis.comparison.tests.dropna(subset="p")
    found = dict(zip(tests["tested"], tests["p"] < SIGNIFICANCE, strict=True))
    passed, verdict = (fit.check.passed, fit.check.text) if fit.check else (None, "")
    shows, cannot = [_pace(fit)], []

    if found.get("dependence") and passed is False:
        cannot.append(
            "The test finds dependence between the types, but a model that does not fit can "
            "mistake the shape of the gaps for it."
        )
    elif found.get("dependence"):
        shows.append(f"The types depend on each other{_strength(fit)}.")
    elif "dependence" in found:
        cannot.append(
            "It gives no clear sign that the types depend on each other, which does not prove "
            "them independent."
        )
    elif len(fit.types) > 1:
        cannot.append("Dependence between the types was not tested.")

    effects = {name: found.get(f"covariate {name}") for name in fit.covariates}
    if clear := [name for name, result in effects.items() if result]:
        shows.append(f"The gaps vary with {_listed(clear, 'and')}.")
        cannot.append(f"It cannot tell whether {_listed(clear, 'or')} is a cause of that.")
    if unclear := [name for name, result in effects.items() if result is False]:
        cannot.append(f"It neither shows nor rules out an effect of {_listed(unclear, 'or')}.")

    if (rivals := (analysis.comparison.table["delta_aic"] < 2).sum() - 1) > 0:
        others = "one other" if rivals == 1 else f"{rivals} others"
        cannot.append(f"It does not tell the best model from {others}.")
    if (lost := 1 - fit.n_events / len(fit.events)) > MUCH_LOST:
        cannot.append(f"The fit leaves out {lost:.0%} of the events.")
    if analysis.backtest is None:
        cannot.append("The forecasts could not be tried on later events.")
    cannot = cannot or ["It says nothing of conditions other than those under which it was kept."]
    return Opening(" ".join(shows), " ".join(cannot), verdict, BADGES[passed])


def _pace(fit: Fit) -> str:
    """Time watched over events seen, which allows for censoring as a mean of gaps would not."""
    rows, unit = fit.intervals, fit.events.time_unit or "time units"
    watched = (rows.stop - rows.start).sum()
    spans = [Number(watched / (rows.kind == j).sum(), None) for j in range(len(fit.types))]
    paces = [f"{name} every {span}" for name, span in zip(fit.types, spans, strict=True)]
    first = "an event" if len(fit.types) == 1 else fit.types[0]
    paces[0] = f"{first} came every {spans[0]} {unit}"
    where = " in a unit" * (len(fit.events.units) > 1)
    return f"On average{where}, {_listed(paces, 'and')}."


def _strength(fit: Fit) -> str:
    if fit.copula == "independence":
        return ""
    types, tau = max(fit.dependence, key=lambda pair: abs(pair.kendall_tau.estimate))
    if tau.lower <= 0 <= tau.upper:
        return ", though the log leaves open how strongly"
    way = "long together" if tau.estimate > 0 else "one long when the other is short"
    pair = "their gaps"
    if fit.estimation.process.model.n_theta > 1:
        pair = f"in the closest pair, {types[0]} and {types[1]}, the gaps"
    return f": {pair} tend to be {way} (Kendall's tau {Number(tau.estimate, 2)})"


def _listed(items: Sequence[str], word: str) -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else items[0]
