"""The rows that have no event."""

from typing import Any

import numpy as np

from carp.errors import InputError
from carp.events.columns.layout import Layout
from carp.events.ledger import quoted
from carp.events.names import (
    CENSOR_WORDS,
    NO_WORDS,
    STATUS_NAMES,
    YES_WORDS,
    folded,
    is_censoring_name,
    usual,
)
from carp.events.questions import Reading
from carp.events.roles.decision import BY_NAME, Decision
from carp.events.roles.evidence import endings, series
from carp.events.roles.evidence.survey import Series, Survey

_DEFAULT_CENSORED = ("0", "false", "no", "censored")


def find_status(case: Decision) -> None:
    """Which rows have no event."""
    layout, survey, options = case.layout, case.survey, case.options
    if layout.status or options.censored:
        return _check_status(case)
    free = [x for x in case.free if x not in case.covariates]
    columns = [x for x in (layout.kind, *free) if x and survey.is_discrete(x)]
    if not layout.unit and not layout.start and not layout.indicators:
        # In one series only a word or a name can tell, which spares a plain log the search.
        columns = [x for x in columns if survey.levels(x) <= 12 and _censor_words(survey, x)]
    if not columns and not layout.indicators:
        return None
    within = case.series
    markers = endings.find_markers(survey, columns, within)
    # Empty cells in a column of measurements say least, and a usual name most.
    markers.sort(
        key=lambda x: (
            not x.worded,
            not _is_status_name(x.column, layout),
            -x.units,
            x.column == layout.kind,
        )
    )
    markers = [
        x
        for x in markers
        if not set(x.values) & set(options.types or ())
        and (x.share >= 0.15 or _is_status_name(x.column, layout))
    ]
    marker = markers[0] if markers else None
    if marker and (marker.worded or marker.share >= 0.5) and not marker.doubtful:
        named = _is_status_name(marker.column, layout)
        if (marker.worded or named) and (marker.units >= 3 or (named and marker.worded)):
            return _censor(case, marker.column, marker.values, "only last rows have it")
    if _find_unticked_ends(case, within):
        return None

    choices = [(x.column, x.values) for x in markers[:2]]
    steady = bool(layout.start) or series.grid_shares(within) >= 0.9
    for column in columns if not choices else ():
        if survey.levels(column) > 12 or within.fixes(survey.labels(column).codes):
            continue
        words = [x for x in _censor_words(survey, column) if x not in (options.types or ())]
        if not np.isfinite(within.time[survey.labels(column).rows(words)]).any():
            words = []  # rows with no time are no events in any case
        flag, named = endings.is_flag(survey, column), bool(usual([column], STATUS_NAMES))
        ending = endings.usual_ending(survey, column, within)
        if flag and ending is None and is_censoring_name(column):
            choices += [(column, x) for x in _either_way(survey, column)]
            continue
        if flag and named and layout.start and ending in (None, *words) and words:
            return _censor(case, column, words, BY_NAME)
        if ending is not None and not endings.is_counter(survey, column, within):
            choices.insert(0, (column, [ending]))
        elif words and (
            (flag and (steady or named or within.last[survey.labels(column).rows(words)].all()))
            or (steady and (named or column == layout.kind))
            or any(x.casefold().startswith("cens") for x in words)
            or (column == layout.kind and {"none", "no event"} & {x.casefold() for x in words})
        ):
            choices.append((column, words))
    if choices:
        readings = [censoring(case, *choice) for choice in choices[:3]]
        column, values = choices[0]
        rare = marker.doubtful if marker else []
        if rare and rare != values and survey.labels(column).rows(rare).sum() >= 5:
            readings.append(censoring(case, column, [x for x in values if x not in rare]))
        if column == layout.kind:
            types = sorted(set(survey.labels(column).names) - {""})
            readings.append(Reading("every row is an event", {"types": types}))
        elif not (marker and marker.worded):
            if (
                not layout.kind
                and not endings.is_flag(survey, column)
                and survey.levels(column) > 2
            ):
                named_types = {"type_column": column, "types": survey.labels(column).among()}
                readings.append(Reading(f"every row is an event, of its {column!r}", named_types))
            readings.append(case.ignoring("every row is an event", *dict(choices)))
        text = f"rows with {quoted(values)} in {column!r} may be no events"
        text += ": only the last row of a unit has such a value." if markers else "."
        case.doubt = case.question(text, *readings)
        _censor(case, column, values, "")
    return None


def censoring(case: Decision, column: str, values: list[str]) -> Reading:
    options: dict[str, Any] = {"status": column, "censored": values}
    if _holds_types(case, column, values):
        options = {"type_column": column, "censored": values}
    return Reading(f"{quoted(values)} in {column!r} means no event", options)


