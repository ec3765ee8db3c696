"""The claims that rest on Tables 2 to 5. The same code judges our AICs and the printed ones."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from carp.paper.audit.rules import LEAST_N, ROUNDING, Claim, Comparison, Thresholds
from carp.paper.design import printed_study
from carp.paper.labels import FAMILY_NAMES, model_words, setting
from carp.paper.published import FACTOR_OF, Cell, Paper, aic_cells
from carp.paper.results import Results
from carp.study.scenarios import FACTORS, MODELS, Row

LEAD = "Mean AIC of the wrong model minus that of the true one"
NULL_COST = "Mean AIC with the covariates minus that without them"
SIZE = "Size of the difference in mean AIC"


class Aics(NamedTuple):
    """The mean AICs of Tables 2 to 5, either ours or as `printed`.

    `difference(row, model, minus)` gives one model's mean AIC minus another's, with its error.
    """

    rows: Sequence[Row]
    difference: Callable[[Row, str, str], tuple[float, float]]
    printed: bool = False

    @classmethod
    def ours(cls, results: Results) -> "Aics":
        """Collect the mean AICs of our own run."""
        return cls(results.study.rows, lambda row, *pair: results.difference(row.scenario, *pair))

    @classmethod
    def theirs(cls, paper: Paper) -> "Aics":
        """Collect the mean AICs that the paper prints. It gives no errors, so we assume them.

        A difference in AIC with mean d has a variance near 4 |d| + 8, like a likelihood ratio.
        """
        cells, item_of = aic_cells(paper), {factor: item for item, factor in FACTOR_OF.items()}

        def difference(row: Row, model: str, minus: str) -> tuple[float, float]:
            """One printed mean AIC minus another, with its assumed standard error."""
            place = item_of[row.factor], row.level, row.scenario.generator
            value = cells[Cell(*place, model)] - cells[Cell(*place, minus)]
            variance = (4 * abs(value) + 8) / paper["section5"]["replicates"]
            return value, math.sqrt(variance + ROUNDING)

        return cls(printed_study(paper).rows, difference, printed=True)

    @property
    def distinct(self) -> list[Row]:
        """The rows of Tables 2 to 5, keeping only the first of those that repeat a scenario."""
        first = {row.scenario: row for row in reversed(self.rows)}
        return [row for row in self.rows if first[row.scenario] is row]

    def compare(self, row: Row, model: str, minus: str) -> Comparison:
        """The mean AIC of `model` minus that of the model `minus`, in one row of Tables 2 to 5."""
        where = f"{row_words(row)}, {model_words(model)} minus {model_words(minus)}"
        return Comparison(where, *self.difference(row, model, minus), row=row)

    def lead(self, row: Row) -> Comparison:
        """The wrong model's mean AIC minus the true model's, in one row of Tables 2 to 5."""
        return self.compare(row, row.scenario.rival_model, row.scenario.true_model)


def aic_claims(aics: Aics, limits: Thresholds) -> list[Claim]:
    """List the paper's claims about mean AICs, each with the differences in `aics` that test it.

    The paper excepts n = 200 from its claim that the true model wins, and tau = 0 from its claim
    that the advantage grows with dependence. Its own tables are judged without those cases, and our
    results with them.
    """
    leads = {row: aics.lead(row) for row in aics.distinct}
    by_b = [row for row in aics.rows if row.factor == "B"]
    gains, costs = [], []
    for row, model in itertools.product(by_b, ("mln", "copula")):
        if row.scenario.has_effects:
            gains.append(aics.compare(row, f"{model}-noB", model))
        else:
            costs.append(aics.compare(row, model, f"{model}-noB"))
    dependent = [row for row in aics.rows if row.scenario.tau > 0]
    claims = [
        Claim(
            "true-model-wins",
            "5.2",
            "With dependence, the true model has the lower mean AIC.",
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
            "The true model's advantage grows with the sample size.",
            "Growth of the advantage in mean AIC from one sample size to the next",
            tuple(steps(aics.rows, "n", aics.lead)),
        ),
        Claim(
            "grows-with-tau",
            "5.2",
            "The true model's advantage grows with the dependence.",
            "Growth of the advantage in mean AIC from one Kendall's tau to the next",
            tuple(steps(dependent if aics.printed else aics.rows, "tau", aics.lead)),
        ),
        Claim(
            "alike-at-least-n",
            "5.2",
            f"With {LEAST_N} events, the two models fit alike.",
            SIZE,
            tuple(
                within(lead, limits.alike)
                for row, lead in leads.items()
                if row.scenario.n == LEAST_N
            ),
        ),
        Claim(
            "tie-at-independence",
            "5.2",
            "Without dependence, the two models fit alike.",
            SIZE,
            tuple(
                within(lead, limits.alike) for row, lead in leads.items() if row.scenario.tau == 0
            ),
        ),
        Claim(
            "best-of-four",
            "5.2",
            "Of the four fits, with and without covariates, the true one has the lowest mean AIC.",
            "Mean AIC of another fit minus that of the true one",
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
            "Where covariates have an effect, including them helps substantially.",
            "Mean AIC without the covariates minus that with them",
            tuple(gain._replace(bound=limits.substantial) for gain in gains),
        ),
        Claim(
            "idle-cost-little",
            "5.2",
            "Where covariates have no effect, including them costs little.",
            "Size of the change in mean AIC from adding the covariates",
            # Only a misprint makes this cost negative, so a printed one is judged by its size.
            tuple((within if aics.printed else below)(cost, limits.similar) for cost in costs),
        ),
        Claim(
            "idle-cost-nothing",
            "7",
            "Covariates with no effect do not raise the AIC.",
            NULL_COST,
            tuple(below(cost, 0) for cost in costs),
        ),
        Claim(
            "alike-under-mln",
            "7",
            "On bivariate lognormal data, the two models fit alike.",
            "Mean AIC of the copula model minus that of MLN",
            tuple(
                below(lead, limits.alike)
                for row, lead in leads.items()
                if row.scenario.generator == "mln" and row.scenario.tau > 0
            ),
        ),
    ]
    return [claim.judged_at(limits.z) for claim in claims]


def below(difference: Comparison, bound: float) -> Comparison:
    """Copy a difference in AIC, with the claim that it lies below `bound`, to be judged later."""
    return difference._replace(bound=bound, sign=-1)


def within(difference: Comparison, bound: float) -> Comparison:
    """The comparison that supports a claim if this difference is less than `bound` in size."""
    return below(difference._replace(value=abs(difference.value)), bound)


def steps(
    rows: Sequence[Row], factor: str, measure: Callable[[Row], Comparison]
) -> Iterator[Comparison]:
    """Yield the change in `measure` from each level of a factor to the next, with the rest fixed.

    Scenarios have separate random streams, so the variances of their means add.
    """
    lines: dict[tuple[object, ...], list[Row]] = {}  # rows that differ in this factor alone
    for row in rows:
        if row.factor == factor:
            others = (getattr(row.scenario, name) for name in FACTORS if name != factor)
            lines.setdefault((row.scenario.generator, *others), []).append(row)
    for own in lines.values():
        for low, high in itertools.pairwise(sorted(own, key=lambda row: float(row.level))):
            before, after = measure(low), measure(high)
            where = f"{after.where}, against {setting(factor, low.level)}"
            change, se = after.value - before.value, math.hypot(before.se, after.se)
            yield Comparison(where, change, se, row=high, start=low)


def row_words(row: Row) -> str:
    """A row of Tables 2 to 5 in words: its level and its true model."""
    return f"{setting(row.factor, row.level)}, {FAMILY_NAMES[row.scenario.generator]} truth"
