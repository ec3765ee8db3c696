"""A log made ready to fit, checked once for all the models that will be tried on it."""

from collections.abc import Sequence
from typing import NamedTuple

from carp.analysis.fit.diagnosis import log_warnings, require_estimable, require_two_types
from carp.estimation.design import Design, choose_design
from carp.events.log import EventLog
from carp.model.intervals import Intervals


class Problem(NamedTuple):
    events: EventLog
    design: Design
    intervals: Intervals
    warnings: tuple[str, ...]


def pose(events: EventLog, covariates: str | Sequence[str] | None, *, centre: bool) -> Problem:
    require_two_types(events)
    design, left_out = choose_design(events, covariates, centre=centre)
    intervals = design.intervals(events)
    require_estimable(events, design, intervals)
    warnings = (*events.warnings, *left_out, *log_warnings(events, design, intervals))
    return Problem(events, design, intervals, warnings)
