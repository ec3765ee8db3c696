"""Laws of a single type's gap, by name."""

from carp.model.marginals.base import Marginal
from carp.model.marginals.gamma import Gamma
from carp.model.marginals.loglogistic import Loglogistic
from carp.model.marginals.lognormal import Lognormal
from carp.model.marginals.weibull import Weibull

MARGINALS: dict[str, Marginal] = {
    family.name: family for family in (Lognormal(), Weibull(), Loglogistic(), Gamma())
}

__all__ = ["MARGINALS", "Marginal"]
