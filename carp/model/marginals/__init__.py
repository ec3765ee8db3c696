"""The marginal families, by name. A marginal is the distribution of one type's gap."""

from carp.model.marginals.base import Marginal
from carp.model.marginals.gamma import Gamma
from carp.model.marginals.loglogistic import Loglogistic
from carp.model.marginals.lognormal import Lognormal
from carp.model.marginals.spline import MOST_DF, Spline
from carp.model.marginals.weibull import Weibull

MARGINALS: dict[str, Marginal] = {
    family.name: family for family in (Lognormal(), Weibull(), Loglogistic(), Gamma(), Spline())
}
# Every name that a model takes: also splines whose degrees of freedom are fixed.
NAMED: dict[str, Marginal] = MARGINALS | {f"spline{df}": Spline(df) for df in range(1, MOST_DF + 1)}

__all__ = ["MARGINALS", "MOST_DF", "NAMED", "Marginal", "Spline"]
