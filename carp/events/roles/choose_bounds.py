"""The time zero and the end of each unit."""

import numpy as np

from carp.events.questions import Reading
from carp.events.roles.choose_status import censoring
from carp.events.roles.decision import Decision
from carp.events.roles.evidence import endings


def find_bounds(case: Decision) -> None:
    """When each unit began and ended, which a table of its events may hold or leave open."""
    layout, survey, options = case.layout, case.survey, case.options
    free = [x for x in case.free if x not in case.covariates and survey.is_measure(x)]
    dated = not case.numeric and (len(layout.time) > 1 or survey.is_dated(layout.time[0]))
    doubt = case.doubt

    def bounds(side: int) -> list[str]:
        if not free or layout.gaps:
            return []
        return endings.find_bounds(survey, free, case.series, dated=dated, side=side)

    if not layout.tells_ends and options.end is None and (ends := bounds(1)):
        doubt = case.question(
            f"{ends[0]!r} has one value for each unit, later than its events.",
            *(Reading(f"{x!r} is when watching ended", {"end": x}) for x in ends[:2]),
            case.ignoring("watching ended at each unit's last event", *ends),
        )
    zeros = []
    if options.time_zero is None and not (layout.start or layout.gaps):
        zeros = [Reading(f"units were new at {x!r}", {"time_zero": x}) for x in bounds(-1)[:2]]
        told = options.status or options.censored or options.end is not None
        if zeros and dated and (told or not (doubt or layout.tells_ends)):
            case.ledger.warn(
                f"{case.table.name}: if {zeros[0].meaning}, --time-zero "
                f"{zeros[0].options['time_zero']!r} brings first events into the fit."
            )
        if case.numeric and (doubt or layout.tells_ends) and np.nanmin(case.series.time) >= 0:
            zeros.append(Reading("units were new at time 0", {"time_zero": 0}))
        if zeros and not doubt and not told and layout.tells_ends:
            text = "this is a follow-up table, but it does not say when its units were new."
            known = Reading("unticked rows have no event", {"types": list(layout.indicators)})
            if column := layout.status or layout.kind:
                known = censoring(case, column, layout.censored)
            doubt = None if options.types and not column else case.question(text, known)
    if doubt and zeros:
        unknown = Reading("their ages at the start are unknown", {})
        doubt.readings = [
            y
            for x in doubt.readings
            for y in ([x] if "ignore" in x.options else map(x.then, [*zeros, unknown]))
        ]
    if doubt:
        raise doubt