def _holds_types(case: Decision, column: str, censored: list[str]) -> bool:
    """Whether this is the column of types, and says more than that there was an event."""
    events = {x.casefold() for x in case.survey.labels(column).among() if x not in censored}
    flag = len(events) == 1 and events <= YES_WORDS | {"0"}
    return column == case.layout.kind and not flag


def _censor(case: Decision, column: str, values: list[str], reason: str) -> None:
    layout = case.layout
    layout.censored = values
    said = f"{quoted(values)} means no event" + (f": {reason}" if reason else "")
    if _holds_types(case, column, values):
        layout.reasons["type"] = said
    else:
        case.take("status", said, status=column)
        if layout.kind == column:
            layout.kind = None


def _check_status(case: Decision) -> None:
    """Find the values that the options call censored, and any that they seem to forget."""
    layout, survey, options = case.layout, case.survey, case.options
    wanted = set(map(folded, options.censored or _DEFAULT_CENSORED))

    def present(column: str) -> list[str]:
        names = survey.labels(column).names if survey.is_discrete(column) else []
        return [name for name in names if folded(name) in wanted]

    column = layout.status or layout.kind
    if not layout.status:
        holding = [x for x in case.free if present(x)]
        typed = [column] if column and present(column) else []
        markers = endings.find_markers(survey, typed + holding, case.series)
        marking = [x.column for x in markers if not typed or {*x.values} & {*present(x.column)}]
        likeliest = [x for x in typed if x in marking] or marking or typed
        column = next(iter(likeliest or (holding if len(holding) == 1 else ())), column)
    if column is None:
        raise InputError(
            f"{case.table.name}: name the column that --censored is about with --status; the "
            f"columns are {quoted(case.table.cells)}."
        )
    values, names = present(column), survey.labels(column).names
    if options.censored and not values and case.alone:
        raise InputError(
            f"{case.table.name}: no row has {quoted(options.censored)} in {column!r}. "
            f"--censored can be {quoted(sorted(names))}."
        )
    layout.censored = values
    if layout.status and layout.kind == layout.status:
        layout.kind = None
    elif not layout.status:
        _censor(case, column, values, "")
    markers = endings.find_markers(survey, [column], case.series)
    unsure = not (options.censored or markers) and is_censoring_name(column)
    if unsure and endings.is_flag(survey, column) and _either_way(survey, column)[1:]:
        readings = (censoring(case, column, x) for x in _either_way(survey, column))
        raise case.question(f"either value of {column!r} may mean no event.", *readings)
    for marker in markers:
        if forgotten := [x for x in marker.values if x not in (*values, *marker.doubtful)]:
            text = f"{quoted(forgotten)} in {column!r} occurs only in the last row of a unit"
            if not options.censored:
                raise case.question(
                    f"{text}, as a death or the end of watching does.",
                    censoring(case, column, marker.values),
                )
            case.ledger.warn(
                f"{case.table.name}: {text}, yet was read as an event. If it is a death or the "
                "end of watching, add it to --censored."
            )
    if not values and len(names) > 1:
        case.ledger.warn(
            f"{case.table.name}: every row was read as an event, as {column!r} holds only "
            f"{quoted(sorted(names))}. Name any value that means no event with --censored."
        )


def _find_unticked_ends(case: Decision, within: Series) -> bool:
    """Whether types are ticked in columns of their own, and last rows in none of them."""
    layout, survey = case.layout, case.survey
    if layout.kind or not (layout.indicators or (case.seek_type and case.alone)):
        return False
    columns = [*layout.indicators.values(), *case.free]
    found, covered = case.indicators(columns, ~within.last)
    found = found if covered >= 0.95 else list(layout.indicators.values())
    if not found:
        return False
    unticked = ~np.any([endings.ticked(survey, x) for x in found], axis=0)
    closing = (unticked & within.last).sum() >= max(3, 0.9 * unticked.sum())
    if closing and not layout.indicators and not case.options.types:
        marked = {column: column for column in found}
        case.take("type", "every row but a unit's last ticks one of them", indicators=marked)
    told = case.options.time_zero is not None or bool(layout.start)
    layout.unticked_ends = bool(layout.indicators) and bool(closing or told)
    return layout.unticked_ends


def _is_status_name(column: str, layout: Layout) -> bool:
    return column == layout.kind or bool(usual([column], STATUS_NAMES))


def _either_way(survey: Survey, column: str) -> list[list[str]]:
    """A flag's "yes" and its "no": "censored" is 1 for no event in some tables, 0 in others."""
    no = _censor_words(survey, column)
    yes = [x for x in survey.labels(column).among() if x not in no]
    return [yes, no] if {x.casefold() for x in no} <= NO_WORDS else [no]


def _censor_words(survey: Survey, column: str) -> list[str]:
    return [name for name in survey.labels(column).names if name.casefold() in CENSOR_WORDS]
