"""The copula families, by name. A copula joins the marginal distributions of the types' gaps."""

from carp.model.copulas.archimedean import Survival
from carp.model.copulas.base import MOST_TYPES, Copula
from carp.model.copulas.clayton import Clayton
from carp.model.copulas.frank import Frank
from carp.model.copulas.gaussian import Gaussian
from carp.model.copulas.gumbel import Gumbel
from carp.model.copulas.independence import Independence

COPULAS: dict[str, Copula] = {
    family.name: family
    for family in (
        Gaussian(),
        Gumbel(),
        Frank(),
        Clayton(),
        Survival(Gumbel()),
        Survival(Clayton()),
        Independence(),
    )
}


def copulas_for(types: int) -> list[str]:
    """The names of the copula families that can join this many event types."""
    if types == 1:
        return [Independence.name]
    return [name for name, family in COPULAS.items() if types <= family.most_types]


__all__ = ["COPULAS", "MOST_TYPES", "Copula", "copulas_for"]
