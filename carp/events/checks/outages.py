"""Gaps too long to be real, as when a logger was down, and splitting a log at them.

A gap is measured against the median of its neighbours of the same type. Starting from the gaps
below 1.75 times that (one missed event of a regular series gives 2), or more if the series is
irregular, the limit is raised to the cube of the 95th percentile of the gaps below it, again and
again until it takes in no more. A heavy tail is continuous, so it carries the limit up with it;
outages stand apart and do not. For lognormal gaps the limit settles at 3 * 1.645, about five,
standard deviations of the log gap.

In a few dozen gaps a second mode, such as Grotto's marathons, stands apart just as outages do.
It is then reported, since a needless warning costs less than a silent outage.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.ledger import Ledger, counted, listed, quoted
from carp.events.log import EventLog, subset
from carp.events.names import find_name
from carp.events.options import Options

_LOWEST_LIMIT = 1.75
_FEWEST_GAPS = 10
_NEIGHBOURS = 101
_GREATEST_DRIFT = 1.3


def handle_outages(log: EventLog, options: Options, ledger: Ledger) -> EventLog:
    """Look for gaps so long that recording may have stopped, and warn or split the log there.

    Returns the log, which is split only with `--split-outages`. That option raises InputError if
    there are outages and the log has time zeros or intervals of follow-up.
    """
    followed = log.spells is not None or np.isfinite(log.time_zero).any()
    # A table of many units with their time zeros says itself when each was followed.
    told = followed and (log.spells is not None or len(log.units) > 1)
    if told and not (options.max_gap or options.split_outages):
        return log
    outages = find_outages(log, options.max_gap)
    if outages.empty:
        return log
    described = describe_outages(log, outages)
    remedy = "--split-outages splits the log there"
    if followed:
        remedy = "leave that time between two rows of a table with a --start-column"
    if options.split_outages and followed:
        raise InputError(f"{described} --split-outages takes no follow-up table: {remedy}.")
    if options.split_outages:
        return split_at_outages(log, outages, ledger)
    ledger.warn(
        f"{described} If recording had stopped, such gaps distort the fit: {remedy}. If they are "
        "real, raise the limit with --max-gap."
    )
    return log


def find_outages(log: EventLog, max_gap: float | Mapping[str, float] | None) -> pd.DataFrame:
    """Find the stretches in which a type had no event for so long that it may be unrecorded.

    Returns a row for each, with its `kind`, `unit`, `start`, `stop` and `length`. The events
    strictly between the positions `after` and `before` fell in it. The stretches from a unit's
    first event to the type's first, and from the type's last to the unit's, count too. Where
    `max_gap` gives no limit, one is estimated from the type's gaps.
    """
    stated = _stated_limits(log, max_gap)
    # The first and last positions of each instant: an event tied with a boundary is not inside.
    instant = np.cumsum(np.r_[True, (np.diff(log.time) != 0) | (np.diff(log.unit) != 0)])
    head, tail = instant.searchsorted(instant), instant.searchsorted(instant, "right") - 1
    is_bound = (np.diff(log.unit, prepend=-1) != 0) | (np.diff(log.unit, append=-1) != 0)
    found = []
    for kind, name in enumerate(log.types):
        own = log.kind == kind
        marks = np.flatnonzero(own | is_bound)
        start, stop = marks[:-1], marks[1:]
        silent = (log.unit[start] == log.unit[stop]) & (own[start] | own[stop])
        lengths, is_gap = log.time[stop] - log.time[start], silent & own[start] & own[stop]
        limits = np.full(len(lengths), stated.get(name, np.inf), float)
        if name not in stated and is_gap.any():
            limits[is_gap] = _limits(lengths[is_gap])
            limits[~is_gap] = limits[is_gap].max()
        silences = {
            "kind": kind,
            "unit": log.unit[start],
            "after": np.where(own[start], tail[start], start - 1),
            "before": np.where(own[stop], head[stop], stop + 1),
            "start": log.time[start],
            "stop": log.time[stop],
            "length": lengths,
        }
        found.append(pd.DataFrame(silences)[silent & (lengths > limits)])
    return pd.concat(found, ignore_index=True)


def describe_outages(log: EventLog, outages: pd.DataFrame) -> str:
    """Return a sentence for each type that counts its suspect gaps and cites the longest three."""
    unit = f" {log.time_unit}" if log.time_unit else ""
    sentences = []
    for kind, silences in outages.groupby("kind"):
        own = log.kind == kind
        gaps = np.diff(log.time[own])[np.diff(log.unit[own]) == 0]
        usual = f" (the median gap is {np.median(gaps):.3g}{unit})" if len(gaps) else ""
        longest = (
            f"{float(f'{x.length:.3g}'):,g}{unit} "
            f"from {log.label_time(x.start)} to {log.label_time(x.stop)}"
            + (f" in unit {log.units[x.unit]}" if len(log.units) > 1 else "")
            for x in silences.nlargest(3, "length").itertuples()
        )
        sentences.append(
            f"{log.types[kind]!r} has {counted(len(silences), 'suspect gap')}{usual}: "
            f"{listed(longest, len(silences), limit=3, separator='; ')}."
        )
    return " ".join(sentences)


def split_at_outages(log: EventLog, outages: pd.DataFrame, ledger: Ledger) -> EventLog:
    """Return the log with a separate unit for each stretch in which every type was recorded.

    Events outside those stretches are left out with a warning. Raises InputError if none is left.
    """
    size, described = len(log), describe_outages(log, outages)
    began = np.bincount(outages["after"] + 1, minlength=size + 1)
    ended = np.bincount(outages["before"], minlength=size + 1)
    recorded = np.cumsum(began - ended)[:size] == 0
    stretch = np.cumsum((ended[:size] > 0) | (np.diff(log.unit, prepend=-1) != 0))
    types_seen = pd.Series(log.kind[recorded]).groupby(stretch[recorded]).nunique()
    kept = recorded & np.isin(stretch, types_seen.index[types_seen == len(log.types)])
    if not kept.any():
        raise InputError(
            "--split-outages leaves no stretch in which every type was being recorded. " + described
        )
    ledger.drop("during an outage", (~recorded).sum())
    ledger.drop("in a stretch that lacks a type", (recorded & ~kept).sum())

    stretches, first, unit = np.unique(stretch[kept], return_index=True, return_inverse=True)
    parent = log.unit[kept][first]
    part = pd.Series(parent).groupby(parent).cumcount() + 1
    prefixes = [f"{name}, " if len(log.units) > 1 else "" for name in log.units]
    # Only a stretch that reaches the last event of its unit was observed until the unit's end.
    final = np.isin(stretches, stretch[kept & (np.diff(log.unit, append=-1) != 0)])
    ledger.warn(
        f"The log was split at outages into {counted(len(parent), 'unit')}, leaving out "
        f"{counted((~kept).sum(), 'event')} from times when not every type was being recorded. "
        + described
    )
    return subset(
        log,
        kept,
        parent,
        unit=unit,
        units=tuple(f"{prefixes[i]}part {n}" for i, n in zip(parent, part, strict=True)),
        end=np.where(final, log.end[parent], np.nan),
    )


def _limits(gaps: np.ndarray) -> np.ndarray:
    """Return for each gap the length beyond which it may be an outage; infinite if gaps are few."""
    if len(gaps) < _FEWEST_GAPS:
        return np.full(len(gaps), np.inf)
    median = np.median(gaps)
    nearby = pd.Series(gaps).rolling(_NEIGHBOURS, center=True, min_periods=1).median().to_numpy()
    # Where most gaps are outages, their median must not vouch for them.
    typical = nearby.clip(median / _GREATEST_DRIFT, median * _GREATEST_DRIFT)
    ratios = np.sort(gaps / typical)
    # Outages never shorten a gap, so the short ones show how irregular the series really is.
    limit, ordinary = max(_LOWEST_LIMIT, np.quantile(ratios, 0.25) ** -4), 0
    while (below := int(np.searchsorted(ratios, limit, "right"))) > ordinary:
        ordinary = below
        # The percentile of a short log is unsure, so the power is greater and the rank is raised
        # by its standard error, though not to the longest gap, which would then hide outages.
        rank = 0.95 * ordinary
        rank = max(rank, min(rank + np.sqrt(0.05 * rank), ordinary - 2))
        limit = max(limit, ratios[int(rank)] ** (3 + 10 / len(gaps)))
    return limit * typical


def _stated_limits(log: EventLog, max_gap: float | Mapping[str, float] | None) -> dict[str, float]:
    """The longest ordinary gap of each type for which `--max-gap` gives one."""
    if not isinstance(max_gap, Mapping):
        return {} if max_gap is None else dict.fromkeys(log.types, max_gap)
    limits = {}
    for name, limit in max_gap.items():
        known = find_name(str(name), log.types)
        if known is None:
            raise InputError(f"--max-gap names {name!r}, but the types are {quoted(log.types)}.")
        limits[known] = limit
    return limits
