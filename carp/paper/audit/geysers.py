"""Tables 1, 6 and 7 and the text of Sections 2 and 6, which only the paper's own log can check."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from carp.analysis.fit.result import fit
from carp.analysis.log.gaps import gaps
from carp.choices import MarginalName
from carp.events.log import EventLog
from carp.events.names import SECONDS
from carp.paper.audit.geyser_claims import STATEMENTS, worded
from carp.paper.audit.rules import Claim, Comparison, Entry, unchecked, verdict
from carp.paper.labels import MARGINAL_NAMES
from carp.paper.published import TABLE_OF, Paper
from carp.study.geyser import Fits, analyse, covariance, describe, estimates, largest_miss

ENDS = ("estimate", "lower", "upper")
SUMMARIES = ("events", "gap_mean", "gap_sd", "duration_mean", "duration_sd")
A_MINUTE = 1 / 60


class Printed(NamedTuple):
    """A number that the paper prints, with its place and its number of decimals."""

    item: str
    cell: str
    value: float
    decimals: int


class Original(NamedTuple):
    """The paper's log, in hours and in its order of types, with the position of Table 1 in it."""

    events: EventLog
    table1: int


def recognise(paper: Paper, events: EventLog) -> Original | None:
    """Recognise the paper's own geyser log, or return None for any other log.

    It must have Section 2's counts, and Table 1's types at Table 1's spacing. Names and the time
    zone do not matter, since copies of the log may differ in those. The result has the log in hours
    and in the paper's order of types, and the index of Table 1's first event.
    """
    counts, wanted = list(events.counts().values()), paper["section2"]["events"]
    if sorted(counts) != sorted(wanted) or len(events.units) > 1:
        return None
    order = [counts.index(count) for count in wanted]
    hours = SECONDS[events.time_unit or "hours"] / SECONDS["hours"]
    time, kind = events.time * hours, np.argsort(order)[events.kind]
    stamps = pd.to_datetime([row[0] for row in paper["table1"]])
    spacing = np.diff((stamps - stamps[0]).total_seconds()) / SECONDS["hours"]
    kinds = [row[2] - 1 for row in paper["table1"]]
    same_types = (sliding_window_view(kind, len(kinds)) == kinds).all(axis=1)
    offsets = np.abs(sliding_window_view(np.diff(time), len(spacing)) - spacing)
    starts = np.flatnonzero(same_types & (offsets.max(axis=1) < A_MINUTE))
    if not len(starts):
        return None
    durations = {"duration": events.covariate("duration") * hours} if events.duration else {}
    log = EventLog.from_arrays(
        [events.types[j] for j in order], time, kind, covariates=durations, time_unit="hours"
    )
    return Original(replace(log, duration=next(iter(durations), None)), int(starts[0]))


def audit_geysers(
    paper: Paper, events: EventLog, close: float, *, simulated: bool
) -> tuple[list[Entry], list[Claim]]:
    """Judge the paper's geyser numbers and claims, and return (rows of audit.csv, claims).

    All are "not checkable" unless `events` is the paper's own log, with durations. That log is
    fitted afresh, so that the config's covariates and order do not matter. `close` is the largest
    relative difference that is judged "close".
    """
    original = None if simulated else recognise(paper, events)
    if original is None or original.events.duration is None:
        reason = "needs the paper's log; " + (
            "this run analysed a simulated stand-in"
            if simulated
            else "the supplied log lacks Table 1's rows or Section 2's counts"
            if original is None
            else "the supplied copy has no durations"
        )
        entries = [unchecked(*n[:3], "independent", reason) for n in printed_numbers(paper)]
        return entries, [worded(key, ())._replace(lacks=reason) for key in STATEMENTS]

    fits = {
        name: analyse(original.events, None, centre=name == "centred")
        for name in ("raw", "centred")
    }
    values = {name: _reproduced(original, fits[name]) for name in fits}
    entries = []
    for number in printed_numbers(paper):
        key = number.item, number.cell
        if number.item in TABLE_OF.values():
            entries += [
                _entry(number, values[name][key], close, f", {name} durations") for name in fits
            ]
        else:
            entries.append(_entry(number, values["raw"][key], close))
    return entries, _claims(fits["raw"])


def printed_numbers(paper: Paper) -> Iterator[Printed]:
    """Yield every number that the paper prints about the geysers, with its decimals."""
    for row, (_, duration, _) in enumerate(paper["table1"], start=1):
        yield Printed("table1", f"row {row}, duration", duration, 2)
    for item in TABLE_OF.values():
        for name, values in paper[item].items():
            for end, value in zip(ENDS, values, strict=True):
                yield Printed(item, f"{name}, {end}", value, 3)
    yield Printed("section2", "events, total", paper["section2"]["total"], 0)
    for name in SUMMARIES:
        for j, value in enumerate(paper["section2"][name], start=1):
            yield Printed("section2", f"{name}, type {j}", value, int(name != "events"))
    for model, text in paper["section6"].items():
        for name, value in _flattened(model, text).items():
            decimals = 1 if name.endswith("aic") else 3 if name.endswith("]") else 2
            yield Printed("section6", name, value, decimals)


