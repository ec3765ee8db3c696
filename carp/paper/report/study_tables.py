"""Tables that the paper does not have: model choice, accuracy, other models, and failures."""

from carp.paper.audit.aic_claims import Aics, within
from carp.paper.audit.claims import COMPARABLE
from carp.paper.audit.rules import Comparison
from carp.paper.exhibits.badges import reduced_badges
from carp.paper.labels import (
    MODEL_NAMES,
    model_words,
    scenario_words,
    sentence,
    setting,
    span,
    truth_words,
)
from carp.paper.published import symbol
from carp.paper.reproduction import Reproduction
from carp.render.tables import Head, Number, Table, heads
from carp.render.text import Markdown
from carp.study.scenarios import GENERATORS, Scenario

MC_NOTE = "Monte Carlo standard errors are in parentheses."


def selection(run: Reproduction) -> Table:
    """A table of how often, and by how much, AIC prefers the true model in each scenario."""
    results = run.results
    rows: list[list[object] | None] = []
    places = {(row.factor, row.level, row.scenario.generator): row for row in results.study.rows}
    previous = None
    for factor, level in dict.fromkeys(place[:2] for place in places):
        rows += [None] if previous not in (None, factor) else []
        cells: list[object] = [Markdown(setting(factor, level))]
        for generator in GENERATORS:
            if (row := places.get((factor, level, generator))) is None:
                cells += [None, None]
                continue
            scenario = row.scenario
            right, wrong = scenario.true_model, scenario.rival_model
            lead, se = results.difference(scenario, wrong, right)
            share, error = results.measure("aic", "beats_other_family", scenario, right)
            cells += [Number(lead, 1, se), Number(100 * share, 0, 100 * error)]
        rows.append(cells)
        previous = factor
    return Table(
        "selection",
        "",
        "The true model's advantage in mean AIC, and how often it has the lower AIC.",
        [
            [Head(""), Head("Copula truth", 2), Head("MLN truth", 2)],
            heads("Scenario", *["Advantage", "Chosen (%)"] * 2),
        ],
        rows,
        "lrrrr",
        [Markdown(f"{MC_NOTE} At $\\tau = 0$ both models are true.")],
        reduced_badges(run.paper, run.settings["replicates"]),
        "tables/aic.csv",
        "summarise",
    )


def accuracy(run: Reproduction, scenarios: list[Scenario]) -> Table:
    """A table of each parameter's bias and 95% coverage under both models, in these scenarios."""
    results = run.results
    rows: list[list[object] | None] = []
    for scenario in scenarios:
        rows += [None] if rows else []
        for name in (*COMPARABLE, "tau"):
            first = name == COMPARABLE[0]
            cells: list[object] = [MODEL_NAMES[scenario.generator] if first else ""]
            cells.append(Markdown(f"${symbol(name)}$"))
            for model in MODEL_NAMES:
                bias, se = results.measure("performance", "bias", scenario, model, name)
                share, error = results.measure("performance", "coverage", scenario, model, name)
                cells += [Number(1000 * bias, 1, 1000 * se), Number(100 * share, 1, 100 * error)]
            rows.append(cells)
    return Table(
        "accuracy",
        "",
        Markdown(f"Bias, and the coverage of 95% intervals, at $n = {scenarios[0].n}$."),
        [
            [Head("", 2), *(Head(f"{name} fit", 2) for name in MODEL_NAMES.values())],
            heads("Truth", "", *[Markdown("Bias $\\times 1000$"), "Coverage (%)"] * 2),
        ],
        rows,
        "llrrrr",
        [f"{MC_NOTE} The data file has every scenario."],
        reduced_badges(run.paper, run.settings["replicates"]),
        "tables/performance.csv",
        "summarise",
    )


