"""The paper's claims, judged separately in each scenario of a crossed grid."""

import copy

import pandas as pd

from carp.paper.audit.claims import simulation_claims
from carp.paper.audit.rules import Comparison, Thresholds
from carp.paper.audit.simulations import OUTCOMES
from carp.paper.published import Paper
from carp.paper.results import Results
from carp.study.scenarios import FACTORS, MODELS, Row, Scenario


def grid_claims(paper: Paper, results: Results, limits: Thresholds) -> pd.DataFrame:
    """Tabulate the verdict on each of the paper's claims in each scenario of the factorial grid.

    A row has the claim, the scenario's levels, the verdict, and how many comparisons support it,
    contradict it or are unresolved. A change from one level to the next is entered under the
    scenario with the higher level.
    """
    whole = copy.copy(results.study)
    whole.rows = [
        Row(factor, levels[factor], scenario)
        for factor in FACTORS
        for scenario, levels in whole.crossed.items()
        if factor != "B" or whole.models[scenario] == MODELS
    ]
    rows = []
    for claim in simulation_claims(paper, Results(whole, results.tables), limits):
        by_scenario: dict[Scenario, list[Comparison]] = {}
        for comparison in claim.comparisons:
            if comparison.row:
                by_scenario.setdefault(comparison.row.scenario, []).append(comparison)
        for scenario, comparisons in by_scenario.items():
            there = claim._replace(comparisons=tuple(comparisons))
            place = scenario.generator, *whole.crossed[scenario].values()
            rows.append((claim.key, *place, there.verdict, *map(there.tally, OUTCOMES)))
    table = pd.DataFrame(rows, columns=["claim", "generator", *FACTORS, "verdict", *OUTCOMES])
    return table.astype({"n": int, "tau": float, "sigma": float})
