"""Every claim that simulation can test, including those for which the paper prints no numbers."""

import itertools
import math
from collections.abc import Iterable
from functools import partial

from carp.paper.audit.aic_claims import Aics, aic_claims, below, row_words, steps, within
from carp.paper.audit.rules import Claim, Comparison, Thresholds
from carp.paper.labels import model_words, scenario_words
from carp.paper.published import Paper, symbol
from carp.paper.results import Results
from carp.study.measures import GROUPS
from carp.study.scenarios import MODELS, Row, Scenario

COMPARABLE = tuple(itertools.chain(*GROUPS.values()))


def simulation_claims(paper: Paper, results: Results, limits: Thresholds) -> list[Claim]:
    """List the paper's claims that simulation can test, each with our results that bear on it.

    They are in the order of the paper's sections.
    """
    claims = [
        *aic_claims(Aics.ours(results), limits),
        *_on_accuracy(results),
        _on_replicates(results, paper["section5"]["replicates"], limits),
        *_on_other_models(results, limits),
    ]
    return sorted((claim.judged_at(limits.z) for claim in claims), key=lambda claim: claim.section)


def _on_accuracy(results: Results) -> list[Claim]:
    """The claims about how accurate the estimates are, judged by mean squared errors."""
    fitted = results.study.models  # a crossed grid has rows where no model has covariates
    by_n = [x for x in results.study.rows if x.factor == "n" and "mln" in fitted[x.scenario]]

    def log_mse(model: str, name: str, row: Row) -> Comparison:
        """The log of one parameter's mean squared error under a model, with its standard error."""
        mse, se = results.measure("performance", "mse", row.scenario, model, name)
        where = f"{row_words(row)}, ${symbol(name)}$ by {model_words(model)}"
        return Comparison(where, math.log(mse), se / mse)

    def ratios(names: Iterable[str]) -> tuple[Comparison, ...]:
        """For these parameters at each sample size, the log MSE ratio of wrong model to true."""
        return tuple(
            Comparison(
                f"{row_words(row)}, {f'${symbol(name)}$' if name in COMPARABLE else name}",
                *results.measure("efficiency", "log_ratio", row.scenario, name),
                row=row,
            )
            for row, name in itertools.product(by_n, names)
        )

    return [
        Claim(
            "mse-falls-with-n",
            "5.2",
            "The MSE of every parameter falls as the sample grows.",
            "Change in log MSE from one sample size to the next",
            tuple(
                step._replace(sign=-1)
                for model, name in itertools.product(MODELS[:2], COMPARABLE)
                for step in steps(by_n, "n", partial(log_mse, model, name))
            ),
        ),
        Claim(
            "true-model-more-accurate",
            "5.2",
            "The true model estimates every parameter better, at every sample size.",
            "Log MSE ratio, wrong model over true",
            ratios(COMPARABLE),
        ),
        Claim(
            "largest-for-scale",
            "5.2",
            "The true model's gain in accuracy is largest for the scale parameters.",
            "Log MSE ratio of the scales minus that of the locations or effects",
            ratios(("scale over location", "scale over effect")),
        ),
    ]


def _on_replicates(results: Results, theirs: int, limits: Thresholds) -> Claim:
    """The claim that the paper's number of replicates, `theirs`, is enough to compare the models.

    It is supported where `limits.z` standard errors of their difference in mean AIC, with that many
    replicates, are below `limits.alike`. That quantity is itself a multiple of a standard
    deviation, which from m values has a relative error of 1 / sqrt(2 m).
    """
    aics, found = Aics.ours(results), []
    for row in aics.distinct:
        scenario, lead = row.scenario, aics.lead(row)
        fits = results.record("contrasts", scenario, scenario.rival_model, scenario.true_model)[
            "fits"
        ]
        reach = limits.z * lead.se * math.sqrt(fits / theirs)
        error = reach / math.sqrt(2 * max(fits, 1))
        found.append(below(Comparison(lead.where, reach, error, row=row), limits.alike))
    return Claim(
        "enough-replicates",
        "5.2",
        f"More than {theirs} replicates would not change how the two models compare.",
        f"{limits.z:g} standard errors of their difference in mean AIC, with {theirs} replicates",
        tuple(found),
    )


def _on_other_models(results: Results, limits: Thresholds) -> list[Claim]:
    """The claims about models that the paper did not simulate, from our extra scenarios."""

    def compare(scenario: Scenario, model: str, minus: str) -> Comparison:
        """The difference in mean AIC between two models in one scenario."""
        where = f"{scenario_words(scenario)}, {model_words(model)} minus {model_words(minus)}"
        return Comparison(where, *results.difference(scenario, model, minus))

    def per_event(scenario: Scenario) -> Comparison:
        """Compare the Frank and Gaussian copulas by their log-likelihood per event.

        Both have as many parameters, so the AIC differs by twice the log-likelihood.
        """
        where, value, se = compare(scenario, "mln", "frank")[:3]
        twice = 2 * scenario.n
        return within(Comparison(where, value / twice, se / twice), limits.alike_per_event)

    return [
        Claim(
            "beats-renewal",
            "7",
            "CARP improves on traditional models, which we take for independent renewal processes.",
            "Mean AIC of renewal processes, with or without covariates, minus that of CARP",
            tuple(
                compare(scenario, rival, scenario.generator)
                for scenario in results.extras("renewal")
                for rival in ("renewal", "renewal-noB")
            ),
        ),
        Claim(
            "copula-for-other-margins",
            "5.2, 7",
            "On data that are not lognormal, the copula model with the true margins fits better.",
            "Mean AIC of MLN minus that of the copula model, on Weibull or gamma gaps",
            tuple(compare(x, "mln", f"copula-{x.marginal}") for x in results.extras("margins")),
        ),
        Claim(
            "frank-like-gaussian",
            "7",
            "With the same margins, the Frank and Gaussian copulas give nearly the same density.",
            "Size of the difference in log-likelihood per event",
            tuple(map(per_event, results.extras("frank"))),
        ),
    ]
