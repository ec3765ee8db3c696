"""The ages and covariates that a user gives a forecast in place of the log's."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from carp.analysis.solution import Solution
from carp.errors import InputError
from carp.events.axis import read_number
from carp.events.ledger import quoted
from carp.events.names import find_name
from carp.model.jet import Array


class Start(NamedTuple):
    """Where the user asks a forecast to start. The fields are arguments of `Fit.forecast`."""

    at: Any
    unit: str | None
    ages: Mapping[str, float]
    covariates: Mapping[str, float | str]


def with_given(
    solution: Solution, logged_ages: Array, logged_values: Array, start: Start
) -> tuple[Array, Array]:
    """Return one unit's ages and uncentred covariates, with those in `start` replacing the log's.

    An age is the time since a type's last event. Changing it also shifts the covariates that record
    when that event was, such as a trend or a cycle.
    """
    design, values = solution.design, logged_values.copy()
    ages = _replaced(logged_ages.copy(), solution.types, start.ages, "--age")
    # A given age moves the type's latest event, and with it the covariates that tell its time.
    for history, j, columns in design.histories(solution.events):
        if history.is_clock and (later := logged_ages[j] - ages[j]):
            values[columns] = history.update(values[None, columns], np.array([[later]]))[0]
    numbers = _as_numbers(solution, start.covariates)
    return ages, _replaced(values, design.labels(solution.types), numbers, "--given")


def _replaced(
    values: Array, names: Sequence[str], given: Mapping[str, float | str], option: str
) -> Array:
    """Overwrite the entries of `values` whose `names` are keys of `given`, and return the array.

    An unknown key raises an InputError that names the command-line `option`.
    """
    for key, value in given.items():
        name = find_name(key, names)
        if name is None:
            raise InputError(f"{option} names {key!r}. The fit has {quoted(names) or 'none'}.")
        values[names.index(name)] = read_number(value, option)
    return values


def _as_numbers(solution: Solution, given: Mapping[str, float | str]) -> dict[str, float | str]:
    """Return the given covariate values, with each level of a factor replaced by 0/1 indicators.

    An InputError is raised for an unknown level, or for an indicator that is set to anything but 1.
    """
    events, design = solution.events, solution.design
    labels = design.labels(events.types)
    texts: dict[str, tuple[Sequence[str], dict[str, str]]] = {}  # levels, and each one's label
    for label, (regressor, _) in zip(labels, design.places, strict=True):
        if levels := events.levels.get(regressor.covariate):
            name = regressor.covariate + label.removeprefix(regressor.name)
            level = regressor.name.removeprefix(f"{regressor.covariate}=")
            texts.setdefault(name, (levels, {}))[1][level] = label
    indicators = {x: (name, level) for name, (_, own) in texts.items() for level, x in own.items()}
    numbers: dict[str, float | str] = {}
    for key, value in given.items():
        label = find_name(key, [*labels, *texts]) or key
        if label in indicators and read_number(value, "--given") == 1:
            label, value = indicators[label]
        elif label in indicators:
            name, level = indicators[label]
            raise InputError(f"--given {key!r} can only be 1. Name a level, as in {name}={level}.")
        if label not in texts:
            numbers[key] = value
            continue
        known, own = texts[label]
        if (chosen := find_name(str(value), known)) is None:
            raise InputError(f"--given {label!r} has no level {value!r}. It has {quoted(known)}.")
        numbers |= {x: float(level == chosen) for level, x in own.items()}
    return numbers
