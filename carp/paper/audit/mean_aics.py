"""A verdict on each published number, by rules that are fixed here and nowhere else."""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

from carp.paper.published import Cell, Paper, aic_cells, contrasts
from carp.paper.results import Results

STANDARD_ERRORS = 3
CLOSE = 0.005
VERDICTS = ("agrees", "close", "differs", "not checkable")
SHARED = "shares its scenario with a calibration cell, so it is weak evidence"

# The variance that printing two means to one decimal adds to their difference.
ROUNDING = 2 * 0.1**2 / 12


class Entry(NamedTuple):
    """A row of audit.csv."""

    item: str
    cell: str
    published: float
    reproduced: float
    mc_se: float
    basis: str
    verdict: str
    reason: str
    tolerance: float  # the largest difference that counts as `agrees`


def verdict(published: float, reproduced: float, tolerance: float) -> str:
    difference = abs(reproduced - published)
    if difference <= tolerance:
        return "agrees"
    return "close" if difference <= CLOSE * abs(published) else "differs"


def unchecked(item: str, cell: str, published: float, basis: str, reason: str) -> Entry:
    nothing = math.nan
    return Entry(item, cell, published, nothing, nothing, basis, "not checkable", reason, nothing)


class SimulationAudit:
    """Tables 2 to 5 against a run. `calibrated` names the cells that gave the covariates."""

    def __init__(self, paper: Paper, results: Results, calibrated: Collection[str]) -> None:
        self.paper = paper
        self.published = aic_cells(paper)
        self.results = results
        self.calibrated = {cell for cell in self.published if str(cell) in calibrated}
        self.used_scenarios = set(map(results.scenario, self.calibrated))

    def levels(self) -> Iterator[Entry]:
        for cell, published in self.published.items():
            entry = self._entry(cell.item, cell.name, published, "aic", "aic", cell)
            shared = self.results.scenario(cell) in self.used_scenarios
            if shared and entry.verdict != "not checkable" and entry.basis == "predicted":
                entry = entry._replace(reason=f"{entry.reason}; {SHARED}")
            yield entry

    def contrasts(self) -> Iterator[Entry]:
        for first, second in contrasts(self.paper):
            name = f"{first.item}: {first.row}, {first.model} minus {second.model}"
            published = round(self.published[first] - self.published[second], 1)
            yield self._entry("contrast", name, published, "contrasts", "difference", first, second)

    def basis(self, *cells: Cell) -> str:
        """A zero B keeps the covariates out of the data, and so out of the expected AIC."""
        if cells[0].level == "zero":
            return "independent"
        return "calibration" if self.calibrated.issuperset(cells) else "predicted"

    def _entry(
        self, item: str, name: str, published: float, table: str, column: str, *cells: Cell
    ) -> Entry:
        basis, scenario = self.basis(*cells), self.results.scenario(cells[0])
        if scenario is None:
            return unchecked(item, name, published, basis, "this run's grid lacks the scenario")
        record = self.results.record(table, scenario, *(cell.model for cell in cells))
        ours, se, fits = record[column], record[f"{column}_mc_se"], record["fits"]
        if math.isnan(ours):
            return unchecked(item, name, published, basis, "fewer than two fits succeeded")
        # Their mean has our spread between replicates, over their number of replicates.
        variance = se**2 * (1 + fits / self.paper["section5"]["replicates"])
        se_of_difference = math.sqrt(variance + (ROUNDING if len(cells) > 1 else 0))
        reason = f"{ours - published:+.1f}"
        if len(cells) == 1:
            reason += f" ({ours / published - 1:+.2%})"
        reason = f"off by {reason}, {abs(ours - published) / se_of_difference:.1f} standard errors"
        if failed := self.results.study.replicates - fits:
            reason += f"; {failed} replicates with a failed fit are left out"
        if is_reduced(self.paper, self.results.study.replicates):
            reason += f"; weak: a reduced run of {self.results.study.replicates} replicates"
        tolerance = STANDARD_ERRORS * se_of_difference
        judged = verdict(published, ours, tolerance)
        return Entry(item, name, published, ours, se, basis, judged, reason, tolerance)


def is_reduced(paper: Paper, replicates: int) -> bool:
    return replicates < paper["section5"]["replicates"]
