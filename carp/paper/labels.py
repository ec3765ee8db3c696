"""Cells, scenarios and models as a reader would say them. Mathematics is between dollar signs."""

import re
from collections.abc import Iterable

from carp.choices import MarginalName
from carp.paper.published import Cell
from carp.study.scenarios import Fitted, Scenario

FAMILY_NAMES = {"mln": "MLN", "copula": "copula", "frank": "Frank", "renewal": "renewal"}
MODEL_NAMES = {"mln": "MLN", "copula": "Copula"}  # to head a column
MARGINAL_NAMES: dict[MarginalName, str] = {"weibull": "Weibull", "gamma": "gamma"}
GREEK = {"tau": "\N{GREEK SMALL LETTER TAU}", "sigma": "\N{GREEK SMALL LETTER SIGMA}"}


def setting(factor: str, level: object) -> str:
    """A factor at one level, as mathematics such as $n = 200$."""
    if factor == "B":
        return "$B = 0$" if level == "zero" else "$B \\ne 0$"
    return f"$\\{factor} = {level}$" if factor in GREEK else f"${factor} = {level}$"


def model_words(model: str) -> str:
    """A fitted model's name in words."""
    fitted, words = Fitted.named(model), FAMILY_NAMES[model.partition("-")[0]]
    if fitted.marginal in MARGINAL_NAMES:
        words += f" with {MARGINAL_NAMES[fitted.marginal]} margins"
    return words if fitted.covariates else f"{words} without $B$"


def row_words(cell: Cell) -> str:
    """The scenario of a cell of Tables 2 to 5 in words, such as "$n = 200$, MLN truth"."""
    return f"{setting(cell.factor, cell.level)}, {FAMILY_NAMES[cell.generator]} truth"


def cell_words(cell: Cell) -> str:
    """A cell of Tables 2 to 5 in words, such as "$n = 200$, MLN truth, fitted by copula"."""
    return f"{row_words(cell)}, fitted by {model_words(cell.model)}"


def truth_words(scenario: Scenario) -> str:
    """A scenario's true model in words."""
    if scenario.marginal not in MARGINAL_NAMES:
        return FAMILY_NAMES[scenario.generator]
    copula = Fitted.named(scenario.generator).copula.capitalize()
    return f"{MARGINAL_NAMES[scenario.marginal]} with {copula}"


def scenario_words(scenario: Scenario) -> str:
    """A scenario in words: its true model and its levels."""
    truth = f"{truth_words(scenario)} truth"
    levels = [setting(name, f"{getattr(scenario, name):g}") for name in ("n", "tau", "sigma")]
    return ", ".join([truth, *levels, *([] if scenario.has_effects else [setting("B", "zero")])])


def row_label(cell: Cell) -> str:
    """A plain-text label for a cell's row of Tables 2 to 5 in a plot, such as "n = 200"."""
    if cell.factor == "B":
        fitted = "without" if cell.model.endswith("noB") else "with"
        return f"B {'=' if cell.level == 'zero' else '≠'} 0, fit {fitted} B"
    return f"{GREEK.get(cell.factor, cell.factor)} = {cell.level}"


def item_words(item: str) -> str:
    """An item such as `table2` in words: Table 2."""
    return f"{item[:-1].capitalize()} {item[-1]}"


def span(values: Iterable[float], digits: int = 1) -> str:
    """The range of some values as “a to b”, or one number if both ends print alike."""
    ordered = sorted(values)
    ends = dict.fromkeys(f"{x:z.{digits}f}" for x in (ordered[0], ordered[-1]))
    return " to ".join(ends)


def sentence(text: str) -> str:
    """The text with a capital first letter, and with true minus signs outside mathematics."""
    parts = (text[:1].upper() + text[1:]).split("$")
    parts[::2] = [re.sub(r"(?<!\w)-(?=\d)", "\N{MINUS SIGN}", part) for part in parts[::2]]
    return "$".join(parts)
