"""The tests of a comparison. They are fixed in advance, and ignore which model ranks first."""

from collections.abc import Sequence

import pandas as pd

from carp.analysis.fit.problem import Problem
from carp.inference.dependence import dependence_test
from carp.inference.effects import effect_tests
from carp.inference.renewal import best_renewals, family_names
from carp.model.copulas import COPULAS

COLUMNS = ["tested", "copula", "marginals", "statistic", "df", "p", "on_boundary"]


def significance(problem: Problem, copulas: Sequence[str]) -> pd.DataFrame:
    """Test for dependence of a sign that these copulas can express, and each covariate."""
    rows, effects, robust = problem.intervals, problem.design.effects, problem.robust
    dependent = [COPULAS[name] for name in copulas if COPULAS[name].parameter]
    groups = {f"covariate {name}": x for name, x in problem.design.groups().items()}
    if len(groups) > 1:
        groups["all covariates"] = list(range(rows.covariates.shape[1]))
    copula, tests = "gaussian" if dependent else "independence", []
    if dependent:
        renewals = best_renewals(rows, effects)
        positive = all(family.includes_lower_bound for family in dependent)
        test = dependence_test(renewals, rows, effects, positive=positive, robust=robust)
        tests.append(("dependence", copula, tuple(family_names(renewals)), *test, positive))
    results = effect_tests(copula, rows, effects, list(groups.values()), robust=robust)
    for tested, (marginals, test) in zip(groups, results, strict=True):
        tests.append((tested, copula, marginals, *test, False))
    return pd.DataFrame(tests, columns=COLUMNS)


def method(tests: pd.DataFrame, *, robust: bool) -> str:
    """How these tests were made."""
    dependence = tests["tested"] == "dependence"
    sentences = ["The tests do not use the ranking, so its choice of a model cannot flatter them."]
    if dependence.any():
        sentences.append(
            "Dependence has a score test: does a type's hazard move with another's age?"
        )
    if tests["on_boundary"].any():
        sentences.append("It is one-sided, as these copulas express only positive dependence.")
    if not dependence.all():
        sentences.append("Covariates have likelihood-ratio tests, corrected for few events.")
    if robust:
        sentences.append("Each allows for differences between units.")
    return " ".join(sentences) if len(tests) else ""
