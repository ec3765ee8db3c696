"""Scenarios beyond the paper's, which test its closing claims and explanations of its tables.

Each gets a share of the configured replicates: enough, at the paper's 1000, to settle its verdict.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

FEWEST = 10  # replicates, unless the whole run has fewer
SHARING = 50  # replicates to a draw of the covariates, in `one-draw`
OF_CLAIMS = ("renewal", "margins", "frank")  # the other extras test our explanations
# The Frank copula's parameter at each Kendall's tau that is simulated. It has no closed form, and
# computing it would make the Snakefile import SciPy.
FRANK_THETA = {0.33: 3.2659, 0.55: 6.7278}


class Extra(NamedTuple):
    """The base scenario with some changes, and the models to fit in it."""

    purpose: str  # as in grid.extras; for `table4`, followed by the explanation's name
    generator: str
    changes: dict[str, Any]  # to `truth`, to `covariates` (mean), or to a Scenario's own fields
    models: tuple[str, ...]
    share: float

    def replicates(self, configured: int) -> int:
        """The number of replicates that this scenario gets, given the config's number."""
        return max(math.ceil(self.share * configured), min(FEWEST, configured))


def planned(settings: Mapping[str, Any], generators: Sequence[str]) -> Iterator[Extra]:
    """Yield the scenarios beyond the paper's that the config lists in `grid.extras`.

    There are none if its `extras` is false or absent, as in release 0.1.0. `generators` names the
    models from which data may be simulated.
    """
    wanted = settings["grid"].get("extras", ()) if settings.get("extras") else ()
    if "renewal" in wanted:
        for generator, tau in itertools.product(generators, (0.11, 0.33)):
            models = generator, "renewal", "renewal-noB"
            yield Extra("renewal", generator, {"tau": tau}, models, 0.05)
    if "margins" in wanted:
        for generator, marginal in itertools.product(generators, ("weibull", "gamma")):
            models = "mln", "copula", f"copula-{marginal}"
            yield Extra("margins", generator, {"marginal": marginal}, models, 0.05)
    if "frank" in wanted:
        for generator, tau in itertools.product(("mln", "frank"), FRANK_THETA):
            yield Extra("frank", generator, {"tau": tau}, ("mln", "frank"), 0.1)
    if "table4" in wanted:
        levels = [x for x in settings["grid"].get("sigma", ()) if x != settings["truth"]["sigma"]]
        for tried, sigma, generator in itertools.product(
            settings["explanations"], levels, generators
        ):
            changes = {"sigma": sigma} | {key: tried[key] for key in ("B", "mean") if key in tried}
            yield Extra(f"table4-{tried['name']}", generator, changes, ("mln", "copula"), 0.25)
    if "one-draw" in wanted:
        # Variances between and within draws both grow as n, so short data sets give their ratio.
        yield Extra("one-draw", "mln", {"n": 200, "sharing": SHARING}, ("mln",), 3)