def other_models(run: Reproduction) -> Table | None:
    """A table of AIC differences in the scenarios that test the paper's last section, or None."""
    results, rows = run.results, list[list[object] | None]()
    for purpose in ("renewal", "margins", "frank"):
        rows += [None] if rows and results.extras(purpose) else []
        for scenario in results.extras(purpose):
            truth = f"{truth_words(scenario)}, {setting('tau', scenario.tau)}"
            models = results.study.fitted(scenario)
            best = models[-1] if purpose == "margins" else scenario.generator
            for k, model in enumerate(model for model in models if model != best):
                difference, se = results.difference(scenario, model, best)
                words = [Markdown(sentence(x)) for x in ("" if k else truth, model_words(model))]
                size = None if k else results.study.size(scenario)
                rows.append([*words, Number(difference, 1, se), size])
    if not rows:
        return None
    return Table(
        "other-models",
        "",
        "Comparisons that the paper's Section 7 speaks of and does not simulate.",
        [heads("Truth", "Rival", "Excess AIC", "Replicates")],
        rows,
        "llrr",
        [
            "The excess is over the true model or, with other margins, over the Gumbel copula with "
            f"those margins. Rivals have lognormal margins. {MC_NOTE}"
        ],
        reduced_badges(run.paper, run.settings["replicates"]),
        "tables/extras.csv",
        "summarise",
    )


def both_scales(run: Reproduction) -> Table:
    """A table of how far apart the models are that the paper says fit alike.

    It compares the copula model with MLN, and the Frank copula with the Gaussian, both in mean AIC
    and in log-likelihood per event.
    """
    results, aics, limits = run.results, Aics.ours(run.results), run.limits
    lognormal = [x for x in aics.distinct if x.scenario.generator == "mln" and x.scenario.tau > 0]
    differences = {
        "Copula against MLN": [(x.scenario, "copula") for x in lognormal],
        "Frank against Gaussian": [(x, "frank") for x in results.extras("frank")],
    }
    rows = []
    for name, pairs in differences.items():
        in_aic, per_event = [], []
        for scenario, model in pairs:
            covariates = "" if scenario.has_effects or scenario.purpose else "-noB"
            value, se = results.difference(scenario, model + covariates, "mln" + covariates)
            difference, twice = Comparison("", value, se, standard_errors=limits.z), 2 * scenario.n
            in_aic.append(within(difference, limits.alike))
            scaled = difference._replace(value=value / twice, se=se / twice)
            per_event.append(within(scaled, limits.alike_per_event))
        if pairs:
            beyond = _judged([x._replace(bound=limits.substantial) for x in in_aic], 1)[1]
            rows.append([name, *_judged(in_aic, 1), beyond, *_judged(per_event, 4)])
    return Table(
        "both-scales",
        "",
        "How far apart two models are, and in how many scenarios that is clearly too far.",
        [
            [Head(""), Head("Mean AIC", 3), Head("Log-likelihood per event", 2)],
            heads(
                "Models",
                "Difference",
                f"Over {limits.alike:g}",
                f"Over {limits.substantial:g}",
                "Difference",
                f"Over {limits.alike_per_event:g}",
            ),
        ],
        rows,
        "lrrrrr",
        ["The copula model and MLN are compared on data simulated from MLN, with dependence."],
        reduced_badges(run.paper, run.settings["replicates"]),
        "tables/comparisons.csv",
        "audit",
    )


def _judged(comparisons: list[Comparison], digits: int) -> list[str]:
    """Two texts: the range of the comparisons' values, and "k of n" that contradict a claim."""
    against = sum(x.outcome == "contradicts" for x in comparisons)
    return [span((x.value for x in comparisons), digits), f"{against} of {len(comparisons)}"]


def failures(run: Reproduction) -> Table:
    """A table of the fits that failed."""
    failed, scenarios = run.results.tables["failures"], run.results.study.scenarios
    counts = failed.groupby(["scenario", "model", "failure"]).size().reset_index()
    return Table(
        "failures",
        "",
        "Fits that failed. They were not redrawn.",
        [heads("Scenario", "Model", "Cause", "Fits")],
        [
            [Markdown(scenario_words(scenarios[name])), Markdown(model_words(model)), cause, count]
            for name, model, cause, count in counts.itertuples(index=False)
        ],
        "pllr",
        data="tables/failures.csv",
        rule="summarise",
    )
