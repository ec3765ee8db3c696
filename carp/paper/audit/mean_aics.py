"""A verdict on each mean AIC of Tables 2 to 5, and on each difference between two of them."""

import math
from collections.abc import Collection, Iterable, Iterator

from carp.paper.audit.rules import (
    NUDGE,
    Entry,
    Thresholds,
    error_of_difference,
    unchecked,
    verdict,
)
from carp.paper.design import is_reduced, printed_study
from carp.paper.published import Cell, Paper, aic_cells, contrast_name, contrasts
from carp.paper.results import Results

SHARED = "shares its scenario with a calibration cell, so it is weak evidence"


class SimulationAudit:
    """Tables 2 to 5 against a run. `calibrated` names the cells that gave the covariates."""

    def __init__(
        self, paper: Paper, results: Results, calibrated: Collection[str], limits: Thresholds
    ) -> None:
        """Look up the published mean AICs, and note which were used to calibrate the covariates."""
        self.limits = limits
        self.paper = paper
        self.published = aic_cells(paper)
        self.results = results
        self.calibrated = {cell for cell in self.published if str(cell) in calibrated}
        self.used_scenarios = set(map(results.scenario, self.calibrated))

    def levels(self) -> Iterator[Entry]:
        """A row of audit.csv for each published mean AIC."""
        return self._linked((self._level(cell), (cell,)) for cell in self.published)

    def contrasts(self) -> Iterator[Entry]:
        """A row of audit.csv for each difference between two published mean AICs."""
        return self._linked((self._contrast(*pair), pair) for pair in contrasts(self.paper))

    def basis(self, *cells: Cell) -> str:
        """Say whether a published mean AIC, or a difference of two, helped to design our study.

        Returns:
            One of four labels. Only the last two are a fair test of the reproduction.

            - "calibration": we tuned the simulated covariates' means and sds to match each AIC.
            - "choice": we used it to decide what the paper's parameter sigma2 means.
            - "independent": its covariates have no effect, so that tuning cannot matter.
            - "predicted": it depends on the tuned covariates, and has an AIC that we did not match.
        """
        if cells[0].level == "zero":
            return "choice" if len(cells) == 1 and cells[0].generator == "mln" else "independent"
        return "calibration" if self.calibrated.issuperset(cells) else "predicted"

    def _linked(self, entries: Iterable[tuple[Entry, tuple[Cell, ...]]]) -> Iterator[Entry]:
        """Yield the audit's rows, with `same_as` naming any earlier row of the same quantity.

        Rows have the same quantity if they share their scenario and fitted models. Where the run
        lacks a scenario, the paper's own design identifies it.
        """
        rows = printed_study(self.paper).rows
        printed = {(row.factor, row.level, row.scenario.generator): row.scenario for row in rows}
        first: dict[object, str] = {}
        for entry, cells in entries:
            cell, name = cells[0], f"{entry.item}: {entry.cell}"
            scenario = self.results.scenario(cell)
            quantity = scenario or printed[cell.factor, cell.level, cell.generator]
            original = first.setdefault((quantity, *(c.model for c in cells)), name)
            yield entry if original == name else entry._replace(same_as=original)

    def _level(self, cell: Cell) -> Entry:
        """Judge one published mean AIC."""
        entry = self._entry(cell.item, cell.name, self.published[cell], "aic", "aic", cell)
        shared = self.results.scenario(cell) in self.used_scenarios
        if shared and entry.verdict != "not checkable" and entry.basis == "predicted":
            return entry._replace(reason=f"{entry.reason}; {SHARED}")
        return entry

    def _contrast(self, first: Cell, second: Cell) -> Entry:
        """Judge the difference between two published mean AICs."""
        published = round(self.published[first] - self.published[second], 1)
        name = contrast_name(first, second)
        return self._entry("contrast", name, published, "contrasts", "difference", first, second)

    def _entry(
        self, item: str, name: str, published: float, table: str, column: str, *cells: Cell
    ) -> Entry:
        """Judge a published mean AIC, or a difference of two, and return its row of audit.csv.

        Our value is in this `column` of the summary `table`. The verdict is "not checkable" if the
        run lacks the scenario, or fewer than two fits succeeded.
        """
        basis, scenario = self.basis(*cells), self.results.scenario(cells[0])
        if scenario is None:
            return unchecked(item, name, published, basis, "this run's grid lacks the scenario")
        record = self.results.record(table, scenario, *(cell.model for cell in cells))
        ours, se, fits = record[column], record[f"{column}_mc_se"], record["fits"]
        if math.isnan(ours):
            return unchecked(item, name, published, basis, "fewer than two fits succeeded")
        theirs = self.paper["section5"]["replicates"]
        error = error_of_difference(se, fits, theirs, paired=len(cells) > 1)
        z, tolerance = (ours - published) / error, self.limits.z * error
        reason = f"{ours - published:+.1f}"
        if len(cells) == 1:
            reason += f" ({ours / published - 1:+.2%})"
        reason = f"off by {reason}, {abs(z):.1f} standard errors"
        if failed := self.results.study.replicates - fits:
            reason += f"; {failed} replicates with a failed fit are left out"
        if is_reduced(self.paper, self.results.study.replicates):
            reason += f"; weak: a reduced run of {self.results.study.replicates} replicates"
        judged, *nudged = (
            verdict(published, ours + by * se, tolerance, self.limits.close)
            for by in (0, -NUDGE, NUDGE)
        )
        entry = Entry(item, name, published, ours, se, basis, judged, reason, tolerance)
        return entry._replace(z=z, borderline=set(nudged) != {judged}, scenario=scenario.name)
