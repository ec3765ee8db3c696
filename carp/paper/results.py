"""A study's summary tables, looked up by their place in the paper."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import pandas as pd

from carp.paper.published import Cell
from carp.study.scenarios import Scenario, Study

KEYS = {
    "aic": ("scenario", "model"),
    "spread": ("scenario", "model"),
    "contrasts": ("scenario", "model", "minus"),
    "performance": ("scenario", "model", "parameter"),
    "efficiency": ("scenario", "parameter"),
    "extras": ("scenario", "measure", "model"),
}


class Results:
    """The tables of `carp.study.measures.summarise`, with the study that they came from."""

    def __init__(self, study: Study, tables: Mapping[str, pd.DataFrame]) -> None:
        """Index the rows of the summary tables, so that each can be looked up by its keys."""
        self.study = study
        self.tables = tables
        self._records = {
            (name, *(record[key] for key in keys)): record
            for name, keys in KEYS.items()
            for record in tables[name].to_dict("records")
        }
        self._places = {(r.factor, r.level, r.scenario.generator): r.scenario for r in study.rows}

    @classmethod
    def read(cls, study: Study, paths: Iterable[Path]) -> Self:
        """Load a study's summary tables from these files."""
        return cls(study, {path.stem: pd.read_csv(path) for path in paths})

    def scenario(self, cell: Cell) -> Scenario | None:
        """The scenario behind a published cell, if this run has it."""
        return self._places.get((cell.factor, cell.level, cell.generator))

    def extras(self, purpose: str) -> list[Scenario]:
        """The scenarios beyond the paper's that have this purpose, such as "renewal" or "frank"."""
        return [scenario for scenario in self.study.extras if scenario.purpose == purpose]

    def difference(self, scenario: Scenario, model: str, minus: str) -> tuple[float, float]:
        """The mean AIC of `model` minus that of the model `minus`, and its standard error."""
        if scenario.purpose:
            return self.measure("extras", "value", scenario, "difference", f"{model} minus {minus}")
        return self.measure("contrasts", "difference", scenario, model, minus)

    def record(self, table: str, scenario: Scenario, *keys: str) -> dict[str, Any]:
        """Look up a scenario's row of a summary table, or raise KeyError if it has none.

        `keys` are the row's other identifiers in the order of KEYS, such as model and parameter.
        """
        return self._records[(table, scenario.name, *keys)]

    def measure(
        self, table: str, column: str, scenario: Scenario, *keys: str
    ) -> tuple[float, float]:
        """Look up a performance measure and its Monte Carlo standard error in a summary table."""
        record = self.record(table, scenario, *keys)
        return record[column], record[f"{column}_mc_se"]