def _flattened(model: str, text: dict[str, object]) -> dict[str, float]:
    """Flatten a model's numbers and matrices of Section 6, under names such as "mln: B[1, 2]"."""
    return {
        f"{model}: {name}{[i + 1 for i in place] if place else ''}": float(value)
        for name, values in text.items()
        for place, value in np.ndenumerate(np.array(values))
    }


def _reproduced(original: Original, fits: Fits) -> dict[tuple[str, str], float]:
    """Our value for each number that the paper prints about the geysers, by table and cell."""
    events = original.events
    durations = events.covariate("duration")[original.table1 :][:10]
    values = {("table1", f"row {i}, duration"): float(x) for i, x in enumerate(durations, start=1)}
    summary = describe(events, "duration").rename(
        columns=lambda x: x.replace("covariate", "duration")
    )
    values["section2", "events, total"] = len(events)
    for name in SUMMARIES:
        values |= {("section2", f"{name}, type {j}"): x for j, x in enumerate(summary[name], 1)}
    for model, item in TABLE_OF.items():
        fitted = fits[model]
        for name, estimate in estimates(fitted).items():
            values |= {(item, f"{name}, {end}"): getattr(estimate, end) for end in ENDS}
        process = fitted.estimation.process
        text = {"B": process.coefficients, "tau": values[item, "tau, estimate"], "aic": fitted.aic}
        if model == "mln":
            text |= {"Sigma": covariance(fitted), "correlation": values[item, "rho, estimate"]}
        values |= {("section6", name): x for name, x in _flattened(model, text).items()}
    return values


def _entry(number: Printed, ours: float, close: float, variant: str = "") -> Entry:
    """Judge one printed geyser number against ours, and return its row of audit.csv.

    It agrees if only its rounding separates the two, and is close within the relative difference
    `close`. It is not checkable if ours is NaN. `variant` is appended to the cell's name.
    """
    item, cell, published = number.item, number.cell + variant, number.value
    if math.isnan(ours):
        return unchecked(item, cell, published, "independent", "the log lacks this value")
    tolerance = 0.5001 * 10**-number.decimals
    reason = f"off by {ours - published:+z.{number.decimals + 1}f}; rounding allows {tolerance:.1g}"
    judged = verdict(published, ours, tolerance, close)
    return Entry(item, cell, published, ours, 0.0, "independent", judged, reason, tolerance)


def _claims(fits: Fits) -> list[Claim]:
    """Test the paper's claims about the geysers on fits to its own log."""
    named = {model: estimates(fitted) for model, fitted in fits.items()}
    mln, copula = fits["mln"], fits["copula"]
    pairs = gaps(mln.events, "duration").query("gap > 0 and previous_covariate > 0")
    logs = np.log(pairs[["gap", "previous_covariate"]]).groupby(pairs["type"])  # as in Figure 2
    z = np.arctanh([own.corr().iloc[0, 1] for _, own in logs])
    se = (logs.size().to_numpy() - 3) ** -0.5
    correlations = {f"type {j + 1}": (z[j], se[j]) for j in (0, 1)}
    correlations["type 2 minus type 1"] = z[1] - z[0], math.hypot(*se)
    families: list[MarginalName] = ["lognormal", *MARGINAL_NAMES]
    rivals = {
        " and ".join(pair): fit(mln.events, copula=copula.copula, marginals=pair)
        for pair in itertools.product(families, repeat=2)
        if pair != copula.marginals
    }
    found = {
        "stronger-at-grotto": [Comparison(where, *x) for where, x in correlations.items()],
        "longer-waits": [
            Comparison(f"{model}, {name}", *named[model][name][:2])
            for model in fits
            for name in ("b11", "b22")
        ],
        "negative-dependence": [Comparison("mln, rho", *named["mln"]["rho"][:2], sign=-1)],
        "mln-fits-better": [Comparison("copula minus mln", copula.aic - mln.aic, 0)],
        "copula-follows-counts": [
            Comparison("mln minus copula", largest_miss(mln) - largest_miss(copula), 0)
        ],
        "lognormal-margins-best": [
            Comparison(where, x.aic - copula.aic, 0) for where, x in rivals.items() if x.converged
        ],
    }
    return [worded(key, found[key]) for key in STATEMENTS]
