"""The terms of a regression: a covariate, its logarithm, or an indicator of one of its levels."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from carp.errors import InputError
from carp.estimation.histories import find_history, history_values
from carp.events.log import EventLog
from carp.events.names import logged
from carp.model.jet import Array


class Term(NamedTuple):
    """The numbers that one effect multiplies, NaN where they are unknown.

    Attributes:
        name: Such as "age", "log(age)" or "stage=D".
        by_event: The value recorded with each event.
        by_unit: The value of each unit, if it is constant within units; it then always holds.
        by_spell: Else the value that holds during each spell, if the spells give one.
    """

    name: str
    by_event: Array
    by_unit: Array | None = None
    by_spell: Array | None = None

    def indicator(self, name: str, code: int) -> "Term":
        """Return the dummy variable that is 1 where this term equals `code`; NaN stays NaN."""
        return self._mapped(name, lambda x: np.where(np.isnan(x), np.nan, x == code))

    def logarithm(self) -> "Term":
        """Return the term's natural logarithm, or raise InputError if a value is 0 or less."""
        if any(x is not None and (x <= 0).any() for x in self[1:]):
            raise InputError(
                f"log({self.name}) needs positive values, but some are 0 or less. Give "
                f"{self.name!r} itself in --covariates."
            )
        return self._mapped(f"log({self.name})", np.log)

    def _mapped(self, name: str, function: Callable[[Array], Array]) -> "Term":
        by_unit, by_spell = (None if x is None else function(x) for x in self[2:])
        return Term(name, function(self.by_event), by_unit, by_spell)


def term(events: EventLog, covariate: str, name: str | None = None) -> Term:
    """Look up a covariate's values in a log's columns, or compute them from its units' pasts.

    `name` chooses among the terms of a covariate that has several, such as "stage=D" of "stage".
    Without it, a cycle gives its sine, and a factor gives the indices of its levels.
    """
    history = find_history(events, covariate)
    if history is None:
        return _recorded(events, name or covariate)
    name = name or history.terms[0]
    return Term(name, history_values(events, history)[:, history.terms.index(name)].astype(float))


def term_names(events: EventLog, covariate: str) -> list[str]:
    """Return the names of the terms of a recorded covariate, which is spelt as in the log.

    A numeric covariate gives one term. A factor gives "COLUMN=LEVEL" for each level but the first,
    and raises InputError if it has only one level.
    """
    levels = events.levels.get(covariate, ())
    if len(levels) == 1:
        raise InputError(f"{covariate!r} never varies. Leave it out of --covariates.")
    return [f"{covariate}={level}" for level in levels[1:]] or [covariate]


def _recorded(events: EventLog, name: str) -> Term:
    """The values of a column of the log, of "log(NAME)", or of the indicator "COLUMN=LEVEL"."""
    if name not in events.covariates:
        for column, levels in events.levels.items():
            if name.startswith(f"{column}="):
                level = name.removeprefix(f"{column}=")
                code = levels.index(level) if level in levels else -1
                return _recorded(events, column).indicator(name, code)
        if inner := logged(name):
            plain = _recorded(events, inner)
            if plain.name in events.levels:
                raise InputError(f"{plain.name!r} holds text, which has no logarithm.")
            return plain.logarithm()
    key = events.covariate_name(name)
    by_unit = events.unit_covariates.get(key)
    varying = events.spells.covariates if events.spells is not None and by_unit is None else {}
    return Term(key, events.covariates[key], by_unit, varying.get(key))
