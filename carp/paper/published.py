"""The paper's numbers. Nothing that simulates or fits imports this module."""

import copy
import math
from collections.abc import Iterable
from functools import reduce
from operator import getitem
from pathlib import Path
from statistics import NormalDist
from typing import Any, NamedTuple

import yaml

Paper = dict[str, Any]
Place = tuple[str | int, ...]  # the keys that lead to one number of a Paper

FACTOR_OF = {"table2": "n", "table3": "tau", "table4": "sigma", "table5": "B"}
TABLE_OF = {"mln": "table6", "copula": "table7"}

# Generator and fitted model in the columns of Tables 2 to 4, and the fitted model in Table 5's.
COLUMNS = (("copula", "mln"), ("copula", "copula"), ("mln", "mln"), ("mln", "copula"))
TABLE5_COLUMNS = ("copula", "copula-noB", "mln", "mln-noB")

OTHER_FAMILY = {"mln": "copula", "copula": "mln"}


class Cell(NamedTuple):
    """A place in Tables 2 to 5."""

    item: str
    level: str
    generator: str
    model: str

    @property
    def factor(self) -> str:
        """The factor that this cell's table varies."""
        return FACTOR_OF[self.item]

    @property
    def value(self) -> float | str:
        """The level of this cell's factor as a config would give it: a number, or a word for B."""
        return self.level if self.factor == "B" else float(self.level)

    @property
    def place(self) -> Place:
        """The keys and indices that lead to this cell's number in published.yaml."""
        if self.item == "table5":
            return self.item, self.generator, self.level, TABLE5_COLUMNS.index(self.model)
        return self.item, self.level, COLUMNS.index((self.generator, self.model))

    @property
    def row(self) -> str:
        """The cell's scenario as it appears in its name, such as "n=200, truth=copula"."""
        return f"{self.factor}={self.level}, truth={self.generator}"

    @property
    def name(self) -> str:
        """The cell's name, as the `cell` column of audit.csv has it."""
        return f"{self.row}, fit={self.model}"

    def __str__(self) -> str:
        """The cell's full name, such as "table2: n=200, truth=copula, fit=mln"."""
        return f"{self.item}: {self.name}"


def load() -> Paper:
    """Read the paper's published numbers from published.yaml, as a fresh copy."""
    return yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))


def without(paper: Paper, places: Iterable[Place]) -> Paper:
    """Return a copy of the paper's numbers with NaN at each path of keys in `places`."""
    rest = copy.deepcopy(paper)
    for *keys, last in places:
        container: Any = reduce(getitem, keys, rest)  # type: ignore[arg-type]
        container[last] = math.nan
    return rest


def aic_cells(paper: Paper) -> dict[Cell, float]:
    """The 64 mean AICs of the paper's Tables 2 to 5, by cell, in their printed order."""
    cells = {
        Cell(item, level, *column): value
        for item in ("table2", "table3", "table4")
        for level, values in paper[item].items()
        for column, value in zip(COLUMNS, values, strict=True)
    }
    return cells | {
        Cell("table5", level, generator, model): value
        for generator, rows in paper["table5"].items()
        for level, values in rows.items()
        for model, value in zip(TABLE5_COLUMNS, values, strict=True)
    }


def contrasts(paper: Paper) -> list[tuple[Cell, Cell]]:
    """List the pairs of cells in Tables 2 to 5 whose difference in mean AIC is audited.

    Both cells of a pair are fits to the same data sets. A pair is (wrong model, true model) or
    (with covariates, without them).
    """
    pairs = []
    for cell in aic_cells(paper):
        family, dash, without = cell.model.partition("-")
        if family == cell.generator and bool(without) == (cell.level == "zero"):
            pairs.append((cell._replace(model=f"{OTHER_FAMILY[family]}{dash}{without}"), cell))
        if without:
            pairs.append((cell._replace(model=family), cell))
    return pairs


def contrast_name(first: Cell, second: Cell) -> str:
    """The name of a difference between two cells, as the `cell` column of audit.csv has it."""
    return f"{first.item}: {first.row}, {first.model} minus {second.model}"


def standard_error(row: list[float]) -> float:
    """The standard error implied by a row of Table 6 or 7: [estimate, 95% lower, 95% upper]."""
    return (row[2] - row[1]) / (2 * NormalDist().inv_cdf(0.975))


def implied_sds(paper: Paper, k: int) -> list[float]:
    """The sd of covariate k (from 0) that Table 6's intervals imply, once for each event type.

    Each is solved from the standard error of the covariate's effect on that type, which for a
    regression slope is sigma / (sd * sqrt(n)).
    """
    table = paper["table6"]
    return [
        table[f"sigma{j}"][0] / (standard_error(table[f"b{j}{k + 1}"]) * math.sqrt(events))
        for j, events in enumerate(paper["section2"]["events"], start=1)
    ]


def symbol(parameter: str) -> str:
    """A parameter of the paper in TeX: b12 is b_{12}, and mu1 is \\mu_{1}."""
    if parameter == "scale2":
        return "s_{2}"
    letter = parameter.rstrip("0123456789")
    subscript = parameter.removeprefix(letter)
    return ("b" if letter == "b" else f"\\{letter}") + (f"_{{{subscript}}}" if subscript else "")
