"""Settling the roles of a table's columns: options first, then conventions, then guesses.

A rule is a function from a `Layout` to a `Finding` or None, and a finding is no more than options
that the user could have given. A rule is consulted only while its option is open, and can set only
options that are still open. So no rule can overrule the user, or an earlier rule.
"""

from carp.events.questions import plain
from carp.events.roles import by_convention, by_guess
from carp.events.roles.layout import Layout

RULES = (
    ("status", by_convention.status),
    ("censored", by_convention.censored),
    ("time_zero", by_convention.time_zero),
    ("end_column", by_convention.start_and_end),
    ("unit", by_convention.unit),
    ("duration_column", by_convention.duration),
    ("time_column", by_convention.time),
    ("type_column", by_convention.types),
    ("gaps", by_convention.gaps),
    ("end_column", by_guess.interval),
    ("time_column", by_guess.time),
    ("unit", by_guess.unit),
    ("types", by_guess.ticks),
    ("gaps", by_guess.gaps),
    ("status", by_guess.status),
    # What follows by convention from a guess is itself no further guess.
    ("type_column", by_convention.types_in_status),
    ("type_column", by_guess.types),
    ("time_zero", by_convention.lifetimes),
)


def settle(layout: Layout) -> Layout:
    """Infer the options that the user left unset, and return the table with its columns' roles.

    The RULES are applied in order: mostly conventional names first, then guesses from the values.
    """
    for option, rule in RULES:
        if layout.options.is_open(option) and (finding := rule(layout)):
            new = {key: x for key, x in finding.options.items() if layout.options.is_open(key)}
            found = dict.fromkeys(new, finding._replace(options=plain(new)))
            layout = Layout(
                layout.survey, layout.options.but(**new), layout.setting, {**layout.found, **found}
            )
    return layout
