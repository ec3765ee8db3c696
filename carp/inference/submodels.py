"""Tests between models of the same intervals that differ in their terms.

A term is a covariate or the frailty. The likelihood-ratio tests compare penalised fits, so that a
short log cannot run to perfect dependence.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import chdtrc, fdtrc

from carp.estimation.result import Estimation
from carp.inference.dependence import Significance, dependence_test
from carp.inference.penalised import penalised_fit
from carp.inference.renewal import best_renewals, family_names
from carp.inference.residuals import given_frailty
from carp.inference.sandwich import clustered
from carp.model.intervals import Intervals
from carp.model.jet import Mask
from carp.model.process import Effects, Model, Process

FRAILTY = "--frailty"  # the name of that term, which no covariate has

Terms = frozenset[str]
Marginals = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Submodels:
    """The models that leave out some terms of a largest one. Each is fitted at most once.

    Attributes:
        intervals: The data, with the covariates of the largest model.
        free: (types, columns): the entries of B that the largest model estimates.
        groups: The columns of x that each covariate brings.
        robust: Whether the tests allow for correlation within units, by a sandwich estimator.
    """

    intervals: Intervals
    free: Mask
    groups: Mapping[str, list[int]]
    robust: bool
    _fits: dict[Model, Estimation] = field(default_factory=dict)
    _renewals: dict[Effects, list[Estimation]] = field(default_factory=dict)

    def effects(self, terms: Collection[str]) -> Effects:
        """A mask, by type and covariate column, of the coefficients that these terms bring in."""
        columns = [k for name in terms for k in self.groups.get(name, ())]
        kept = np.isin(np.arange(self.free.shape[1]), columns)
        return tuple(map(tuple, (self.free & kept).tolist()))

    def renewals(self, terms: Terms) -> list[Estimation]:
        """Each type's fit of lowest AIC when fitted alone, with these covariates and no frailty."""
        if (effects := self.effects(terms)) not in self._renewals:
            self._renewals[effects] = best_renewals(self.intervals, effects)
        return self._renewals[effects]

    def marginals(self, terms: Terms) -> Marginals:
        """The name of each type's best marginal family, when fitted alone with these covariates."""
        return family_names(self.renewals(terms))

    def fit(self, copula: str, marginals: Marginals, terms: Terms) -> Estimation:
        """Fit the model with these families and `terms`, which name its covariates and any frailty.

        A penalty keeps Kendall's tau away from -1 and 1. The fit is cached.
        """
        model = Model.named(copula, marginals, self.effects(terms), FRAILTY in terms)
        if model not in self._fits:
            self._fits[model] = penalised_fit(model, self.intervals, self._start(model))
        return self._fits[model]

    def ratio_test(
        self, copula: str, marginals: Marginals, terms: Terms, tested: Collection[str]
    ) -> Significance:
        """The likelihood-ratio test of some covariates or the frailty, given the other `terms`.

        The statistic and p-value are NaN if either fit did not converge.
        """
        full = self.fit(copula, marginals, terms.union(tested))
        reduced = self.fit(copula, marginals, terms.difference(tested))
        statistic = np.nan
        if full.converged and reduced.converged:
            statistic = 2 * max(full.objective - reduced.objective, 0.0)
        if FRAILTY in tested:
            return _frailty_test(statistic, len(marginals))
        return self._covariate_test(statistic, full, np.array(self.effects(tested), dtype=bool))

    def dependence_test(self, terms: Terms, *, positive: bool) -> tuple[Marginals, Significance]:
        """Test independence between types, and return the marginals used and the score test.

        `terms` names the covariates and any frailty to allow for. With `positive`, the alternative
        is positive dependence alone.

        A frailty enters as a covariate, drawn from its posterior distribution under independence.
        The marginals are chosen again given that draw, and if they change, so does the draw.
        """
        rows, effects, renewals = self.intervals, self.effects(terms), self.renewals(terms)
        for _ in range(2 if FRAILTY in terms else 0):
            marginals = family_names(renewals)
            null = self.fit("independence", marginals, terms)
            if not null.converged:
                return marginals, Significance(np.nan, 1, np.nan)
            _, rows = given_frailty(null.process, self.intervals)
            effects = tuple((*row, True) for row in self.effects(terms))
            renewals = best_renewals(rows, effects)
            if family_names(renewals) == marginals:
                break
        test = dependence_test(renewals, rows, effects, positive=positive, robust=self.robust)
        return family_names(renewals), test

    def _start(self, model: Model) -> Process | None:
        """Starting values for a model with a frailty, or None if no earlier fit can give them.

        Such a fit is slow, so it starts from the latest one with a frailty and the same marginals.
        """
        for other, fit in reversed(self._fits.items() if model.frailty else ()):
            if other.frailty and other.marginals == model.marginals and fit.converged:
                process, x = fit.process, self.intervals.covariates.mean(axis=0)
                kept = process.coefficients * model.free(len(x))
                return replace(
                    process,
                    model=replace(model, marginals=process.model.marginals),
                    mu=process.mu + (process.coefficients - kept) @ x,
                    coefficients=kept,
                    theta=process.theta if other.copula == model.copula else 0.0,
                )
        return None

    def _covariate_test(self, statistic: float, full: Estimation, dropped: Mask) -> Significance:
        """Test the coefficients marked in `dropped`, from their likelihood-ratio statistic.

        The statistic gets the Bartlett correction of a normal regression. If the tests are
        `robust`, it is also divided by the mean design effect (Rao and Scott, 1984) and is referred
        to the F distribution.
        """
        process, rows = full.process, self.intervals
        each, events = dropped.sum(axis=1), rows.event_counts
        df = int(each.sum())
        if np.isnan(statistic):
            return Significance(np.nan, df, np.nan)
        if process.loadings.any() and not (dropped & rows.varying()).any():
            # A property of the units is learnt by comparing units, however many events they have.
            events = np.minimum(events, len(np.unique(rows.unit)))
        # Half a parameter more for each type is its share of the copula's.
        spare = np.maximum(events - np.bincount(process.owners()) + each / 2 - 0.5, 1)
        statistic *= df / (each * events / spare).sum()
        if not self.robust:
            return Significance(statistic, df, float(chdtrc(df, statistic)))
        sandwich = clustered(full, rows)
        estimated = process.model.free(dropped.shape[1])
        tested = process.layout.effects.start + np.flatnonzero(dropped[estimated])
        block = np.ix_(tested, tested)
        design_effects = np.linalg.solve(full.covariance[block], sandwich.covariance[block])
        statistic *= df / np.trace(design_effects)
        p = fdtrc(df, sandwich.df[tested].mean(), statistic / df)
        return Significance(statistic, df, float(p))


def _frailty_test(statistic: float, types: int) -> Significance:
    """Test for a frailty, by referring its likelihood-ratio statistic to its null distribution.

    With one type that is an equal mixture of zero and chi-squared (Self and Liang, 1987). With more
    it has no simple form, and is approximated by chi-squared with a degree of freedom for each.
    """
    share = 0.5 if types == 1 and statistic > 1e-3 else 1.0
    return Significance(statistic, types, share * float(chdtrc(types, statistic)))
