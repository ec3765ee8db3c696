"""Ways of joining the marginal laws, by name."""

from carp.model.copulas.base import Copula
from carp.model.copulas.clayton import Clayton
from carp.model.copulas.frank import Frank
from carp.model.copulas.gaussian import Gaussian
from carp.model.copulas.gumbel import Gumbel
from carp.model.copulas.independence import Independence
from carp.model.copulas.survival import Survival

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

__all__ = ["COPULAS", "Copula"]
