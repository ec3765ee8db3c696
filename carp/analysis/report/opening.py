"""The first sentences of a report: what the log shows, what it cannot, and whether the model fits.

The tests decide what is claimed. The best model's intervals do not, since they ignore that it was
chosen from many.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from carp.analysis.cells import listed, stated
from carp.analysis.checks.misfit import LEVEL
from carp.analysis.explanations import SERIAL, SIMPLE, options_for
from carp.analysis.fit.result import Fit
from carp.analysis.report.contents import Analysis
from carp.inference.rescaling import overdispersion
from carp.model.intervals import Intervals
from carp.render.tables import Badge, Number

BADGES = {
    True: Badge("passed", "good"),
    False: Badge("misfit", "bad"),
    None: Badge("unchecked", "neutral"),
}
CLUSTERED = 0.001  # a strict level, as the test of overdispersion is rough in its tail
NOTABLY_LOST, MOSTLY = 0.1, 0.5
MOST_RATIOS = 3  # that are spelt out for one covariate

Finding = tuple[bool, str]  # whether the log shows it, and its sentences


class Opening(NamedTuple):
    """The points of a report's summary, and the badge of its check."""

    shows: list[str]
    cannot_show: list[str]
    added: str
    fits: str
    badge: Badge


def opening(analysis: Analysis) -> Opening:
    """Put the tests and estimates of an analysis into words."""
    fit, tests = analysis.fit, analysis.comparison.tests.dropna(subset="p")
    p = dict(zip(tests["tested"], tests["p"], strict=True))
    passed, verdict = (fit.check.passed, fit.check.text) if fit.check else (None, "")
    shared = list(_shared_causes(analysis))
    misfit = passed is False or bool(shared)
    if misfit:  # an effect of one type on another is then as doubtful as their dependence
        analysis = replace(analysis, ratios=analysis.ratios[~analysis.ratios["cross"].astype(bool)])
    findings = [
        (True, _pace(fit, by_halves=p.get("trend", 1) < LEVEL)),
        *_deaths(fit),
        *_covariates(analysis, p),
        *_explanations(analysis, p),
        *_dependence(fit, p.get("dependence"), misfit=misfit),
        *shared,
        *_mean_count(analysis),
    ]
    cannot = [text for shown, text in findings if not shown]
    if (lost := 1 - fit.n_events / len(fit.events)) > NOTABLY_LOST:
        cannot.append(
            f"The fit leaves out {lost:.0%} of the events. An event is used only once the age of "
            "every type, and every covariate, is known in its unit."
        )
    if analysis.backtest is None or not analysis.backtest.table["forecasts"].any():
        cannot.append("The forecasts' intervals could not be tried on later events.")
    cannot = cannot or ["It says nothing of conditions other than those under which it was kept."]
    shows = [text for shown, text in findings if shown]
    return Opening(shows, cannot, _added(analysis), verdict, BADGES[passed])


def _pace(fit: Fit, *, by_halves: bool) -> str:
    """How often events came, over the whole log and if asked in each half of its time."""
    rows, events = fit.intervals, fit.events
    who, sentences = "a unit had" if len(events.units) > 1 else "there was", []
    if overall := _rates(fit, rows):
        sentences.append(f"On average, {who} {overall}.")
    if by_halves:
        middle = (rows.start.min() + rows.stop.max()) / 2
        rows = rows.cut(np.array([middle]))
        early, late = _rates(fit, rows[rows.stop <= middle]), _rates(fit, rows[rows.stop > middle])
        if early and late:
            sentences.append(f"In the first half of the time {who} {early}; in the second, {late}.")
    for name in events.once:
        sentences.append(f"Of {len(events.units):,} units, {events.counts()[name]:,} had {name!r}.")
    return " ".join(sentences)


def _rates(fit: Fit, rows: Intervals) -> str:
    """The time followed up for each event. Unlike a mean of the gaps, it allows for censoring."""
    followed, unit = (rows.stop - rows.start).sum(), fit.events.time_unit or "time units"
    return listed(
        [
            f"one {'event' if len(fit.types) == 1 else repr(name)} every "
            f"{Number(followed / count, None)} {unit}"
            for name, count in zip(fit.types, rows.event_counts, strict=True)
            if count and name not in fit.events.once
        ]
    )


def _deaths(fit: Fit) -> Iterator[Finding]:
    """An ignored column whose name suggests that units die."""
    for column in [] if fit.events.terminal else fit.columns["ignored"]:
        if re.fullmatch("death|dead|died", column, re.IGNORECASE):
            yield (
                False,
                f"The column {column!r} was ignored, so the counts and forecasts assume that no "
                f"unit dies. If it marks deaths, give --terminal {column}.",
            )


def _covariates(analysis: Analysis, p: dict[str, float]) -> Iterator[Finding]:
    """Yield what the log shows about each of the user's covariates, with its largest effects."""
    explained, clear = {x.term for x in SIMPLE + SERIAL}, []
    for name in analysis.fit.covariates:
        if name in explained or (value := p.get(f"covariate {name}")) is None:
            continue
        if value < LEVEL:
            clear.append(name)
            sizes = _sizes(analysis, name, MOST_RATIOS)
            yield True, f"The gaps vary with {name} ({stated(value)}). {sizes}"
        else:
            sizes = _sizes(analysis, name, 1)
            yield False, f"It does not establish an effect of {name} ({stated(value)}). {sizes}"
    if clear:
        yield (
            False,
            f"The log alone cannot tell whether {listed(clear, 'or')} causes the difference. That "
            "depends on how the study was designed.",
        )


