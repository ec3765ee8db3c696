"""A study's summary tables, looked up by their place in the paper."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import pandas as pd

from carp.paper.published import Cell
from carp.study.scenarios import Row, Scenario, Study

KEYS = {
    "aic": ("scenario", "model"),
    "contrasts": ("scenario", "model", "minus"),
    "performance": ("scenario", "model", "parameter"),
    "efficiency": ("scenario", "parameter"),
}


class Results:
    """The tables of `carp.study.measures.summarise`, with the study that they came from."""

    def __init__(self, study: Study, tables: Mapping[str, pd.DataFrame]) -> None:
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
        return cls(study, {path.stem: pd.read_csv(path) for path in paths})

    def scenario(self, cell: Cell) -> Scenario | None:
        """The scenario behind a published cell, if this run has it."""
        return self._places.get((cell.factor, cell.level, cell.generator))

    def rows(self, factor: str, generator: str) -> list[Row]:
        """One generator's scenarios along a factor, numeric levels in rising order."""
        rows = [
            r for r in self.study.rows if (r.factor, r.scenario.generator) == (factor, generator)
        ]
        return rows if factor == "B" else sorted(rows, key=lambda row: float(row.level))

    def record(self, table: str, scenario: Scenario, *keys: str) -> dict[str, Any]:
        return self._records[(table, scenario.name, *keys)]

    def measure(
        self, table: str, column: str, scenario: Scenario, *keys: str
    ) -> tuple[float, float]:
        """A measure and its Monte Carlo standard error."""
        record = self.record(table, scenario, *keys)
        return record[column], record[f"{column}_mc_se"]
