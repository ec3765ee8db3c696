"""The claims that rest on Tables 2 to 5. The same code judges our AICs and the printed ones."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from carp.paper.audit.rules import ALIKE, LEAST_N, ROUNDING, SUBSTANTIAL, Claim, Comparison
from carp.paper.design import printed_study
from carp.paper.labels import FAMILY_NAMES, model_words, setting
from carp.paper.published import FACTOR_OF, Cell, Paper, aic_cells
from carp.paper.results import Results
from carp.study.scenarios import GENERATORS, MODELS, Row

LEAD = "AIC of the wrong family minus the true one"
IDLE_COST = "AIC with idle covariates minus without"


class Aics(NamedTuple):
    """The rows of Tables 2 to 5, and a row's difference between two models with its error."""

    rows: Sequence[Row]
    difference: Callable[[Row, str, str], tuple[float, float]]
    printed: bool = False

    @classmethod
    def ours(cls, results: Results) -> "Aics":
        return cls(results.study.rows, lambda row, *pair: results.difference(row.scenario, *pair))

    @classmethod
    def theirs(cls, paper: Paper) -> "Aics":
        """The paper gives no errors. An AIC difference of mean d has a variance near 4 |d| + 8."""
        cells, item_of = aic_cells(paper), {factor: item for item, factor in FACTOR_OF.items()}

        def difference(row: Row, model: str, minus: str) -> tuple[float, float]:
            place = item_of[row.factor], row.level, row.scenario.generator
            value = cells[Cell(*place, model)] - cells[Cell(*place, minus)]
            variance = (4 * abs(value) + 8) / paper["section5"]["replicates"]
            return value, math.sqrt(variance + ROUNDING)

        return cls(printed_study(paper).rows, difference, printed=True)

    @property
    def distinct(self) -> list[Row]:
        """The first row of each scenario."""
        first = {row.scenario: row for row in reversed(self.rows)}
        return [row for row in self.rows if first[row.scenario] is row]

    def compare(self, row: Row, model: str, minus: str) -> Comparison:
        where = f"{row_words(row)}, {model_words(model)} minus {model_words(minus)}"
        return Comparison(where, *self.difference(row, model, minus), row=row)

    def lead(self, row: Row) -> Comparison:
        return self.compare(row, row.scenario.rival_model, row.scenario.true_model)


def aic_claims(aics: Aics) -> list[Claim]:
    """The paper excepts n = 200 from the first claim and tau = 0 from the third. Our results are
    held to both there too, and its own tables are not.
    """
    leads = {row: aics.lead(row) for row in aics.distinct}
    by_b = [row for row in aics.rows if row.factor == "B"]
    real, idle = (
        [
            aics.compare(row, *pair[:: -1 if effects else 1])
            for row in by_b
            if row.scenario.has_effects == effects
            for pair in (("mln", "mln-noB"), ("copula", "copula-noB"))
        ]
        for effects in (True, False)
    )
    dependent = [row for row in aics.rows if row.scenario.tau > 0]
    return [
        Claim(
            "true-model-wins",
            "5.2",
            "With dependence, the true family has the lower mean AIC.",
            LEAD,
            tuple(
                lead
                for row, lead in leads.items()
                if row.scenario.tau > 0 and not (aics.printed and row.scenario.n == LEAST_N)
            ),
        ),
        Claim(
            "grows-with-n",
            "5.2",
            "The true family's lead grows with the sample size.",
            "Growth of the lead in AIC from one size to the next",
            tuple(steps(aics.rows, "n", aics.lead)),
        ),
        Claim(
            "grows-with-tau",
            "5.2",
            "The true family's lead grows with the dependence.",
            "Growth of the lead in AIC from one tau to the next",
            tuple(steps(dependent if aics.printed else aics.rows, "tau", aics.lead)),
        ),
        Claim(
            "alike-at-least-n",
            "5.2",
            f"With {LEAST_N} events, the two families fit alike.",
            "Size of the difference in AIC",
            tuple(alike(lead) for row, lead in leads.items() if row.scenario.n == LEAST_N),
        ),
        Claim(
            "tie-at-independence",
            "5.2",
            "Without dependence, the two families fit alike.",
            "Size of the difference in AIC",
            tuple(alike(lead) for row, lead in leads.items() if row.scenario.tau == 0),
        ),
        Claim(
            "best-of-four",
            "5.2",
            "Of the four models, with and without covariates, the true one has the least mean AIC.",
            "AIC of another model minus the true one",
            tuple(
                aics.compare(row, model, row.scenario.true_model)
                for row in by_b
                for model in MODELS
                if model != row.scenario.true_model
            ),
        ),
        Claim(
            "covariates-help",
            "5.2, 7",
            "Where covariates matter, using them helps substantially.",
            "AIC without covariates minus with",
            tuple(gain._replace(bound=SUBSTANTIAL) for gain in real),
        ),
        Claim(
            "idle-cost-little",
            "5.2",
            "Where covariates are idle, models with and without them fit alike.",
            IDLE_COST,
            # Only a misprint makes this cost negative, and that must not pass for alike.
            tuple(alike(x) if aics.printed else x._replace(bound=ALIKE, sign=-1) for x in idle),
        ),
        Claim(
            "idle-cost-nothing",
            "7",
            "Idle covariates do not raise the AIC.",
            IDLE_COST,
            tuple(cost._replace(sign=-1) for cost in idle),
        ),
        Claim(
            "alike-under-mln",
            "7",
            "On bivariate lognormal data, the two families fit alike.",
            "AIC of the copula model minus MLN",
            tuple(
                lead._replace(bound=ALIKE, sign=-1)
                for row, lead in leads.items()
                if row.scenario.generator == "mln" and row.scenario.tau > 0
            ),
        ),
    ]


def alike(difference: Comparison) -> Comparison:
    return difference._replace(value=abs(difference.value), bound=ALIKE, sign=-1)


def steps(
    rows: Sequence[Row], factor: str, measure: Callable[[Row], Comparison]
) -> Iterator[Comparison]:
    """Changes from each level to the next. Scenarios have separate streams, so variances add."""
    for generator in GENERATORS:
        own = [row for row in rows if (row.factor, row.scenario.generator) == (factor, generator)]
        for low, high in itertools.pairwise(sorted(own, key=lambda row: float(row.level))):
            before, after = measure(low), measure(high)
            where = f"{after.where}, against {setting(factor, low.level)}"
            change, se = after.value - before.value, math.hypot(before.se, after.se)
            yield Comparison(where, change, se, row=high, start=low)


def row_words(row: Row) -> str:
    return f"{setting(row.factor, row.level)}, {FAMILY_NAMES[row.scenario.generator]} truth"
