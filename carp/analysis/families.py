"""From the names of families, as a user types them, to a model."""

from collections.abc import Iterable, Sequence

from carp.errors import InputError
from carp.estimation.design import split_names
from carp.events.names import find_name
from carp.model.copulas import COPULAS
from carp.model.marginals import NAMED
from carp.model.process import Effects, Model


def family(name: str, known: Iterable[str], option: str) -> str:
    """The family that `name` means, in any case and with any punctuation."""
    found = find_name(name, known)
    if found is None:
        raise InputError(f"{option} {name!r} is not a family. Choose from {', '.join(known)}.")
    return found


def marginal_name(name: str) -> str:
    """The marginal family that `name` means. "spline4" has four degrees of freedom."""
    return family(name, NAMED, "--marginals")


def copula_name(name: str, types: int) -> str:
    """The copula that `name` means. With one type it is always "independence"."""
    found = family(name, COPULAS, "--copula")
    return "independence" if types == 1 else found


def choose_model(
    copula: str,
    marginals: str | Sequence[str],
    types: Sequence[str],
    effects: Effects | None = None,
    frailty: bool = False,
) -> Model:
    """The model of these names. `marginals` is one family for all types, or one for each."""
    names = [marginal_name(name) for name in split_names(marginals)]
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
