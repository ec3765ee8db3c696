"""Explanations of the cells that do not agree, each put to the test of its own scenarios.

All were thought of after seeing the published values, so none changes a verdict. One survives if it
puts every cell that it is meant for within `z` standard errors.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from carp.paper.audit.rules import NUDGE, Entry, error_of_difference
from carp.paper.published import FACTOR_OF, Cell, Paper, aic_cells, contrast_name
from carp.paper.results import Results
from carp.study.scenarios import Scenario


class Trial(NamedTuple):
    """A published number under an explanation: a row of tables/explained.csv."""

    explanation: str
    item: str
    cell: str
    published: float
    reproduced: float
    mc_se: float
    se_of_difference: float

    def miss(self, nudge: float = 0) -> float:
        """The absolute difference between our value and the published one, in its standard errors.

        `nudge` times our Monte Carlo error is first added to the absolute difference.
        """
        return (abs(self.reproduced - self.published) + nudge * self.mc_se) / self.se_of_difference


class Explanation(NamedTuple):
    """A row of explanations.csv. Differences between models are shown, and decide nothing."""

    explanation: str
    explains: str
    supposes: str
    values_fitted: int
    replicates: int
    cells: int
    within_error: int
    least_off: float
    most_off: float
    rms_z: float
    contrasts: int
    contrasts_within_error: int
    outcome: str
    borderline: bool


def explain(
    paper: Paper,
    results: Results,
    tried: Iterable[Mapping[str, Any]],
    levels: Sequence[Entry],
    z: float,
) -> dict[str, pd.DataFrame]:
    """Test each explanation of the published values that we do not reproduce.

    The table `explanations` has the outcome of each, and `explained` has the values behind it.
    `tried` is the config's `explanations`, and `levels` has the audit's row for each mean AIC. An
    explanation survives if all the AICs that it is meant for lie within `z` standard errors of
    ours.
    """
    rows, every = [], []
    for design in tried:
        if scenarios := results.extras(f"table4-{design['name']}"):
            trials = _other_design(paper, results, design["name"], scenarios)
            name, fitted, size = design["name"], design["fitted"], results.study.size(scenarios[0])
            supposes = _supposed(design)
            rows.append(Explanation(name, "table4", supposes, fitted, size, *_outcome(trials, z)))
            every += trials
    for scenario in results.extras("one-draw"):
        ratio, se = results.measure("extras", "value", scenario, "variance ratio", "mln")
        trials = [] if math.isnan(ratio) else _one_draw(results, max(ratio, 0), levels, z)
        supposes = "Each scenario had one draw of the covariates, for all its replicates"
        if trials:
            supposes += (
                f". That adds {100 * ratio:z.1f}% (standard error {100 * se:.1f}) of one "
                "replicate's variance"
            )
        size = results.study.size(scenario)
        rows.append(Explanation("one-draw", "close", supposes, 0, size, *_outcome(trials, z)))
        shared = _shared_draw(levels, z) if trials else []
        supposes = "All scenarios shared one draw, which shifts their cells together"
        rows.append(Explanation("shared-draw", "close", supposes, 1, size, *_outcome(shared, z)))
        every += trials + shared
    return {
        "explanations": pd.DataFrame(rows, columns=Explanation._fields),
        "explained": pd.DataFrame(every, columns=Trial._fields),
    }


def _other_design(
    paper: Paper, results: Results, name: str, scenarios: Iterable[Scenario]
) -> list[Trial]:
    """Pair Table 4's mean AICs, and their differences, with ours under the explanation `name`.

    `scenarios` are those simulated with that explanation's covariate means or effects.
    """
    published, theirs, trials = aic_cells(paper), paper["section5"]["replicates"], []

    def trial(item: str, cell: str, value: float, record: Mapping[str, Any]) -> Trial:
        """Set one published value beside ours, with the standard error of their difference."""
        se = record["value_mc_se"]
        error = error_of_difference(se, record["fits"], theirs, paired=item == "contrast")
        return Trial(name, item, cell, value, record["value"], se, error)

    for scenario in scenarios:
        wrong, right = (
            Cell("table4", f"{scenario.sigma:g}", scenario.generator, model)
            for model in (scenario.rival_model.removesuffix("-noB"), scenario.generator)
        )
        if right not in published:
            continue
        for cell in (wrong, right):
            record = results.record("extras", scenario, "aic", cell.model)
            trials.append(trial(cell.item, cell.name, published[cell], record))
        lead = round(published[wrong] - published[right], 1)
        record = results.record(
            "extras", scenario, "difference", f"{wrong.model} minus {right.model}"
        )
        trials.append(trial("contrast", contrast_name(wrong, right), lead, record))
    return [x for x in trials if not math.isnan(x.reproduced)]


def _one_draw(results: Results, ratio: float, levels: Iterable[Entry], z: float) -> list[Trial]:
    """Restate the mean AICs judged "close", supposing the paper drew covariates once a scenario.

    Each one's standard error gains the variance that a single draw would add, which is `ratio`
    times one replicate's variance. `z` is the number of standard errors in each row's tolerance.
    """
    return [
        Trial(
            "one-draw",
            x.item,
            x.cell,
            x.published,
            x.reproduced,
            x.mc_se,
            math.sqrt((x.tolerance / z) ** 2 + ratio * results.study.replicates * x.mc_se**2),
        )
        for x in _movable(levels)
        if x.verdict == "close"
    ]


def _shared_draw(levels: Iterable[Entry], z: float) -> list[Trial]:
    """Restate our mean AICs, supposing the paper drew the covariates once for all scenarios.

    Our values get one common shift, in units of each one's standard error, fitted by least squares.
    It must also move those that agree, so they are returned with the close ones. `z` is the number
    of standard errors in each row's tolerance.
    """
    cells = _movable(levels)
    shift = sum(x.z for x in cells) / len(cells)
    errors = [x.tolerance / z for x in cells]
    return [
        Trial("shared-draw", x.item, x.cell, x.published, x.reproduced - shift * se, x.mc_se, se)
        for x, se in zip(cells, errors, strict=True)
    ]


def _movable(levels: Iterable[Entry]) -> list[Entry]:
    """The audit's rows for mean AICs that depend on the covariates, and agree or are close.

    A row that repeats an earlier one's quantity is left out.
    """
    return [
        x
        for x in levels
        if x.verdict in ("agrees", "close")
        and x.basis in ("predicted", "calibration")
        and not x.same_as
    ]


def _outcome(
    trials: Sequence[Trial], z: float
) -> tuple[int, int, float, float, float, int, int, str, bool]:
    """Summarise how near an explanation brings our values to the published ones.

    The tuple holds the fields of Explanation from `cells` to `borderline`. The outcome is
    "survives" if every mean AIC is within `z` standard errors, "fails" if not, and "not checkable"
    if there are none.
    """
    cells = [trial for trial in trials if trial.item in FACTOR_OF]
    contrasts = [trial for trial in trials if trial.item not in FACTOR_OF]
    if not cells:
        return 0, 0, math.nan, math.nan, math.nan, 0, 0, "not checkable", False

    def within(among: Sequence[Trial], nudge: float = 0) -> int:
        """How many values lie within `z` standard errors of the published ones."""
        return sum(trial.miss(nudge) <= z for trial in among)

    off = [trial.reproduced - trial.published for trial in cells]
    survives, *nudged = (within(cells, by) == len(cells) for by in (0, -NUDGE, NUDGE))
    return (
        len(cells),
        within(cells),
        min(off),
        max(off),
        math.sqrt(sum(trial.miss() ** 2 for trial in cells) / len(cells)),
        len(contrasts),
        within(contrasts),
        "survives" if survives else "fails",
        set(nudged) != {survives},
    )


def _supposed(design: Mapping[str, Any]) -> str:
    """Say in words what covariate means and effects an explanation of Table 4 supposes."""
    parts = []
    if "mean" in design:
        parts.append("the covariates had means {:g} and {:g}".format(*design["mean"]))
    if "B" in design:
        (b11, b12), (b21, b22) = design["B"]
        effects = {"11": b11, "12": b12, "21": b21, "22": b22}
        listed = ", ".join(f"$b_{{{key}}} = {value:g}$" for key, value in effects.items() if value)
        parts.append(f"the effects were {listed or 'zero'}")
    text = " and ".join(parts) or "the design was ours"
    return text[0].upper() + text[1:]
