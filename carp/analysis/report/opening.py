"""The summary that opens a report: whether the model fits, what the log shows, and what it cannot.

A finding is claimed only if its test is significant. The best model's intervals give its size, but
do not decide it, since they ignore that the model was chosen from many.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from carp.analysis.cells import listed, stated
from carp.analysis.checks.misfit import LEVEL
from carp.analysis.comparison.result import DEPENDENCE_WITH_MISFIT
from carp.analysis.explanations import EXPLANATIONS, PERIODS, options_for
from carp.analysis.fit.result import Fit
from carp.analysis.report.contents import Analysis
from carp.analysis.report.effects import size_in_words
from carp.inference.rescaling import overdispersion
from carp.model.intervals import CENSORED, Intervals
from carp.render.tables import Badge, Number

BADGES = {
    True: Badge("passed", "good"),
    False: Badge("misfit", "bad"),
    None: Badge("unchecked", "neutral"),
}
OVERDISPERSED = 0.001  # a strict level, as the test of overdispersion is rough in its tail
MOSTLY = 0.5  # of the follow-up
NOTABLE_CHANGE = 0.05  # the share of the events that a constant rate would put on the wrong side
MOST_RATIOS = 4  # that are spelt out for one covariate

# Whether a point belongs under "What the log shows" or "What it cannot show", and its sentences.
Point = tuple[bool, str]


class Opening(NamedTuple):
    """The parts of a report's summary.

    Attributes:
        badge: Whether the model fits, in a word.
        fits: The verdict of the check, and then each misfit that the check does not look for.
        shows: What the log shows.
        cannot_show: What it leaves open.
        added: The options that would give the terms which the report added, if it added any.
        warnings: The warnings that the other parts do not already give.
    """

    badge: Badge
    fits: list[str]
    shows: list[str]
    cannot_show: list[str]
    added: str
    warnings: list[str]


def opening(analysis: Analysis) -> Opening:
    """Write a report's opening summary: whether the model fits, and what is or is not shown."""
    fit, tests = analysis.fit, analysis.comparison.tests.dropna(subset="p")
    p = dict(zip(tests["tested"], tests["p"], strict=True))
    passed, _, verdict = analysis.residuals.verdict
    overdispersed, wrong_counts = _overdispersion(analysis), _mean_count(analysis)
    misfit = passed is False or bool(overdispersed)
    if misfit:  # an effect of one type on another is then as doubtful as their dependence
        analysis = replace(analysis, ratios=analysis.ratios[~analysis.ratios["cross"].astype(bool)])
    points = [
        *_crude_rates(fit, has_trend=p.get("trend", 1) < LEVEL),
        *_covariates(analysis, p),
        *_explanations(analysis, p, overdispersed=bool(overdispersed)),
        *_dependence(fit, p.get("dependence"), misfit=misfit),
    ]
    doubts = [text for text in (overdispersed, wrong_counts) if text]
    warnings = dict.fromkeys((*analysis.comparison.warnings, *fit.warnings))
    return Opening(
        badge=Badge("in part", "warning") if passed and doubts else BADGES[passed],
        fits=[verdict, *doubts],
        shows=[text for shown, text in points if shown],
        cannot_show=[text for shown, text in points if not shown],
        added=options_for(fit.covariates, analysis.added),
        warnings=[text for text in warnings if text not in (verdict, DEPENDENCE_WITH_MISFIT)],
    )


