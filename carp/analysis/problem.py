"""A log made ready to fit, checked once for all the models that will be tried on it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from carp.analysis.diagnosis import (
    log_warnings,
    require_comparable_units,
    require_estimable,
    require_log,
)
from carp.analysis.reading import describe_columns, describe_rows
from carp.errors import InputError
from carp.estimation.design import Design
from carp.estimation.regressors import choose_design
from carp.events.log import EventLog
from carp.events.questions import Question
from carp.model.intervals import Intervals


class Problem(NamedTuple):
    """A log with its covariates, the intervals that enter the likelihood, and its warnings."""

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
    """Choose a log's covariates, split it into the likelihood's intervals, and collect warnings.

    The arguments are those of `carp.fit`. An InputError is raised if the log cannot be fitted.
    """
    require_log(events)
    with _showing_what_was_read(events):
        design, left_out = choose_design(events, covariates, centre=centre, effects=effects)
    history = design.history(events)
    intervals = history.known()
    with _showing_what_was_read(events, design.terms):
        require_estimable(events, design, intervals)
        if robust:
            require_comparable_units(events, design, intervals)
    warnings = (*events.warnings, *left_out, *log_warnings(events, design, history))
    return Problem(events, design, intervals, warnings, robust)


@contextmanager
def _showing_what_was_read(events: EventLog, terms: Sequence[str] = ()) -> Iterator[None]:
    """Add to any InputError a description of how the log was read.

    A log that cannot be fitted has often been misread.
    """
    try:
        yield
    except InputError as error:
        if events.columns:
            read = f"\n{describe_columns(events, terms)}\n{describe_rows(events)}."
            error.args = (f"{error.args[0]}{read}",)
            if isinstance(error, Question):
                error.text += read
        raise
