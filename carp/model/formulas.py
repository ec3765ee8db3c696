"""The two formulas from which the likelihood is built (the paper's Sections 3.3, 3.4 and 4).

Let a be the vector of ages: the time since the latest event of each type. Then

    S(a)   = P(every gap exceeds its age),
    D_d(a) = -dS/da_d = f_d(a_d) P(every other gap exceeds its age | gap d equals a_d).

An interval between two events contributes D_d(ages at its end) / S(ages at its start), where d is
the type of the event that ends it. A censored interval has S in place of D_d. Any gap exceeds an
age of zero, so a type of age zero is left out of both formulas.

`Process` evaluates them at given parameters, and `Likelihood` differentiates them for the
optimiser. Both pass each age as a standardised residual, (log age - location) / scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from carp.model.copulas import Copula
from carp.model.jet import Jet
from carp.model.marginals import Marginal


@dataclass(eq=False)
class Age:
    """One type's age in each of many intervals.

    Attributes:
        marginal: The family of that type's gap.
        residual: The age as a standardised residual.
        precision: One over the type's scale, which sets the shape of a gamma marginal.
    """

    marginal: Marginal
    residual: Jet
    precision: Jet

    def log_density(self) -> Jet:
        """The marginal log density of the standardised log gap, at this age."""
        return self.marginal.log_density(self.residual, self.precision)

    def log_survival(self) -> Jet:
        """The log of the marginal probability that the gap exceeds this age."""
        return self.marginal.log_survival(self.residual, self.precision)

    @cached_property
    def score(self) -> Jet:
        """The normal score Phi^-1(F(age)), which is what a copula takes."""
        return self.marginal.normal_score(self.residual, self.precision)


def log_survival(copula: Copula, theta: Sequence[Jet], *ages: Age) -> Jet:
    """The log probability that every one of these types' gaps exceeds its age, log S.

    `theta` holds the copula's parameters among these types, and is empty under independence.
    """
    if len(ages) > 1 and theta:
        return copula.log_survival([age.score for age in ages], theta)
    return sum((age.log_survival() for age in ages), Jet(0.0))


def log_subdensity(copula: Copula, theta: Sequence[Jet], own: Age, *others: Age) -> Jet:
    """The log density that one type's gap ends at its age, `own`, while the other gaps go on.

    This is log D_d = log(-dS/da_d), for the joint survival function S and the age a_d of that type.
    The density is that of the standardised log gap. The caller adds the Jacobian to the gap itself.
    """
    if not (others and theta):
        return own.log_density() + log_survival(copula, theta, *others)
    scores = [other.score for other in others]
    return own.log_density() + copula.log_conditional_survival(own.score, scores, theta)
