"""Running the checks of a table's column roles, and telling the user of the guesses among them."""

import numpy as np

from carp.errors import InputError
from carp.events.doubts import bounds, censoring, labels, times
from carp.events.ledger import Ledger, quoted
from carp.events.questions import Question, Reading
from carp.events.roles.layout import Layout
from carp.keywords import as_typed

# The first question stops the reading, so the roles that others depend on come first.
OF_COLUMNS = (
    censoring.absent_values,
    times.several_times_in_a_row,
    times.rival_times,
    times.doubtful_intervals,
    labels.counts,
    censoring.unused_status,
    censoring.second_status,
    labels.mixed_series,
    times.unsorted_numbers,
    times.rising_gaps,
    censoring.gaps_in_reverse,
    censoring.censored_before_the_end,
    censoring.events_only_at_the_end,
    censoring.unused_deaths,
    censoring.types_in_status,
    labels.types_that_describe_units,
    labels.weakly_guessed_types,
    labels.unused_types,
)
OF_FOLLOW_UP = (bounds.unused_end, bounds.missing_time_zero)


def review(layout: Layout, ledger: Ledger) -> None:
    """Check the roles given to a table's columns, and warn of each guess and each doubt.

    The warnings are recorded in `ledger`. Raises InputError if no column is the time, and the
    Question of the first check that needs the user to choose.
    """
    if not layout.time:
        raise InputError(
            f"{layout.name}: no column is clearly the time of the events. The model needs a time "
            f"for each event. If one of {quoted(layout.cells)} holds it, name that with "
            "--time-column."
        )
    for options, reason, undo in layout.found.values():
        if not undo or (reason, options) in ledger.guesses:
            continue
        ledger.guesses.append(Reading(reason, options))
        ledger.warn(
            f"{layout.name}: it is a guess from the values that {reason}. Confirm it with "
            f"{as_typed(options)}, or undo it with {as_typed(undo)}."
        )
    if np.isnan(layout.survey.series((), layout.time).time).all():
        return  # reading the rows will say what is wrong with them
    for check in OF_FOLLOW_UP if layout.options.wide else OF_COLUMNS + OF_FOLLOW_UP:
        doubt = check(layout)
        if isinstance(doubt, Question):
            raise Question(f"{layout.name}: {doubt.text}", doubt.readings)
        if doubt:
            ledger.warn(f"{layout.name}: {doubt}")