def _crude_rates(fit: Fit, *, has_trend: bool) -> Iterator[Point]:
    """Yield sentences on the observed rate of events, each as (is it a finding, text).

    If there is a trend, the rates may also be given before and after the time at which the count of
    events is furthest from that of a constant rate.
    """
    rows, events = fit.intervals, fit.events
    who = "a unit had" if len(events.units) > 1 else "there was"
    if overall := _time_per_event(fit, rows):
        yield True, f"On average, {who} {overall}."
    for name in events.once:
        yield True, f"Of {len(events.units):,} units, {events.counts()[name]:,} had {name!r}."
    if not has_trend:
        return
    times, lengths = rows.stop[rows.kind != CENSORED], rows.stop - rows.start

    def excess(time: float) -> float:
        """How far the share of the events up to this time is from the share of the follow-up."""
        followed = (time - rows.start).clip(0, lengths).sum()
        return abs((times <= time).mean() - followed / lengths.sum())

    change = max(np.percentile(times, range(5, 96), method="lower"), key=excess)
    pieces = rows.cut(np.array([change]))
    early = pieces.stop <= change
    before, after = _time_per_event(fit, pieces[early]), _time_per_event(fit, pieces[~early])
    if not (excess(change) > NOTABLE_CHANGE and before and after):
        return
    when = events.label_time(change)
    yield (
        True,
        f"The crude rate divides most sharply at time {when}. Until then, {who} {before}. After "
        f"that, {who} {after}.",
    )
    if not fit.frailty:  # with one, the trend is within units and need not follow the crude rate
        yield (
            False,
            "The tests do not say whether the rate changed steadily, as a trend assumes, or in a "
            f"step near {when}. If it was a step, the trend's ratio is only an average, and "
            "should not be extrapolated.",
        )


def _time_per_event(fit: Fit, rows: Intervals) -> str:
    """Say "one event every so many hours" for each type that recurs in these intervals.

    That is the follow-up time over the count. Unlike a mean of the gaps, it allows for censoring.
    """
    followed, unit = (rows.stop - rows.start).sum(), fit.events.time_unit or "time units"
    return listed(
        [
            f"one {'event' if len(fit.types) == 1 else repr(name)} every "
            f"{Number(followed / count, None)} {unit}"
            for name, count in zip(fit.types, rows.event_counts, strict=True)
            if count and name not in fit.events.once
        ]
    )


def _covariates(analysis: Analysis, p: dict[str, float]) -> Iterator[Point]:
    """Yield (is it a finding, text) on the test and the effect sizes of each of the covariates.

    `p` holds the p-values by the name of the test. Trends, cycles and past gaps that have their own
    tests are skipped. A caution about causation follows if any covariate is significant.
    """
    explained, clear = {x.term for x in EXPLANATIONS}, []
    for name in analysis.fit.covariates:
        if name in explained or (value := p.get(f"covariate {name}")) is None:
            continue
        if value < LEVEL:
            clear.append(name)
            yield True, f"The gaps vary with {name} ({stated(value)}). {_sizes(analysis, name)}"
        else:
            sizes = _sizes(analysis, name, 1)
            yield False, f"It does not establish an effect of {name} ({stated(value)}). {sizes}"
    if clear:
        yield (
            False,
            f"The log alone cannot tell whether {listed(clear, 'or')} causes the difference. That "
            "follows only for something that was assigned at random.",
        )


def _explanations(
    analysis: Analysis, p: dict[str, float], *, overdispersed: bool
) -> Iterator[Point]:
    """Yield (is it a finding, text) on the tests of a frailty, trend, cycles and serial dependence.

    `p` holds the p-values by the name of the test, and the smallest comes first. If the counts are
    `overdispersed`, a significant cycle is not claimed as a finding.
    """
    tests = [(p.get(x.tested, p.get(f"covariate {x.term}")), x) for x in EXPLANATIONS]
    absent = []
    for value, x in sorted((value, x) for value, x in tests if value is not None):
        finding = f"{x.finding} ({stated(value)})"
        if value >= LEVEL:
            absent.append(finding)
        elif overdispersed and x.term in PERIODS:
            yield False, f"The test suggests that {finding}, but a few busy periods would too."
        else:
            sizes = _sizes(analysis, x.term)
            if x.tested == "trend" and analysis.fit.frailty:
                sizes += (
                    " This compares a unit's later gaps with its earlier ones, so it may be the "
                    "effect of past events rather than of time. The crude rate can move the other "
                    "way, since it also reflects the shape of the hazard and which units remain."
                )
            yield True, f"{finding.capitalize()}. {sizes}"
    if absent:
        yield False, f"It gives no clear sign that {', or that '.join(absent)}."


