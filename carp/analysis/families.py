"""From the names of families, as a user types them, to a model."""

from collections.abc import Iterable, Sequence

from carp.errors import InputError
from carp.events.names import find_name
from carp.events.options import as_names
from carp.model.copulas import COPULAS
from carp.model.marginals import NAMED
from carp.model.process import Effects, Model


def family(name: str, known: Iterable[str], option: str) -> str:
    """Return the name among `known` that `name` matches, ignoring case and punctuation.

    If there is none, raise an InputError that names the command-line `option`.
    """
    found = find_name(name, known)
    if found is None:
        raise InputError(f"{option} {name!r} is not a family. Choose from {', '.join(known)}.")
    return found


def marginal_name(name: str) -> str:
    """Return the standard name of a marginal family, or raise an InputError if it is unknown.

    A spline may carry its degrees of freedom, as in "spline4".
    """
    return family(name, NAMED, "--marginals")


def copula_name(name: str, types: int) -> str:
    """Return the standard name of a copula, or raise an InputError if it is unknown.

    With one type of event, any known name gives "independence".
    """
    found = family(name, COPULAS, "--copula")
    return "independence" if types == 1 else found


def choose_model(
    copula: str,
    marginals: str | Sequence[str],
    types: Sequence[str],
    effects: Effects | None = None,
    frailty: bool = False,
) -> Model:
    """Build a model from the names of its copula and marginals, as a user typed them.

    `marginals` is one family for all types, or one for each. An unknown name or a wrong number of
    names raises an InputError.
    """
    names = [marginal_name(name) for name in as_names(marginals)]
    if len(names) not in (1, len(types)):
        raise InputError(
            f"--marginals names {len(names)} families. Give one for all types, or one for each "
            f"of {', '.join(map(repr, types))}."
        )
    each = names * len(types) if len(names) == 1 else names
    return Model.named(copula_name(copula, len(types)), each, effects, frailty)


def marginal_names(model: Model) -> tuple[str, ...]:
    """The name of each type's marginal family."""
    return tuple(marginal.name for marginal in model.marginals)
