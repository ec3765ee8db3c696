"""The claims of Sections 5 and 7 on the simulations, as comparisons that should be positive.

A comparison supports its claim if it is more than three Monte Carlo standard errors above zero,
and contradicts it if it is as far below. Otherwise it is unresolved.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from carp.paper.audit.mean_aics import STANDARD_ERRORS
from carp.paper.results import Results
from carp.study.measures import GROUPS
from carp.study.scenarios import GENERATORS, MODELS, Row, Scenario

SIMILAR = 2  # AIC: the penalty for one parameter
SUBSTANTIAL = 10  # AIC: the usual mark beyond which a model has no support
LITTLE = 6  # AIC: halfway from the 4 that theory expects of four idle parameters to the most, 8
COMPARABLE = tuple(itertools.chain(*GROUPS.values()))


class Comparison(NamedTuple):
    """A measure that the claim puts above `bound`, or below it if `sign` is -1."""

    where: str
    value: float
    se: float
    bound: float = 0
    sign: int = 1
    standard_errors: float = STANDARD_ERRORS

    @property
    def outcome(self) -> str:
        margin, noise = self.sign * (self.value - self.bound), self.standard_errors * self.se
        return "supports" if margin > noise else "contradicts" if margin < -noise else "unresolved"


class Claim(NamedTuple):
    key: str
    section: str
    statement: str
    measure: str  # what each comparison's value is
    comparisons: tuple[Comparison, ...]
    lacks: str = "this run's grid lacks the scenarios"

    def tally(self, outcome: str) -> int:
        return sum(comparison.outcome == outcome for comparison in self.comparisons)

    @property
    def verdict(self) -> str:
        supported, contradicted = self.tally("supports"), self.tally("contradicts")
        if not self.comparisons:
            return "not checkable"
        if contradicted:
            return "mixed" if supported else "fails"
        if supported == len(self.comparisons):
            return "holds"
        return "holds where resolved" if supported else "unresolved"

    @property
    def evidence(self) -> str:
        if not self.comparisons:
            return self.lacks
        values = [c.value for c in self.comparisons if not math.isnan(c.value)] or [math.nan]
        digits = 1 if max(map(abs, values)) >= 3 else 2
        span = " to ".join(dict.fromkeys(f"{v:z.{digits}f}" for v in (min(values), max(values))))
        counts = f"{self.tally('supports')} of {len(self.comparisons)} comparisons support it"
        for outcome, words in (("contradicts", "against"), ("unresolved", "unresolved")):
            counts += f", {self.tally(outcome)} {words}" if self.tally(outcome) else ""
        return f"{self.measure}: {span}; {counts}"


def simulation_claims(results: Results) -> list[Claim]:
    def claim(
        key: str, section: str, text: str, measure: str, found: Iterable[Comparison]
    ) -> Claim:
        return Claim(key, section, text, measure, tuple(found))

    def advantage(scenario: Scenario) -> Comparison:
        return _difference(results, scenario, scenario.rival_model, scenario.true_model)

    scenarios = list(results.study.models)
    all_models = [row.scenario for row in results.study.rows if row.factor == "B"]
    by_n = [row.scenario for row in results.study.rows if row.factor == "n"]
    real, idle = (
        [
            _difference(results, scenario, *pair[:: -1 if effects else 1])
            for scenario in all_models
            if scenario.has_effects == effects
            for pair in (("mln", "mln-noB"), ("copula", "copula-noB"))
        ]
        for effects in (True, False)
    )
    return [
        claim(
            "true-model-wins",
            "5.2",
            "With dependence, the true family has the lower mean AIC.",
            "AIC of the wrong family minus the true one",
            (advantage(scenario) for scenario in scenarios if scenario.tau > 0),
        ),
        claim(
            "grows-with-n",
            "5.2",
            "The true family's lead grows with the sample size.",
            "Growth of the lead in AIC from one size to the next",
            _steps(results, "n", advantage),
        ),
        claim(
            "grows-with-tau",
            "5.2",
            "The true family's lead grows with the dependence.",
            "Growth of the lead in AIC from one tau to the next",
            _steps(results, "tau", advantage),
        ),
        claim(
            "tie-at-independence",
            "5.2",
            f"Without dependence, the families fit alike (within {SIMILAR} in AIC).",
            "Size of the difference in AIC",
            (
                gap._replace(value=abs(gap.value), bound=SIMILAR, sign=-1)
                for gap in (advantage(scenario) for scenario in scenarios if scenario.tau == 0)
            ),
        ),
        claim(
            "mse-falls-with-n",
            "5.2",
            "The MSE of every parameter falls as the sample grows.",
            "Change in log MSE from one size to the next",
            (
                step._replace(sign=-1)
                for model, name in itertools.product(MODELS[:2], COMPARABLE)
                for step in _steps(results, "n", _log_mse(results, model, name))
            ),
        ),
        claim(
            "true-model-more-accurate",
            "5.2",
            "The true family estimates every parameter slightly better, at every sample size.",
            "Log MSE ratio, wrong family over true",
            _efficiencies(results, by_n, COMPARABLE),
        ),
        claim(
            "largest-for-scale",
            "5.2",
            "That gain is largest for the scale parameters (compared on the marginal scale).",
            "Log MSE ratio of the scales minus that of the locations or effects",
            _efficiencies(results, by_n, ("scale over location", "scale over effect")),
        ),
        claim(
            "best-of-four",
            "5.2",
            "Of the four models, with and without covariates, the true one has the least mean AIC.",
            "AIC of another model minus the true one",
            (
                _difference(results, scenario, model, scenario.true_model)
                for scenario in all_models
                for model in MODELS
                if model != scenario.true_model
            ),
        ),
        claim(
            "covariates-help",
            "5.2, 7",
            f"Where covariates matter, using them helps a great deal (over {SUBSTANTIAL} in AIC).",
            "AIC without covariates minus with",
            (gain._replace(bound=SUBSTANTIAL) for gain in real),
        ),
        claim(
            "idle-cost-little",
            "5.2",
            f"Idle covariates cost little (under {LITTLE} in AIC).",
            "AIC with idle covariates minus without",
            (cost._replace(bound=LITTLE, sign=-1) for cost in idle),
        ),
        claim(
            "alike-under-mln",
            "7",
            f"On bivariate lognormal data, the two families fit alike (within {SIMILAR} in AIC).",
            "AIC of the copula model minus MLN",
            (
                advantage(scenario)._replace(bound=SIMILAR, sign=-1)
                for scenario in scenarios
                if scenario.generator == "mln" and scenario.tau > 0
            ),
        ),
        claim(
            "idle-cost-nothing",
            "7",
            "Idle covariates do not raise the AIC.",
            "AIC with idle covariates minus without",
            (cost._replace(sign=-1) for cost in idle),
        ),
    ]


def _difference(results: Results, scenario: Scenario, model: str, minus: str) -> Comparison:
    value, se = results.measure("contrasts", "difference", scenario, model, minus)
    return Comparison(f"{scenario.name}, {model} minus {minus}", value, se)


def _log_mse(results: Results, model: str, name: str) -> Callable[[Scenario], Comparison]:
    def measure(scenario: Scenario) -> Comparison:
        mse, se = results.measure("performance", "mse", scenario, model, name)
        return Comparison(f"{scenario.name}, {name} by {model}", math.log(mse), se / mse)

    return measure


def _steps(
    results: Results, factor: str, measure: Callable[[Scenario], Comparison]
) -> Iterator[Comparison]:
    """Changes from each level to the next. Scenarios have separate streams, so variances add."""
    for generator in GENERATORS:
        rows: list[Row] = results.rows(factor, generator)
        for low, high in itertools.pairwise(rows):
            before, after = measure(low.scenario), measure(high.scenario)
            where = f"{after.where}, against {factor}={low.level}"
            yield Comparison(where, after.value - before.value, math.hypot(before.se, after.se))


def _efficiencies(
    results: Results, scenarios: list[Scenario], names: Iterable[str]
) -> Iterator[Comparison]:
    for scenario, name in itertools.product(scenarios, names):
        value, se = results.measure("efficiency", "log_ratio", scenario, name)
        yield Comparison(f"{scenario.name}, {name}", value, se)
