"""The column of types, and columns that count events instead of timing them."""

import numpy as np

from carp.errors import InputError
from carp.events.ledger import counted, quoted
from carp.events.names import (
    STATUS_NAMES,
    TYPE_NAMES,
    YES_WORDS,
    is_count_name,
    usual,
)
from carp.events.questions import Reading
from carp.events.roles.choose_status import censoring
from carp.events.roles.decision import Decision
from carp.events.roles.evidence import endings, series
from carp.events.roles.evidence.survey import Rows, Series, crossed
from carp.model.copulas import MOST_TYPES


def refuse_counts(case: Decision) -> None:
    survey = case.survey
    for column in case.free:
        if column in case.covariates or survey.holds(column) != "number":
            continue
        if not survey.is_discrete(column) or (case.layout.censored and not is_count_name(column)):
            continue
        within, kinds = case.series, case.kinds
        if not case.layout.kind:
            words = [x for x in case.free if survey.holds(x) == "text" and survey.levels(x) <= 12]
            kinds = crossed(kinds, survey.units(words))
        by_type = Series(crossed(within.unit, kinds), survey.values(*case.layout.time))
        if not series.counts_events(survey, column, by_type):
            continue
        counts = survey.values(column)
        running = np.mean(counts[within.steps[1]] >= counts[within.steps[0]]) > 0.98
        if running or within.fixes(counts) or endings.is_counter(survey, column, by_type):
            continue
        total, rows = int(np.nansum(counts)), int((counts > 0).sum())
        raise InputError(
            f"{case.table.name}: {column!r} seems to count events, but the model needs a time "
            f"for each event: {total - rows:,} of the {counted(total, 'event')} would be lost. "
            f"Give each a row and a time of its own, or use a model for counts. If {column!r} "
            "counts no events, name it in --covariates or --ignore."
        )


def find_type(case: Decision) -> None:
    layout, survey, options = case.layout, case.survey, case.options
    if not case.seek_type or layout.indicators:
        return
    if layout.kind:
        codes = survey.labels(layout.kind).codes
        if not layout.unit or options.types or (layout.censored and not layout.status):
            return
        if not layout.status:
            _check_named_type(case, layout.kind)
        arm = layout.status and case.series.fixes(codes)
        arm = arm or (layout.status and endings.is_flag(survey, layout.kind) and _agree(case))
        if not (arm or endings.is_counter(survey, layout.kind, case.series)):
            return
        case.set_aside.add(layout.kind)  # it describes units, repeats the status or numbers rows
        layout.kind = None
    events = np.ones(survey.size, bool)
    if layout.status:
        events = ~survey.labels(layout.status).rows(layout.censored)
    free = [x for x in case.free if x not in case.covariates and survey.is_discrete(x)]
    said = survey.labels(layout.status).among(events) if layout.status else []
    several = len(said) > 1 and not {x.casefold() for x in said} <= YES_WORDS
    if case.alone and (holding := [x for x in free if case.has_types(x)]):
        return case.take("type", "it holds the --types", kind=holding[0])
    if several:
        return case.take("type", "the status's values for events", kind=layout.status)
    if not case.alone or not free:
        return

    single = Reading("all events are of one type", {"type_column": "none"})
    ticks, covered = case.indicators(free, events)
    if covered >= 0.95 or (ticks and layout.start and not layout.status):
        meaning = f"{quoted(ticks)} each mark a type"
        text = f"the types may be marked in the columns {quoted(ticks)}."
        raise case.question(text, Reading(meaning, {"types": ticks}), single)
    found = [x for x in free if _may_hold_types(case, x, events)]
    if not found:
        return
    # A type means nothing in a row without an event, whereas a covariate still varies there.
    idle = [x for x in found if len(survey.labels(x).among(~events)) <= 1]
    words = [x for x in idle if survey.holds(x) == "text" and not endings.is_flag(survey, x)]
    sure = words if len(words) == 1 and (not layout.status or len(idle) == 1) else []
    if sure and case.numeric and not layout.status and usual(sure, STATUS_NAMES):
        column = sure[0]
        values = survey.labels(column).among()
        raise case.question(
            f"{column!r} may tell events from other rows, or hold their types.",
            *(censoring(case, column, [x]) for x in sorted(values, reverse=True)[:3]),
            Reading(f"{column!r} holds the types", {"type_column": column}),
            single,
        )
    if sure and (layout.status or not layout.start):
        return case.take("type", "the only column of a few words that recur", kind=sure[0])
    if layout.status and (layout.start or usual([layout.status], TYPE_NAMES)):
        settled = options.status or usual([layout.status], TYPE_NAMES)
        found = (
            idle if settled else [x for x in found if x in idle or not endings.is_flag(survey, x)]
        )
    if found:
        readings = [Reading(f"{x!r} holds the types", {"type_column": x}) for x in found[:3]]
        raise case.question(f"{quoted(found)} may hold the types of event.", *readings, single)
    return None


def _check_named_type(case: Decision, column: str) -> None:
    """Ask if the type never changes within a unit, as a make or a model does not."""
    survey, within = case.survey, case.series
    if survey.levels(column) < 2 or len(within.gaps) < 20:
        return
    if within.fixes(survey.labels(column).codes):
        events = np.ones(survey.size, bool)
        free = [x for x in case.free if x not in case.covariates and survey.is_discrete(x)]
        others = [x for x in free if _may_hold_types(case, x, events)][:2]
        raise case.question(
            f"{column!r} never changes within a unit, so it may describe units and not events.",
            *(Reading(f"{x!r} holds the types", {"type_column": x}) for x in others),
            Reading("all events are of one type", {"type_column": "none"}),
            Reading(f"{column!r} holds the types", {"type_column": column}),
        )


def _agree(case: Decision) -> bool:
    layout, survey = case.layout, case.survey
    events = ~survey.labels(layout.status).rows(layout.censored)
    return len(survey.labels(layout.kind).among(events)) == 1


def _may_hold_types(case: Decision, column: str, events: Rows) -> bool:
    survey, labels = case.survey, case.survey.labels(column)
    names = labels.among(events)
    if len(names) < 2 or not survey.recurs(column):
        return False
    if labels.filled[labels.codes][events].mean() < 0.5:
        return False
    if survey.holds(column) == "number":
        # Codes are few, and either run from 0 or 1 or are too far apart to be measurements.
        codes = np.unique(survey.values(column)[events & labels.filled[labels.codes]])
        dense = codes[0] in (0, 1) and codes[-1] - codes[0] < len(codes)
        few = len(codes) <= 3 or codes[0] >= 10
        if len(codes) > MOST_TYPES or not (dense or few):
            return False
    within = case.series
    counter = endings.is_counter(survey, column, within)
    return not counter and not (case.layout.unit and within.fixes(labels.codes))
