"""The tests of a comparison. They are fixed in advance, and ignore which model ranks first."""

from collections.abc import Sequence

import pandas as pd

from carp.analysis.explanations import Screening
from carp.inference.submodels import FRAILTY
from carp.model.copulas import COPULAS

COLUMNS = ["tested", "copula", "marginals", "statistic", "df", "p", "on_boundary"]


def significance(screening: Screening, copulas: Sequence[str]) -> pd.DataFrame:
    """Tabulate the tests of dependence, of each covariate, and of a frailty, a trend and cycles.

    Each test has a row with what was `tested`, the `copula` and `marginals` used, its `statistic`,
    `df` and `p`, and whether the null hypothesis is `on_boundary` of the parameter space.

    Dependence is tested in the directions that these copulas can express. A covariate is tested
    under marginals that were chosen without it. Those chosen with it would flatter it, which
    doubles the false findings at 30 events.
    """
    submodels, terms = screening.submodels, screening.terms
    dependent = [COPULAS[name] for name in copulas if COPULAS[name].parameter]
    copula, rows = "gaussian" if dependent else "independence", []
    if dependent:
        positive = all(family.includes_lower_bound for family in dependent)
        marginals, test = submodels.dependence_test(terms, positive=positive)
        rows.append(("dependence", copula, marginals, *test, positive))

    covariates = tuple(name for name in submodels.groups if name in screening.asked)
    groups: dict[str, tuple[str, ...]] = {f"covariate {name}": (name,) for name in covariates}
    if len(covariates) > 1:
        groups["all covariates"] = covariates
    screened = {(x.term,): test for x, test in screening.tests.items()}
    for tested, names in groups.items():
        if names in screened:  # such as elapsed, whose test is that of the trend
            rows.append((tested, screening.copula, screening.marginals, *screened[names], False))
            continue
        marginals = submodels.marginals(terms.difference(names))
        test = submodels.ratio_test(copula, marginals, terms, names)
        rows.append((tested, copula, marginals, *test, False))

    for x, test in screening.tests.items():
        rows.append((x.tested, screening.copula, screening.marginals, *test, x.term == FRAILTY))
    return pd.DataFrame(rows, columns=COLUMNS)


def method(tests: pd.DataFrame, screening: Screening) -> str:
    """Write the note on how a comparison's significance tests were made, or "" if it has none."""
    dependence = tests[tests["tested"] == "dependence"]
    sentences = [
        "The tests choose their own marginals, and do not depend on the ranking. Each allows for "
        "any other frailty, trend or cycle that is found. A term has a likelihood-ratio test."
    ]
    if any(x.term == FRAILTY for x in screening.tests):
        sentences.append("A frailty of zero is on a boundary, and its test allows for that.")
    if len(dependence):
        sentences.append(
            "Dependence has a score test, of whether a type's hazard moves with another's age."
        )
    if dependence["on_boundary"].any():
        sentences.append("It is one-sided, as these copulas express only positive dependence.")
    if screening.submodels.robust:
        sentences.append("Errors are clustered by unit.")
    return " ".join(sentences) if len(tests) else ""
