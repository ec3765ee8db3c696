"""Compare the verdicts under our choices with those under each alternative."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from carp.paper.audit.rules import Thresholds
from carp.paper.design import is_reduced
from carp.paper.published import load
from carp.paper.results import Results
from carp.paper.sensitivity import choices_section, sensitivity
from carp.render.csv import write_csv
from carp.render.documents import write_document
from carp.run.script import run
from carp.study.scenarios import Study, alternatives


def main(
    settings: dict[str, Any], summaries: list[Path], claims: Path, cells: Path, html: Path
) -> None:
    paper = load()
    results = {
        name: Results.read(Study(changed), [path for path in summaries if path.parent.name == name])
        for name, changed in alternatives(settings).items()
    }
    frames = sensitivity(paper, results, settings["calibration"]["cells"], Thresholds.of(settings))
    write_csv(frames["claims"], claims)
    write_csv(frames["cells"], cells)
    shown = choices_section(settings, frames["claims"], frames["cells"], recorded=False)
    context = {
        "sensitivity": shown and shown | {"table": replace(shown["table"], label="Table 1")},
        "replicates": settings["replicates"],
        "reduced": is_reduced(paper, settings["replicates"]),
        "failed": sum(len(each.tables["failures"]) for each in results.values()),
    }
    write_document("covariates/sensitivity.md", context, html=html)


if __name__ == "__main__":
    run(main)