def _sizes(analysis: Analysis, term: str, most: int = MOST_RATIOS) -> str:
    """Write up to `most` sentences on how many times as long a covariate or frailty makes the gaps.

    They cover the ratios whose 95% interval excludes 1. If there is none, one sentence covers the
    ratio that comes nearest to that. The text is empty if the term has no ratios.
    """
    own = analysis.ratios[analysis.ratios["term"] == term]
    # How far the nearer end of each interval lies beyond 1, as a factor.
    beyond = own["lower"].clip(lower=1 / own["upper"])
    chosen = beyond.nlargest(np.clip((beyond > 1).sum(), 1, most)).index
    sentences = []
    for x in own.loc[sorted(chosen)].itertuples():
        gaps = f"gaps of {x.type!r}" if len(analysis.fit.types) > 1 else "gaps"
        what = f"times to {x.type!r}" if x.type in analysis.fit.events.once else gaps
        sentences.append(f"With {x.change}, the {what} {size_in_words(x.ratio, x.lower, x.upper)}.")
    return " ".join(sentences)


def _dependence(fit: Fit, p: float | None, *, misfit: bool) -> Iterator[Point]:
    """Yield (is it a finding, text) on dependence between the types, given its test's p-value.

    `p` is None if there was no test. With `misfit`, a significant test is not claimed as a finding.
    """
    if p is None:
        if len(fit.types) > 1:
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
    """Write a sentence on the direction and size of the largest Kendall's tau."""
    types, tau = max(fit.dependence, key=lambda pair: abs(pair.kendall_tau.estimate))
    if tau.lower <= 0 <= tau.upper:
        return "The log leaves open how strongly."
    way = "long together" if tau.estimate > 0 else "one long when the other is short"
    pair = "Their gaps"
    if fit.estimation.process.model.n_theta > 1:
        pair = f"In the closest pair, {listed(types)}, the gaps"
    return (
        f"{pair} tend to be {way}: Kendall's tau is {Number(tau.estimate, 2)} (95% interval "
        f"{Number(tau.lower, 2)} to {Number(tau.upper, 2)})."
    )


def _overdispersion(analysis: Analysis) -> str:
    """Return a caution if a fleet's total count varies too much between periods, or else "".

    The fit's check looks within units, and so can miss something that strikes many at once.
    """
    if len(analysis.fit.events.units) == 1:
        return ""
    ratio, p = overdispersion(analysis.intensity)
    if not p < OVERDISPERSED:
        return ""
    return (
        f"The model misses busy and quiet periods that the units share. Their total count has "
        f"{ratio:.1f} times the variance that it allows ({stated(p)}). So the p-values below are "
        "probably too small, and the intervals too narrow."
    )


def _mean_count(analysis: Analysis) -> str:
    """Return a caution if the model cannot reproduce the mean count per unit, or else "".

    The residuals can pass although the model's counts over the whole follow-up are wrong.
    """
    if "mean count" in analysis.omitted:
        return (
            "Do not forecast beyond the next event with this model. In logs simulated from it, "
            "the trend or the effect of past events compounds until the gaps vanish or never end."
        )
    if (counts := analysis.mean_count) is None:
        return ""
    outside = (counts["observed"] < counts["lower"]) | (counts["observed"] > counts["upper"])
    if not outside.groupby(counts["type"], observed=True).mean().max() > MOSTLY:
        return ""
    return (
        "Do not forecast counts with this model. For most of the follow-up, the observed mean "
        "count lies outside its range (see Checks). A trend of the wrong shape can do this, and so "
        "can units that leave early when they have many events."
    )