def _explanations(analysis: Analysis, p: dict[str, float]) -> Iterator[Finding]:
    """Yield what the tests found about a frailty, a trend, cycles and related gaps."""
    absent = []
    for x in SIMPLE + SERIAL:
        if (value := p.get(x.tested, p.get(f"covariate {x.term}"))) is None:
            continue
        if value < LEVEL:
            sizes = _sizes(analysis, x.term, 2)
            if x.tested == "trend" and analysis.fit.frailty:
                sizes += " This is within a unit, and the rate of all units can move the other way."
            yield True, f"{x.finding.capitalize()} ({stated(value)}). {sizes}"
        else:
            absent.append(f"{x.finding} ({stated(value)})")
    if absent:
        yield False, f"It gives no clear sign that {', or that '.join(absent)}."


def _sizes(analysis: Analysis, term: str, most: int) -> str:
    """The clearest effects of a term in words, with any others whose interval excludes 1."""
    own = analysis.ratios[analysis.ratios["term"] == term]
    # How far the nearer end of each interval lies beyond 1, as a factor.
    beyond = pd.concat([own["lower"], 1 / own["upper"]], axis=1).max(axis=1)
    chosen = beyond.nlargest(min(max((beyond > 1).sum(), 1), most)).index
    sentences = []
    for x in own.loc[sorted(chosen)].itertuples():
        whose = f" of {x.type!r}" if len(analysis.fit.types) > 1 else ""
        ratio, lower, upper = (Number(value, None) for value in (x.ratio, x.lower, x.upper))
        sentences.append(
            f"With {x.change}, the gaps{whose} are {ratio} times as long (95% interval {lower} to "
            f"{upper})."
        )
    return " ".join(sentences)


def _dependence(fit: Fit, p: float | None, *, misfit: bool) -> Iterator[Finding]:
    """Yield what the log does or does not show about dependence, given the test's p-value."""
    if len(fit.types) == 1:
        return
    if p is None:
        yield False, "Dependence between the types was not tested."
    elif p >= LEVEL:
        yield (
            False,
            f"It gives no clear sign that the types depend on each other ({stated(p)}). That does "
            "not prove them independent.",
        )
    elif misfit:
        yield (
            False,
            f"It cannot tell whether the types depend on each other. The test is significant "
            f"({stated(p)}), but the model misses part of the log. Any common cause that it leaves "
            "out would give the same result.",
        )
    else:
        yield True, f"The types depend on each other ({stated(p)}). {_strength(fit)}"


def _strength(fit: Fit) -> str:
    """A sentence on the direction and size of the strongest dependence."""
    types, tau = max(fit.dependence, key=lambda pair: abs(pair.kendall_tau.estimate))
    if tau.lower <= 0 <= tau.upper:
        return "The log leaves open how strongly."
    way = "long together" if tau.estimate > 0 else "one long when the other is short"
    pair = "Their gaps"
    if fit.estimation.process.model.n_theta > 1:
        pair = f"In the closest pair, {types[0]} and {types[1]}, the gaps"
    return (
        f"{pair} tend to be {way}: Kendall's tau is {Number(tau.estimate, 2)} (95% interval "
        f"{Number(tau.lower, 2)} to {Number(tau.upper, 2)})."
    )


def _shared_causes(analysis: Analysis) -> Iterator[Finding]:
    """Yield a caution if the units' events cluster in the same periods.

    The fit's check looks within units, and so can miss something that strikes many at once.
    """
    if len(analysis.fit.events.units) == 1:
        return
    ratio, p = overdispersion(analysis.intensity)
    if p < CLUSTERED:
        yield (
            False,
            f"Events cluster in the same periods: the total count has {ratio:.1f} times the "
            f"variance that the model allows ({stated(p)}). Something may strike many units at "
            "once. The findings are then less sure than they look, above all a trend or a cycle.",
        )


def _mean_count(analysis: Analysis) -> Iterator[Finding]:
    """Yield a caution if the observed mean count lies mostly outside the model's band.

    The residuals can pass although the model's counts over the whole follow-up are wrong.
    """
    if (counts := analysis.mean_count) is None:
        if why := analysis.omitted.get("mean count"):
            yield False, f"Do not forecast beyond the next event with this model. {why}"
        return
    outside = (counts["observed"] < counts["lower"]) | (counts["observed"] > counts["upper"])
    if outside.groupby(counts["type"], observed=True).mean().max() > MOSTLY:
        yield (
            False,
            "Counts over a long time cannot be forecast from this model. For most of the "
            "follow-up, the observed mean count lies outside the model's range (see Checks). One "
            "cause of this is that units with many events leave early, as when they die.",
        )


def _added(analysis: Analysis) -> str:
    """Which terms the report added to the model that was asked for."""
    if not (added := analysis.added):
        return ""
    asked = [name for name in analysis.fit.covariates if name not in {x.term for x in added}]
    return (
        f"Tests found that {listed([x.finding for x in added])}. So every model here allows for "
        f"this, as with {options_for(asked, added)}. To keep your own model, give --as-given."
    )
