"""A log made ready to fit, checked once for all the models that will be tried on it."""

from collections.abc import Sequence
from typing import NamedTuple

from carp.analysis.diagnosis import log_warnings, require_estimable, require_log
from carp.errors import InputError
from carp.estimation.design import Design, choose_design
from carp.events.log import EventLog
from carp.model.intervals import Intervals


class Problem(NamedTuple):
    events: EventLog
    design: Design
    intervals: Intervals
    warnings: tuple[str, ...]
    robust: bool = False  # errors are to be clustered by unit


def pose(
    events: EventLog,
    covariates: str | Sequence[str] | None,
    *,
    centre: bool,
    effects: str = "all",
    robust: bool = False,
) -> Problem:
    require_log(events)
    design, left_out = choose_design(events, covariates, centre=centre, effects=effects)
    history = design.history(events)
    intervals = history.known()
    require_estimable(events, design, intervals)
    if robust and intervals.unit[0] == intervals.unit[-1]:
        raise InputError(
            "--robust compares units, and only one enters the likelihood. Leave it out, or name "
            "the column of units with --unit."
        )
    warnings = (*events.warnings, *left_out, *log_warnings(events, design, history))
    return Problem(events, design, intervals, warnings, robust)
