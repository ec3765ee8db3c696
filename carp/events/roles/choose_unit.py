"""The columns that tell independent series apart."""

from collections.abc import Sequence

from carp.events.ledger import quoted
from carp.events.names import (
    STATUS_NAMES,
    is_unit_name,
    usual,
)
from carp.events.questions import Reading
from carp.events.roles.decision import BY_NAME, Decision
from carp.events.roles.evidence import endings, series
from carp.events.roles.evidence.survey import Series, Survey, crossed
from carp.model.copulas import MOST_TYPES


def find_unit(case: Decision) -> None:
    layout, survey = case.layout, case.survey
    free = [x for x in case.free if x not in case.covariates]
    groups = series.candidates(survey, free)
    pooling = case.options.unit == ["none"]
    singles = [group[0] for group in groups if len(group) == 1]
    layout.pooled = [x for x in singles if pooling or _names_things(survey, x)]
    if not case.seek_unit:
        if layout.reasons.get("unit") == BY_NAME:
            _check_named_unit(case, singles)
        return
    if (closed := _unit_with_endings(case, groups)) is not None:
        return case.take("unit", "a status marks the last row of each", unit=closed)

    signs = {}
    for group in groups:
        named = all(map(is_unit_name, group))
        if len(group) == 1 or named:
            time, gappy = survey.values(*layout.time), case.numeric
            shown = series.signs_of_series(survey, group, time, case.kinds, may_be_gaps=gappy)
            if shown and not _is_plainly_type(case, group, shown):
                signs[group] = shown
    # First events, second events and so on also run side by side.
    apart = [Series(survey.units(x), survey.values(*layout.time)) for x in groups[:4]]
    signs = {
        group: shown
        for group, shown in signs.items()
        if BY_NAME in shown or not any(endings.is_counter(survey, group[0], x) for x in apart)
    }
    if named_only := {x: shown for x, shown in signs.items() if BY_NAME in shown}:
        signs = {x: y for x, y in named_only.items() if x[1:]} or named_only
    flagged = layout.status or usual(free, STATUS_NAMES)
    if not signs and flagged and (layout.status or endings.is_flag(survey, flagged)):
        single = (x for x in free if is_unit_name(x) and survey.levels(x) == survey.size)
        signs = {(x,): ["each row has its own"] for x in single}
    if not signs:
        for column in (x for x in free if is_unit_name(x) and survey.recurs(x)):
            case.ledger.warn(
                f"{case.table.name}: all rows were read as one series. If each {column!r} is a "
                f"series of its own, give --unit {column!r}."
            )
        return None
    ranked = sorted(signs, key=lambda x: (-len(x), -len(signs[x])))
    best, shown = ranked[0], signs[ranked[0]]
    typed = layout.kind or layout.indicators or not case.alone or not case.seek_type
    if len(named_only) == 1 and shown[1:] and (typed or survey.levels(best[0]) > 6):
        case.take("unit", f"{BY_NAME}, and {shown[0]}", unit=list(best))
        return _check_named_unit(case, [x for x in singles if x not in best])
    raise case.question(
        f"{quoted(best)} may tell independent series apart ({'; '.join(shown)}).",
        *map(_as_unit, ranked[:3]),
        Reading("all rows are one series", {"unit": ["none"]}),
    )


def _check_named_unit(case: Decision, columns: Sequence[str]) -> None:
    """Ask if a column with a unit's name, such as a ward or a technician, mixes several series."""
    layout, survey = case.layout, case.survey
    unit, time = survey.units(layout.unit), survey.values(*layout.time)
    for column in columns:
        both = [*layout.unit, column]
        if survey.levels(column) <= MOST_TYPES or survey.units(both).max() + 1 < 2 * (
            unit.max() + 1
        ):
            continue
        if endings.is_counter(survey, column, case.series) or case.has_types(column):
            continue
        nested = survey.units(both).max() == survey.units([column]).max()
        kinds = crossed(unit, case.kinds) if nested else case.kinds
        shown = series.signs_of_series(survey, [column], time, kinds, may_be_gaps=case.numeric)
        telling = {series.RESTARTS, series.REGULAR, *([series.GROUPED] if layout.gaps else [])}
        if shown[1:] and telling & set(shown):
            raise case.question(
                f"{column!r} may tell independent series apart ({'; '.join(shown)}).",
                *map(_as_unit, [[column], layout.unit] + ([] if nested else [both])),
            )


def _as_unit(columns: Sequence[str]) -> Reading:
    return Reading(f"each {' and '.join(map(repr, columns))} is a series", {"unit": list(columns)})


def _unit_with_endings(case: Decision, groups: Sequence[tuple[str, ...]]) -> list[str] | None:
    """The grouping in which the most units end in a row of a kind found nowhere else."""
    layout, survey = case.layout, case.survey
    best, most = None, 1
    for group in groups:
        unit = survey.units(group)
        columns = [x for x in (layout.status, layout.kind, *case.free) if x and x not in group]
        orders = [Series(unit, survey.values(*layout.time))]
        orders += [survey.in_file_order(unit)] if case.numeric else []
        for marker in (x for y in orders for x in endings.find_markers(survey, columns, y)):
            if marker.share >= (0.9 if group[1:] else 0.5) and marker.units > most:
                best, most = list(group), marker.units
                break
    return best


def _is_plainly_type(case: Decision, group: Sequence[str], signs: Sequence[str]) -> bool:
    """Types also run side by side, so the only few words in a table are taken as those."""
    layout, survey = case.layout, case.survey
    if layout.kind or layout.indicators or not (case.seek_type and case.alone) or group[1:]:
        return False
    if case.options.types:
        return case.has_types(group[0])
    most = 2 if BY_NAME in signs or series.RESTARTS in signs else MOST_TYPES
    words = [x for x in case.free if survey.holds(x) == "text" and survey.recurs(x)]
    return words == [group[0]] and survey.levels(group[0]) <= most


def _names_things(survey: Survey, column: str) -> bool:
    return is_unit_name(column) or (survey.holds(column) == "text" and survey.recurs(column))
