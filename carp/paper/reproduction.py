"""What a run has computed, beside the paper: the source of the audit and of every exhibit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from carp.analysis.fit.result import load as load_fit
from carp.events.log import EventLog
from carp.paper.audit.rules import Thresholds
from carp.paper.design import is_reduced
from carp.paper.published import Paper, load
from carp.paper.results import Results
from carp.study.geyser import Fits
from carp.study.scenarios import Study


@dataclass(frozen=True)
class Reproduction:
    """A run's settings, simulation results and geyser fits, beside the paper's numbers."""

    settings: Mapping[str, Any]
    results: Results
    fits: Fits
    paper: Paper

    @classmethod
    def read(
        cls, settings: Mapping[str, Any], summaries: Iterable[Path], fits: Iterable[Path]
    ) -> Self:
        """Load a run from its summary tables and its saved geyser fits."""
        results = Results.read(Study(settings), summaries)
        return cls(settings, results, {path.stem: load_fit(path) for path in fits}, load())

    @property
    def events(self) -> EventLog:
        """The log that the data analysis used."""
        return self.fits["mln"].events

    @property
    def limits(self) -> Thresholds:
        """The thresholds behind the audit's verdicts."""
        return Thresholds.of(self.settings)

    @property
    def simulated(self) -> bool:
        """Whether the data analysis used a simulated log, because no real one was supplied."""
        return not self.settings["geyser"]["logs"]

    @property
    def reduced(self) -> bool:
        """Whether the run has fewer replicates than the paper used."""
        return is_reduced(self.paper, self.settings["replicates"])
